"""A trained decoder, and its file: versioned JSON with plain arrays and no pickle."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from msgspec import Meta

from ...sessions import limits
from ...sessions.documents import read_document, write_document
from ...signals.arrays import Floats, Indices, Signal
from ...signals.channels import label_key
from ...signals.errors import InputError
from ..chain.decisions import Chain, Readout, Scaling
from ..chain.features import FeatureStep, FeatureStream
from ..chain.setup import Setup, Value
from ..chain.trigger import TriggerRule
from ..judging.scoring import Score
from ..matching import Span
from ..methods import find_method
from ..training.cleaning import REMOVED, cleaned
from ..training.recipe import Recipe
from .signature import Bands, Signature

FORMAT_VERSION = 2
_RATE_TOLERANCE = 0.001
_TRIAL_S, _TRIAL_PIECES = 0.3, 10


@dataclass(frozen=True)
class Array:
    shape: tuple[int, ...]
    values: tuple[float, ...]

    @classmethod
    def of(cls, array: Floats) -> "Array":
        return cls(array.shape, tuple(array.ravel().tolist()))


@dataclass(frozen=True)
class TrainingRun:
    number: int
    fingerprint: str
    onsets: tuple[float, ...]


@dataclass(frozen=True)
class Provenance:
    session: str
    participant: str
    created: str
    software: str
    simulated: bool
    runs: tuple[TrainingRun, ...]


class Change(StrEnum):
    RECENTRED = "re-centred"
    """On rest alone. The score is still the one from before."""
    UPDATED = "updated"
    """Trained again on new and earlier movements, and scored on the new ones."""
    RETUNED = "retuned"
    """The classifier is kept; its gains, probabilities and threshold are from new movements."""


@dataclass(frozen=True)
class Adaptation:
    change: Change
    parent: str
    """The name of the decoder file that it started from."""
    on: Provenance


@dataclass(frozen=True)
class Decoder:
    method: str
    channels: Annotated[tuple[str, ...], Meta(min_length=1)]
    rate_hz: Annotated[float, Meta(gt=0, le=1e5)]
    unit: Literal["µV"]
    classes: Annotated[tuple[str, ...], Meta(min_length=2)]
    """Rest first."""
    settings: dict[str, Value]
    window_s: Span | None
    """The stretch around each cue, if it was trained on cues and not on onsets."""
    settle_s: Annotated[float, Meta(ge=0, le=limits.MAX_DECODER_SETTLE_S)]
    rule: TriggerRule
    false_budget_per_minute: float
    scaling: Scaling
    score: Score
    """Held out, on the runs of `trained_on`."""
    trained_on: Provenance
    arrays: dict[str, Array]
    signature: Signature
    """Its signal as it was last seen: at calibration, or when it was adapted."""
    trained_levels: Bands
    """The resting amplitudes that the classifier is used to."""
    gains: tuple[float, ...] = ()
    """What brings each channel to those; none until it is adapted."""
    trained_earlier: tuple[Provenance, ...] = ()
    """The visits before `trained_on` that it has also learned from."""
    adaptations: tuple[Adaptation, ...] = ()
    """Oldest first."""

    @property
    def recentred(self) -> Adaptation | None:
        """The re-centring that came after its score, if one did."""
        last = self.adaptations[-1] if self.adaptations else None
        return last if last and last.change == Change.RECENTRED else None

    @property
    def fingerprints(self) -> set[str]:
        """Of all the runs whose movements it has learned from."""
        visits = (*self.trained_earlier, self.trained_on)
        return {run.fingerprint for visit in visits for run in visit.runs}

    @property
    def decisions_hz(self) -> float:
        return float(self.settings["decisions_hz"])

    def recipe(self) -> Recipe:
        """Its method, after the gains that it was adapted with and any cleaning."""
        method: Recipe = find_method(self.method)
        method = cleaned(method) if REMOVED in self.arrays else method
        if not self.gains:
            return method
        return replace(method, features=partial(_Scaled, method.features, self.gains))

    def readout(self) -> Readout:
        arrays = {name: np.reshape(a.values, a.shape) for name, a in self.arrays.items()}
        setup = Setup(self.settings, self.channels, self.rate_hz, len(self.classes) - 1, arrays)
        return Readout(self.recipe(), setup, self.scaling)

    def chain(self) -> Chain:
        """A new chain, in its starting state."""
        readout = self.readout()
        features = FeatureStream(readout.method.features, readout.setup, self.settle_s)
        return Chain(features, readout, self.rule)

    def check_rate(self, rate_hz: float, source: str) -> None:
        if not same_rate(rate_hz, self.rate_hz):
            raise InputError(
                f"This decoder needs EEG at {self.rate_hz:g} Hz, but {source} has {rate_hz:g} Hz. "
                "Set the amplifier's rate, or calibrate again."
            )


class _Scaled:
    """Any method's features, of channels that were first multiplied by their gains."""

    def __init__(
        self, step: Callable[[Setup], FeatureStep], gains: tuple[float, ...], setup: Setup
    ) -> None:
        self._step, self._gains = step(setup), np.array(gains)[:, None]

    def push(self, chunk: Signal) -> tuple[Indices, Floats]:
        return self._step.push(self._gains * chunk)


def same_rate(one_hz: float, other_hz: float) -> bool:
    return math.isclose(one_hz, other_hz, rel_tol=_RATE_TOLERANCE)


def save_decoder(decoder: Decoder, path: Path) -> None:
    try:
        _check_size(decoder)
    except ValueError as error:
        raise InputError(
            f"This decoder is too large to save: {error}. Exclude channels."
        ) from error
    write_document(path, "decoder", FORMAT_VERSION, decoder, limits.MAX_DECODER_VALUES)


def load_decoder(path: Path) -> Decoder:
    decoder = read_document(path, "decoder", FORMAT_VERSION, Decoder, limits.MAX_DECODER_VALUES)
    method = find_method(decoder.method)
    try:
        _check_size(decoder)
    except ValueError as error:
        raise InputError(f'The decoder file "{path}" is beyond a limit: {error}.') from error
    try:
        _check_score(decoder.score)
        decoder = _brought_up(decoder, method)
        if method.resolved(decoder.settings) != decoder.settings:
            raise ValueError("a setting is missing")
        if decoder.rate_hz < method.least_rate_hz:
            raise ValueError(f"{method.name} cannot work at {decoder.rate_hz:g} Hz")
        _check_parts(decoder)
        _try_out(decoder)
    except (InputError, LookupError, TypeError, ValueError, ArithmeticError, MemoryError) as error:
        raise InputError(
            f'The decoder file "{path}" is damaged: its parts do not fit together ({error}).'
        ) from error
    return decoder


def _brought_up(decoder: Decoder, method: Recipe) -> Decoder:
    """A decoder of format 1 decides as it did, but its late triggers now count in its verdict."""
    if decoder.score.rest_minutes is not None:
        return decoder
    later = {name: s.before for name, s in method.settings.items() if s.before is not None}
    return replace(decoder, settings=later | decoder.settings, score=decoder.score.judged())


def _check_size(decoder: Decoder) -> None:
    channels, shapes = len(decoder.channels), [array.shape for array in decoder.arrays.values()]
    sides = [side for shape in shapes for side in shape]
    for what, count, most in [
        ("channels", channels, limits.MAX_DECODER_CHANNELS),
        ("samples a second", round(channels * decoder.rate_hz), limits.MAX_DECODER_SAMPLES_HZ),
        ("classes", len(decoder.classes), limits.MAX_DECODER_CLASSES),
        ("arrays", len(shapes), limits.MAX_DECODER_ARRAYS),
        ("dimensions in an array", max(map(len, shapes), default=0), limits.MAX_ARRAY_DIMENSIONS),
        ("values along an array", max(sides, default=0), limits.MAX_ARRAY_SIDE),
        ("decisions in its trigger rule", decoder.rule.dwell, limits.MAX_RULE_DECISIONS),
        (
            "decisions in its trigger rule",
            max(decoder.rule.refractory, decoder.rule.hold),
            limits.MAX_RULE_DECISIONS,
        ),
    ]:
        if count > most:
            raise ValueError(f"it has {count} {what}, and the limit is {most}")


def _check_parts(decoder: Decoder) -> None:
    if len(set(map(label_key, decoder.channels))) < len(decoder.channels):
        raise ValueError("it names a channel twice")
    for name, array in decoder.arrays.items():
        if min(array.shape, default=0) < 0 or math.prod(array.shape) != len(array.values):
            raise ValueError(f'the array "{name}" does not fill its shape')
    signature, least, most = decoder.signature, 1 / limits.MAX_MAGNITUDE, limits.MAX_MAGNITUDE
    amplitudes = [*signature.usual, *signature.high, *decoder.trained_levels]
    for each in [*amplitudes, *filter(None, [decoder.gains])]:
        if len(each) != len(decoder.channels) or not least < min(each) <= max(each) < most:
            raise ValueError("its amplitudes are not those of its channels")
    if not (0 <= signature.evidence.spread < most and abs(signature.evidence.centre) < most):
        raise ValueError("its resting evidence is impossible")
    if decoder.window_s and not -most < decoder.window_s[0] < decoder.window_s[1] < most:
        raise ValueError("its window does not stop after it starts")
    later = (adaptation.on for adaptation in decoder.adaptations)
    for visit in (decoder.trained_on, *decoder.trained_earlier, *later):
        datetime.fromisoformat(visit.created).astimezone()


def _check_score(score: Score) -> None:
    most = limits.MAX_DECODER_VALUES
    if not (1 <= score.movements < most and 1 / most < score.minutes < most):
        raise ValueError("its score is of no movements")
    if not (0 <= score.hits <= score.movements and 0 <= score.false < most):
        raise ValueError("its score has impossible counts")
    if (shown := score.source.activation) and not shown.whole:
        raise ValueError("its activation pattern is incomplete")


def _try_out(decoder: Decoder) -> None:
    """Decode a moment of noise. This also loads what the first live decision would wait for."""
    chain, rng = replace(decoder, settle_s=0.0).chain(), np.random.default_rng(0)
    times = np.arange(round(_TRIAL_S * decoder.rate_hz)) / decoder.rate_hz
    # In pieces, so that arrays that do not fit are met before much memory is taken.
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        probabilities = [
            chain.push(rng.normal(size=(len(decoder.channels), len(piece))), piece).probabilities
            for piece in np.array_split(times, _TRIAL_PIECES)
        ]
    last = np.hstack(probabilities)[:, -1]
    if len(last) != len(decoder.classes) or not np.isfinite(last).all():
        raise ValueError("it gives no probabilities")
