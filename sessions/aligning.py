"""Putting a second system's recording on the clock of the first."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..signals.arrays import Times
from ..signals.channels import VOLTAGE_ROLES, Role, find_label
from ..signals.errors import InputError, counted, listed
from ..signals.pulse_matching import Fit, Train, match_pulses
from ..signals.pulses import find_pulses
from .header import stream_captions
from .manifest import Alignment
from .markers import channel_codes, is_code
from .offered import Looked

NEAR_S = 0.5
_MOST_LABELS = 24
_MOST_CHANNELS = 16
_MOST_PULSES = 50_000
_MARKER_STEP_S = 0.001
_STANDARD_ERRORS = 3
_PULSE_ROLES = (Role.TRIGGER, Role.OTHER)


@dataclass(frozen=True)
class Sync:
    """How to line two recordings up: by `pulses`, or else by `offset_s`."""

    pulses: tuple[str, str] | None = None
    """A channel or a marker of each. One name for both may be missing from one of them."""
    offset_s: float | None = None
    """When the second starts, in the run's time. With pulses: roughly, to within `NEAR_S`."""


@dataclass(frozen=True)
class Aligned:
    alignment: Alignment
    fit: Fit
    """From the second recorder's clock to the first's."""
    warnings: tuple[str, ...] = ()
    pulses: tuple[Times, Times] = (np.empty(0), np.empty(0))
    """Both trains in the run's time."""
    channels: tuple[tuple[int, int] | None, ...] = (None, None)
    """For each recording, the stream and the row of its pulses."""


@dataclass(frozen=True)
class _Candidate:
    text: str
    train: Train
    place: tuple[int, int] | None = None
    is_end: bool = False


def align(first: Looked, second: Looked, names: tuple[str, str], sync: Sync) -> Aligned:
    """`names` are those of the two files."""
    zero_s, start_s = first.contents.zero_s, second.span_s[0]
    if sync.pulses is None:
        return _by_offset(first, second, names, sync.offset_s or 0.0)
    sides = _sides((first, second), names, sync.pulses)
    near_s = None
    if sync.offset_s is not None:
        near_s = zero_s + sync.offset_s - NEAR_S, zero_s + sync.offset_s + NEAR_S
    a, b, fit = _best(sides, near_s, names, zero_s, start_s)
    pulses = a.train.times - zero_s, fit.mapped(b.train.times) - zero_s
    # An amplifier may put each marker on the next sample, which no number of them averages away.
    late_s = max(0.0 if side.place else side.train.step_s / 2 for side in (a, b))
    alignment = Alignment(
        names[1],
        float(fit.mapped(start_s)) - zero_s,
        1e6 * fit.drift,
        len(fit.first),
        float(np.sqrt(np.mean(fit.residuals_s**2))),
        f"{a.text} and {b.text}",
        _STANDARD_ERRORS * fit.error_s + late_s,
    )
    step_s = max(_sample_s(first), _sample_s(second))
    doubts = _doubts(fit, alignment, pulses[0][fit.first], step_s)
    return Aligned(
        alignment, fit, tuple(f'"{names[1]}" {d}.' for d in doubts), pulses, (a.place, b.place)
    )


def pulse_names(looked: Looked) -> list[str]:
    """The channels and markers that could be named as holding the pulses, the likeliest first."""
    channels = [channel for source in looked.signals.values() for channel in source.header.channels]
    channels.sort(
        key=lambda c: ("sync" not in c.name.lower(), c.role != Role.TRIGGER, c.role != Role.OTHER)
    )
    markers = Counter(label for _, label in looked.contents.markers()).most_common(_MOST_LABELS)
    return list(dict.fromkeys([*(c.name for c in channels), *(label for label, _ in markers)]))


def described(alignment: Alignment) -> str:
    when = f"{abs(alignment.offset_s):.4f} s {'before' if alignment.offset_s < 0 else 'after'}"
    text = f"{alignment.file} starts {when} the run"
    if alignment.residual_s is None:
        return f"{text}, by the offset that was given."
    text = (
        f"{text}, with a drift of {alignment.drift_ppm:+.1f} ppm. The residual is "
        f"{1000 * alignment.residual_s:.2f} ms, over {counted(alignment.pulses, 'pulse')} in "
        f"{alignment.sync}."
    )
    if alignment.uncertainty_s is None:
        return text
    return f"{text} Its times are uncertain by up to {1000 * alignment.uncertainty_s:.1f} ms."


def _by_offset(first: Looked, second: Looked, names: tuple[str, str], offset_s: float) -> Aligned:
    (start_s, stop_s), zero_s = second.span_s, first.contents.zero_s
    low, high = first.span_s[0] - zero_s - (stop_s - start_s), first.span_s[1] - zero_s
    if not low < offset_s < high:
        raise InputError(
            f'With an offset of {offset_s:g} s, "{names[1]}" and "{names[0]}" have no moment in '
            f"common. Give when the first of these starts in the other, from {low:.1f} to "
            f"{high:.1f} s."
        )
    none = np.empty(0, np.intp)
    fit = Fit(zero_s + offset_s - start_s, 0.0, none, none, np.empty(0))
    return Aligned(Alignment(names[1], offset_s), fit)


def _sides(
    both: tuple[Looked, Looked], names: tuple[str, str], labels: tuple[str, str]
) -> list[list[_Candidate]]:
    sides = [_named(looked, label) for looked, label in zip(both, labels, strict=True)]
    for looked, name, label, side in zip(both, names, labels, sides, strict=True):
        if side is None and (labels[0] != labels[1] or sides == [None, None]):
            whose = f'"{name}" has no' if labels[0] != labels[1] else "Neither file has a"
            among = [looked] if labels[0] != labels[1] else both
            known = (name for each in among for name in pulse_names(each))
            raise InputError(
                f'{whose} channel or marker "{label}" to take the pulses from. There are '
                f"{listed(known, most=16)}."
            )
        if side == []:
            raise InputError(
                f'"{label}" of "{name}" holds no train of pulses. Name another channel, or give '
                "the offset."
            )
    sides = [side or list(_unnamed(looked)) for side, looked in zip(sides, both, strict=True)]
    for name, side in zip(names, sides, strict=True):
        if not side:
            raise InputError(
                f'"{name}" has no channel "{labels[0]}", no markers and no other channel with '
                "pulses. Name one in each file, as in --sync FIRST=SECOND, or give the offset."
            )
    return sides


def _named(looked: Looked, label: str) -> list[_Candidate] | None:
    captions = stream_captions({key: source.header for key, source in looked.signals.items()})
    for key, source in looked.signals.items():
        names = [channel.name for channel in source.header.channels]
        if (row := find_label(label.removeprefix(f"{captions[key]}:"), names)) is not None:
            return list(_in_channel(looked, key, row, named=True))
    times = [time for time, marker in looked.contents.markers() if is_code(label, marker)]
    return [_markers(looked, f'the marker "{label}"', times)] if times else None


def _unnamed(looked: Looked) -> Iterator[_Candidate]:
    """Whatever may hold the pulses."""
    yield from _in_markers(looked, looked.contents.markers(), "")
    places = [
        (channel.role != Role.TRIGGER, key, row)
        for key, source in looked.signals.items()
        for row, channel in enumerate(source.header.channels)
        if channel.role in _PULSE_ROLES
        or (channel.role in VOLTAGE_ROLES and "sync" in channel.name.lower())
    ]
    for _, key, row in sorted(places)[:_MOST_CHANNELS]:
        yield from _in_channel(looked, key, row, named=False)


def _in_markers(looked: Looked, markers: list[tuple[float, str]], of: str) -> Iterator[_Candidate]:
    by_label = defaultdict(list)
    for time, label in markers:
        by_label[label].append(time)
    for label in sorted(by_label, key=lambda label: -len(by_label[label]))[:_MOST_LABELS]:
        yield _markers(looked, f'the marker "{label}"{of}', by_label[label])
    if len(by_label) > 1:
        yield _markers(looked, f"the markers{of}", [time for time, _ in markers])


def _markers(looked: Looked, text: str, times: list[float]) -> _Candidate:
    step_s = max(_sample_s(looked), _MARKER_STEP_S)
    return _Candidate(text, Train(np.unique(times), step_s, looked.span_s))


def _in_channel(looked: Looked, key: int, row: int, named: bool) -> Iterator[_Candidate]:
    source = looked.signals[key]
    channel, entry = source.header.channels[row], looked.contents.streams[key]
    if channel.role == Role.TRIGGER and source.header.is_signal:
        (codes,) = channel_codes(source, [row])
        if codes and len({label for _, label in codes}) > 1:
            # The pulses are one code among others. It came on average half a sample earlier.
            early_s = 0.5 / source.header.rate_hz
            markers = [(source.stamp(sample) - early_s, label) for sample, label in codes]
            yield from _in_markers(looked, markers, f" of {channel.name}")
    pulses = find_pulses(
        lambda: ((source.values(*s)[row].astype(float), source.stamps(*s)) for s in source.spans())
    )
    step_s = 1 / (source.header.rate_hz or entry.true_rate_hz or 1 / _MARKER_STEP_S)
    for times, text in (
        (pulses.begins, channel.name),
        (pulses.ends, f"the ends in {channel.name}"),
    ):
        if 0 < len(times) <= _MOST_PULSES and (named or pulses.is_clean):
            train = Train(np.unique(times), step_s, looked.span_s)
            yield _Candidate(text, train, (key, row), times is pulses.ends)


def _sample_s(looked: Looked) -> float:
    """Of the EEG, or else of the fastest signal."""
    headers = [source.header for source in looked.signals.values() if source.header.is_signal]
    eeg = [h for h in headers if any(channel.role == Role.EEG for channel in h.channels)][:1]
    return 1 / max((header.rate_hz for header in eeg or headers), default=1 / _MARKER_STEP_S)


def _best(
    sides: list[list[_Candidate]],
    near_s: tuple[float, float] | None,
    names: tuple[str, str],
    zero_s: float,
    start_s: float,
) -> tuple[_Candidate, _Candidate, Fit]:
    """The ends of pulses count only where they fit far better, as on an inverted line."""
    found = [
        (len(fit.first) / (2 if a.is_end or b.is_end else 1), a, b, fit)
        for a in sides[0]
        for b in sides[1]
        if not (a.is_end and b.is_end) and (fit := match_pulses(a.train, b.train, near_s))
    ]
    named = [
        f'{listed((c.text for c in side if not c.is_end), 4)} of "{n}"'
        for side, n in zip(sides, names, strict=True)
    ]
    if not found:
        counts = [max(len(candidate.train.times) for candidate in side) for side in sides]
        raise InputError(
            f"The pulses in {named[0]} ({counts[0]}) do not match those in {named[1]} "
            f"({counts[1]}){' near that offset' if near_s else ''}. Check that the files belong "
            "together and that these hold the shared pulses, or give the offset."
        )
    # A channel shows between which two samples a pulse began, and its marker does not.
    found.sort(key=lambda f: (-f[0], [f[1].place, f[2].place].count(None), f[3].residuals_s.std()))
    score, a, b, fit = found[0]
    at_s = float(b.train.times[fit.second].mean())
    if fit.rival_s is not None:
        starts = [float(fit.mapped(start_s)) - zero_s]
        starts.append(starts[0] + fit.rival_s - fit.offset_s)
        raise InputError(
            f'The pulses are ambiguous: "{names[1]}" fits about as well starting at '
            f"{starts[0]:.3f} s as at {starts[1]:.3f} s, because they are few or evenly spaced, "
            f"or a system paused. Say to within {NEAR_S:g} s when it starts, with --near S, or "
            "give only the offset."
        )
    apart_s = 2 * (a.train.step_s + b.train.step_s) + 0.005
    for other_score, c, d, other in found[1:]:
        if other_score > 0.75 * score and abs(other.mapped(at_s) - fit.mapped(at_s)) > apart_s:
            raise InputError(
                f"The pulses are ambiguous: {a.text} fits {b.text}, but with another offset "
                f"{c.text} fits {d.text} too. Name both, as in --sync FIRST=SECOND."
            )
    return a, b, fit


def _doubts(fit: Fit, alignment: Alignment, matched: Times, step_s: float) -> Iterator[str]:
    if len(matched) < 0.8 * fit.shared:
        yield (
            f"shares only {len(matched)} of {fit.shared} pulses, from {matched[0]:.1f} to "
            f"{matched[-1]:.1f} s; if a system paused, it is lined up only there"
        )
    if (alignment.residual_s or 0.0) > step_s:
        yield "has pulses that scatter by more than a sample around the fit"
    if not fit.has_drift:
        yield (
            "has too few pulses, or too close ones, to measure the drift, which was taken as "
            f"none; it may be off by up to {1000 * (alignment.uncertainty_s or 0.0):.1f} ms"
        )
    elif (doubt_s := alignment.uncertainty_s or 0.0) > step_s:
        yield (
            f"may be off by up to {1000 * doubt_s:.1f} ms, or {doubt_s / step_s:.1f} samples of "
            "the slower signal. More pulses, from start to end and on a wire, would narrow that"
        )
