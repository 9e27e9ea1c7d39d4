"""The threshold that a few trial contractions call for, and how far they rise above rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from .arrays import Floats, Signal, Times
from .burst_levels import Enveloper, Rectifier, resting
from .burst_tracker import threshold_for
from .bursts import least_threshold
from .errors import counted
from .muscles import joined_movements
from .onset_settings import USUAL_MOVEMENT_S, OnsetSettings, Timing
from .onsets import Movement
from .stored_bursts import StoredBursts

LEAST_CONTRACTIONS = 3
_CLEAR = 1.5
"""Times the threshold. It leaves room for a muscle that tires."""


@dataclass(frozen=True)
class Emg:
    """The muscles of one stream."""

    names: Sequence[str]
    rate_hz: float
    values: Signal
    times: Times


@dataclass(frozen=True)
class MuscleMargin:
    name: str
    rest_uv: float
    margin: float
    """Its usual peak in the contractions, as a multiple of its rest; 0 without a signal."""


@dataclass(frozen=True)
class Trial:
    settings: OnsetSettings | None
    """None if there were too few contractions to go by."""
    movements: list[Movement]
    margin: float
    muscles: list[MuscleMargin]
    times: Times
    level: Floats
    """The most active muscle's envelope, as a multiple of its rest."""

    @property
    def is_clear(self) -> bool:
        return bool(self.settings and self.margin >= _CLEAR * (self.settings.threshold or 0))

    def verdict(self) -> str:
        found = counted(len(self.movements), "contraction")
        if self.settings is None:
            return (
                f"Found {found}, and {LEAST_CONTRACTIONS} are needed. Try again with longer rests, "
                "or move the electrodes. If the muscle shows nothing, use a switch, an inertial "
                "sensor or a timed protocol."
            )
        advice = "" if self.is_clear else " That is a thin margin: weaker ones will be missed."
        return (
            f"{found} at {self.margin:.1f} × rest. The threshold is now "
            f"{self.settings.threshold:g} × rest.{advice}"
        )


def judge_trial(streams: Sequence[Emg], movement_s: float | None) -> Trial:
    timing = Timing(movement_s or USUAL_MOVEMENT_S)
    least = max(least_threshold(stream.rate_hz, timing) for stream in streams)
    movements, used = _found(streams, OnsetSettings(threshold=least, movement_s=movement_s))
    margin, settings = 0.0, None
    if len(movements) >= LEAST_CONTRACTIONS and used.threshold:
        margin = used.threshold * _usual_strength(movements)
        settings = replace(used, threshold=round(threshold_for(margin, used.threshold), 1))
        movements, _ = _found(streams, settings)
    if len(movements) < LEAST_CONTRACTIONS:
        settings = None
    timing = Timing(used.movement_s or USUAL_MOVEMENT_S)
    each = [_margins(stream, timing, movements) for stream in streams]
    times = each[0][1]
    level = np.max([np.interp(times, at, level) for _, at, level in each], axis=0)
    return Trial(settings, movements, margin, [m for part in each for m in part[0]], times, level)


def _found(streams: Sequence[Emg], settings: OnsetSettings) -> tuple[list[Movement], OnsetSettings]:
    finders = [StoredBursts(list(s.names), s.rate_hz, settings=settings) for s in streams]
    for finder, stream in zip(finders, streams, strict=True):
        finder.push(stream.values, stream.times)
        finder.finish()
    busiest = max(finders, key=lambda finder: len(finder.movements))
    return joined_movements(m for finder in finders for m in finder.movements), busiest.settings


def _usual_strength(movements: Sequence[Movement]) -> float:
    """Of the three strongest, as twitches are among them; on the weaker side, if both moved."""
    sides = [[m for m in movements if m.muscle == name] for name in {m.muscle for m in movements}]
    sides = [side for side in sides if len(side) >= LEAST_CONTRACTIONS] or [movements]
    return min(median(sorted(m.strength for m in side)[-LEAST_CONTRACTIONS:]) for side in sides)


def _margins(
    stream: Emg, timing: Timing, movements: Sequence[Movement]
) -> tuple[list[MuscleMargin], Times, Floats]:
    rectifier = Rectifier(len(stream.names), stream.rate_hz)
    frames = rectifier.push(stream.values, stream.times)
    enveloper = Enveloper(len(stream.names), rectifier.frame_s, timing)
    envelope = enveloper.push(frames).envelope
    times = frames.ends[enveloper.stride - 1 :: enveloper.stride] - timing.window_s / 2
    rest = resting(envelope, 1)
    ratios = envelope / rest[:, None]
    spans = [(times >= m.onset) & (times <= m.end + timing.window_s) for m in movements]
    peaks = np.array([ratios[:, span].max(axis=1, initial=0) for span in spans or [slice(None)]])
    margins = np.median(np.sort(peaks, axis=0)[-LEAST_CONTRACTIONS:], axis=0)
    muscles = map(MuscleMargin, stream.names, rest.tolist(), margins.tolist())
    return list(muscles), times, ratios.max(axis=0)
