"""What decoders are trained and scored on."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..signals.arrays import Mask, Signal, Times
from ..signals.bridging import short_losses
from ..signals.channels import find_label
from ..signals.errors import InputError, counted, listed
from ..signals.gaps import after_gap
from ..signals.onsets import Movement
from ..signals.quality import Quality, dead_channels
from .matching import HIT_WINDOW_S, LATEST_S, Span, near_movement
from .memo import Memo

_BLOCK_S = 20.0


@dataclass(frozen=True)
class Outline:
    """What happened in a run, without its signals."""

    number: int
    movements: tuple[Movement, ...]
    set_aside: tuple[Movement, ...]
    cues: tuple[float, ...]
    rests: tuple[float, ...]
    paradigm: str | None
    span_s: Span
    recorded_s: float
    window_s: Span | None
    """The analysed stretch around each cue, where the movements are cues and not onsets."""
    unknown: tuple[Span, ...] = ()
    unknown_s: float = 0.0
    unmoved: int = 0
    timed: bool = False
    catches: tuple[float, ...] | None = None

    @property
    def scored_s(self) -> float:
        """The time that false alarms are counted in."""
        return self.recorded_s - self.unknown_s

    @property
    def onsets(self) -> Times:
        return np.array([movement.onset for movement in self.movements])

    @property
    def hit_window_s(self) -> Span:
        if self.window_s is None:
            return HIT_WINDOW_S
        return self.window_s[0], self.window_s[1] + LATEST_S

    def resting(self, times: Times) -> Mask:
        """Where a trigger would be false."""
        return ~near_movement(times, self.movements + self.set_aside, self.hit_window_s)

    def cue_before(self, movement: Movement) -> float | None:
        return max((cue for cue in self.cues if cue <= movement.onset), default=None)


@dataclass(frozen=True)
class LabelledRun(Memo):
    number: int
    channels: tuple[str, ...]
    rate_hz: float
    eeg: Signal
    times: Times
    movements: tuple[Movement, ...]
    set_aside: tuple[Movement, ...] = ()
    """Practice, rejected or unticked: not learned from, and no trigger near them is scored."""
    simulated: bool = False
    paradigm: str | None = None
    cues: tuple[float, ...] = ()
    """When each trial's arrow, target or beep came."""
    cued: bool = False
    """The movements are cues to move; when the movements began is unknown."""
    rests: tuple[float, ...] = ()
    """Cues to rest."""
    eog: Signal | None = None
    """At the EEG's times."""
    motion: Signal | None = None
    """Accelerometers and gyroscopes, likewise."""
    baseline: "LabelledRun | None" = None
    """Quiet EEG from the same session."""
    notes: tuple[str, ...] = ()
    """On how the movements were found."""
    unknown: tuple[Span, ...] = ()
    """Stretches of `set_aside` that may be movement or rest, as a trial in which nothing moved."""
    unmoved: int = 0
    """How many such trials there are."""
    timed: bool = False
    """The onsets are the moments at which a timed cue asked for an attempt."""
    catches: tuple[float, ...] | None = None
    """When the onset would have come in each catch trial; None if the protocol has none."""
    scratch: Path | None = None
    """Where its features can go, if they are many."""

    def outline(self, window_s: Span | None = None) -> Outline:
        return self.once((Outline, window_s), lambda: self._outline(window_s))

    def _outline(self, window_s: Span | None) -> Outline:
        def end(cue: Movement, stop_s: float) -> float:
            """A cue holds through the window, and up to a cue to rest if that comes next."""
            marks = (*self.rests, *(m.onset for m in self.movements + self.set_aside))
            following = min((time for time in marks if time > cue.onset), default=cue.onset)
            return max(
                cue.end, cue.onset + stop_s, following if following in self.rests else cue.end
            )

        def lasting(movements: tuple[Movement, ...]) -> tuple[Movement, ...]:
            if window_s is not None:
                movements = tuple(replace(m, offset=end(m, window_s[1])) for m in movements)
            return tuple(sorted(movements, key=lambda movement: movement.onset))

        return Outline(
            self.number,
            lasting(self.movements),
            lasting(self.set_aside),
            self.cues,
            self.rests,
            self.paradigm,
            (float(self.times.min()), float(self.times.max())),
            self.recorded_s,
            window_s,
            self.unknown,
            float(inside(self.times, self.unknown).sum()) / self.rate_hz if self.unknown else 0.0,
            self.unmoved,
            self.timed,
            self.catches,
        )

    @property
    def recorded_s(self) -> float:
        """The length of the run without its gaps."""
        return float(np.diff(self.times)[~after_gap(self.times, self.rate_hz)[1:]].sum())

    def losses(self, channels: Sequence[str]) -> list[str]:
        """A sentence on the lost packets that were bridged, if there are any."""
        rows = [row for row in self.rows(channels) if not np.isfinite(self.eeg[row]).all()]
        count, filled = short_losses(self.eeg[rows], self.rate_hz) if rows else (0, self.times)
        if not count:
            return []
        return [
            f"Run {self.number}: {counted(count, 'short dropout')} in the EEG, "
            f"{100 * filled.mean():.1f} % of its samples, bridged as they are live."
        ]

    def blocks(self, whole: bool = False) -> list[slice]:
        """Its samples in stretches that spare memory, or `whole`."""
        size = len(self.times) if whole else round(_BLOCK_S * self.rate_hz)
        return [slice(start, start + size) for start in range(0, len(self.times), size)]

    def faults(self) -> list[Quality | None]:
        """Why each channel carries no signal at all, or None if it does."""
        return self.once(Quality, lambda: dead_channels(self.eeg))

    def rows(self, names: Sequence[str]) -> list[int]:
        return channel_rows(names, self.channels, f"run {self.number}")

    def with_channels(self, names: Sequence[str]) -> "LabelledRun":
        rows = self.rows(names)
        if rows == list(range(len(self.channels))):
            return self
        return replace(self, channels=tuple(names), eeg=self.eeg[rows])

    def fingerprint(self, channel: str) -> str:
        """The same for the same EEG, in whatever session it is found."""
        samples = self.eeg[self.rows([channel])[0]]
        return hashlib.sha256(np.ascontiguousarray(samples).data).hexdigest()[:16]


def inside(times: Times, spans: Sequence[Span]) -> Mask:
    within = np.zeros(len(times), bool)
    for start, stop in spans:
        within |= (start <= times) & (times < stop)
    return within


def channel_rows(needed: Sequence[str], available: Sequence[str], source: str) -> list[int]:
    rows = [find_label(name, available) for name in needed]
    if missing := [name for name, row in zip(needed, rows, strict=True) if row is None]:
        raise InputError(
            f"This decoder needs {listed(needed, most=10)}, but {source} has no {listed(missing)}. "
            "Choose the cap or rename the channel (live in Set up or with --cap and --rename, "
            "stored with Mend), or calibrate again without it."
        )
    return [row for row in rows if row is not None]
