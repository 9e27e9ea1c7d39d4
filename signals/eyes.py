"""Removing blinks and eye movements with MNE's ICA. It sees the whole session, so it is offline."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .channels import find_label
from .epochs import Stretch, zero_phase
from .errors import InputError
from .filters import band

LEAST_CHANNELS = 8
FIT_HZ = (1.0, 30.0)
LEAST_R = 0.7
_ABOVE = ("Fp1", "Fp2", "Fpz")
_BESIDE = (("F7", "F8"), ("AF7", "AF8"))
_MOST_COMPONENTS = 20
_MOST_SAMPLES = 60_000
_LEAST_S = 30.0


@dataclass(frozen=True)
class Eyes:
    matrix: Floats
    """(channels, channels): takes the components out of the EEG."""
    components: int
    removed: tuple[tuple[str, float], ...]
    """For each, the channel where it is largest, and its correlation with the eyes."""
    witnesses: str
    """What stood for the eyes."""


def obstacle(channels: Sequence[str], has_eog: bool) -> str | None:
    if len(channels) < LEAST_CHANNELS:
        return f"ICA needs {LEAST_CHANNELS} EEG channels."
    if not (has_eog or _stand_ins(channels)):
        return "Eye components are known by an EOG channel, Fp1 or Fp2, and there is none."
    return None


def find_eyes(
    channels: Sequence[str],
    eeg: Sequence[Sequence[Stretch]],
    eog: Sequence[Sequence[Stretch]],
    rate_hz: float,
) -> Eyes:
    """`eeg` has the stretches of each run, and so has `eog` unless it is empty."""
    import mne

    if why := obstacle(channels, bool(eog)):
        raise InputError(why)
    samples = sum(len(stretch.times) for run in eeg for stretch in run)
    if samples < _LEAST_S * rate_hz:
        raise InputError(f"ICA needs {_LEAST_S:g} s of unbroken EEG.")

    def thinned(runs: Sequence[Sequence[Stretch]]) -> Floats:
        sections, every = band(*FIT_HZ, rate_hz), math.ceil(samples / _MOST_SAMPLES)
        parts = [zero_phase(own, sections, rate_hz, every).values for run in runs for own in run]
        return np.hstack([part[: min(map(len, parts))] for part in parts])

    def as_raw(values: Floats) -> "mne.io.RawArray":
        return mne.io.RawArray(1e-6 * values, mne.create_info(len(channels), rate_hz, "eeg"))

    values, stand_ins = thinned(eeg), _stand_ins(channels)
    eyes = thinned(eog) if eog else np.array(list(stand_ins.values())) @ values
    spread = np.linalg.eigvalsh(np.cov(values))
    count = min(_MOST_COMPONENTS, int((spread > 1e-7 * spread[-1]).sum()))
    if count < 2:
        raise InputError("The EEG channels are too much alike for ICA. Check the electrodes.")
    # The background is nearly Gaussian and never settles, but the eyes do so at once.
    with mne.use_log_level("error"), warnings.catch_warnings(action="ignore"):
        ica = mne.preprocessing.ICA(count, method="fastica", max_iter=200, random_state=0)  # pyright: ignore[reportArgumentType]
        raw = as_raw(values)
        ica.fit(raw)
        sources = ica.get_sources(raw).get_data()
        likeness = np.nan_to_num(np.abs(np.corrcoef(sources, eyes)[:count, count:])).max(axis=1)
        ica.exclude = np.flatnonzero(likeness >= LEAST_R).tolist()
        # What it does to each channel alone, less what it does to nothing, is its matrix.
        probe = np.eye(len(channels), len(channels) + 1)
        cleaned = 1e6 * np.asarray(ica.apply(as_raw(probe)).get_data())
    peaks = np.abs(ica.get_components()).argmax(axis=0)
    removed = tuple((channels[int(peaks[index])], float(likeness[index])) for index in ica.exclude)
    witnesses = "the EOG" if eog else " or ".join(stand_ins)
    return Eyes(cleaned[:, :-1] - cleaned[:, -1:], count, removed, witnesses)


def _stand_ins(channels: Sequence[str]) -> dict[str, Floats]:
    """Without an EOG, the forehead shows blinks, and the temples' difference sideways looks."""
    rows, found = np.eye(len(channels)), {}
    above = {name: row for name in _ABOVE if (row := find_label(name, channels)) is not None}
    if above:
        found["+".join(above)] = rows[list(above.values())].mean(axis=0)
        for left, right in _BESIDE:
            one, other = find_label(left, channels), find_label(right, channels)
            if one is not None and other is not None:
                return found | {f"{left}−{right}": rows[one] - rows[other]}
    return found
