"""Watching, live, whether the signal is still the one that a decoder was made for."""

import numpy as np

from ...signals.arrays import Floats, Mask, Signal, Times
from ...signals.errors import listed
from ..chain.decisions import Decisions
from .decoder import Decoder
from .signature import HOP_S, LevelMeter, log_odds

_GROSS = 8.0
"""Times the usual amplitude, or as small a part of it."""
_ABOVE_SLOW, _ABOVE_FAST = 4.0, 2.0
"""Times what blinks and movements reached at calibration."""
_GROSS_HOPS, _RECOVERY_HOPS = 4, 8

_LEVELS_S, _EVIDENCE_S = 30.0, 60.0
_JUDGING_HOPS = 8
_LEVEL_DRIFT, _LEVEL_APART = np.log(2.0), np.log(1.3)
_EVIDENCE_SHIFT = 1.25
"""In standard deviations of the resting evidence."""
_EVIDENCE_WIDENING = np.log(2.5)
_RELEASE = 0.7
"""A warning ends when its cause has fallen to this part of its limit."""
_WAY_OUT = "re-centre the decoder on a short baseline"


class DriftWatch:
    """A quick watch for channels that are grossly wrong, and a slow one for drift."""

    def __init__(self, decoder: Decoder) -> None:
        self._names = np.array(decoder.channels, object)
        channels, signature = len(self._names), decoder.signature
        self._meter = LevelMeter(channels, decoder.rate_hz)
        self._usual, self._evidence = np.array(signature.usual), signature.evidence
        self._lift = signature.lift
        slow, fast = np.array(signature.high)
        # Which cables sway with a movement differs from visit to visit, so any may be the worst.
        room = [np.full(channels, _ABOVE_SLOW * slow.max()), _ABOVE_FAST * fast]
        self._most = np.maximum(_GROSS * self._usual, room)
        self._wrong_hops, self._right_hops = np.zeros((2, channels), np.intp)
        self._bad = np.zeros(channels, bool)
        self._levels = _Recent(round(_LEVELS_S / HOP_S), self._usual.shape)
        self._odds = _Recent(round(_EVIDENCE_S * decoder.decisions_hz), ())
        self._probabilities: list[Floats] = []
        self._hops = 0
        self._drifted = np.zeros(channels, bool)
        self._bad_channels: tuple[str, ...] = ()
        self._of_levels: str | None = None
        self._of_evidence: str | None = None

    @property
    def bad_channels(self) -> tuple[str, ...]:
        """Those that have been grossly wrong for a second, until they are right for two."""
        return self._bad_channels

    @property
    def warning(self) -> str | None:
        """A slow drift and the way out. The words stay the same as long as the cause does."""
        return self._of_levels or self._of_evidence

    def push(self, chunk: Signal, times: Times, decisions: Decisions) -> None:
        """Take what `Chain.push` took, and what it gave."""
        if len(decisions.times):
            self._probabilities.append(decisions.probabilities)
        for _, level in self._meter.push(chunk, times):
            self._find_bad(level)
            if np.isfinite(level).all():
                self._levels.add(level[None])
            self._hops += 1
            # In turn, so that no single call does both.
            if self._hops % _JUDGING_HOPS == 0:
                self._judge_levels()
            elif self._hops % _JUDGING_HOPS == _JUDGING_HOPS // 2:
                self._judge_evidence()

    def _find_bad(self, level: Floats) -> None:
        wrong = (level > self._most).any(axis=0) | (_GROSS * level < self._usual).all(axis=0)
        # A missing level is no news either way.
        right = ~wrong & ~np.isnan(level[0])
        self._wrong_hops = np.where(right, 0, self._wrong_hops + wrong)
        self._right_hops = np.where(wrong, 0, self._right_hops + right)
        self._bad |= self._wrong_hops >= _GROSS_HOPS
        self._bad &= self._right_hops < _RECOVERY_HOPS
        self._bad_channels = tuple(self._names[self._bad])

    def _judge_levels(self) -> None:
        if not self._levels.full:
            return
        change = np.log(self._levels.ranked(0.5)[0] / self._usual)
        # Decoders subtract channels from each other, so a small change of one against the others
        # already harms. It counts if both bands show it, as they do for a gain.
        apart = (change - np.median(change, axis=1, keepdims=True)) / _LEVEL_APART
        slack = np.where(self._drifted, _RELEASE, 1)
        larger, smaller = (
            (sign * change > slack * _LEVEL_DRIFT).any(axis=0) | (sign * apart > slack).all(axis=0)
            for sign in (1, -1)
        )
        self._drifted = larger | smaller
        self._of_levels = self._on_levels(larger) if self._drifted.any() else None

    def _on_levels(self, larger: Mask) -> str:
        ways = {"larger" if grown else "smaller" for grown in larger[self._drifted]}
        size = " or ".join(sorted(ways))
        if self._drifted.all() and len(self._names) > 2:
            where, check = "every channel", "the reference and the ground"
        else:
            where = listed(self._names[self._drifted])
            check = "that electrode" if self._drifted.sum() == 1 else "those electrodes"
        return f"The EEG at {where} is {size} than at calibration: check {check}, or {_WAY_OUT}."

    def _judge_evidence(self) -> None:
        if self._probabilities:
            odds = log_odds(np.hstack(self._probabilities))
            self._odds.add(odds[~np.isnan(odds)])
            self._probabilities.clear()
        calibrated = self._evidence
        if not self._odds.full or calibrated.spread == 0:
            return
        # Movements raise the evidence for a part of the time, so the lower half is what counts.
        low, middle = (self._odds.ranked(0.16, 0.5) - calibrated.centre) / calibrated.spread
        slack = _RELEASE if self._of_evidence else 1
        if min(middle - self._lift / calibrated.spread, low + 1) > slack * _EVIDENCE_SHIFT:
            effect = "leans more to movement than at calibration, so it may fire by mistake"
        elif middle < -slack * _EVIDENCE_SHIFT:
            effect = "leans more to rest than at calibration, so it may miss movements"
        elif middle - low > np.exp(slack * _EVIDENCE_WIDENING):
            effect = "swings more than at calibration, so it may fire by mistake"
        else:
            effect = None
        self._of_evidence = effect and f"The decoder's output {effect}: {_WAY_OUT}, or update it."


class _Recent:
    """The newest values, in no order."""

    def __init__(self, count: int, shape: tuple[int, ...]) -> None:
        self._values = np.empty((*shape, count))
        self._count, self._added = count, 0

    @property
    def full(self) -> bool:
        return self._added >= self._count

    def add(self, values: Floats) -> None:
        values = values[-self._count :]
        places = (self._added + np.arange(len(values))) % self._count
        self._values[..., places] = np.moveaxis(values, 0, -1)
        self._added += len(values)

    def ranked(self, *fractions: float) -> Floats:
        """Quantiles, several times faster than numpy's."""
        ranks = [int(fraction * self._count) for fraction in fractions]
        return np.moveaxis(np.sort(self._values)[..., ranks], -1, 0)
