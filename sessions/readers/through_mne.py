"""What the readers share that leave a file's header to MNE."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.arrays import Floats
from ...signals.errors import InputError, listed
from ..limits import MAX_VALUES_PER_BYTE, check_channel_count, check_rate
from ..recording import Event
from .draft import Draft, DraftSignal
from .roles import Lead
from .splices import splice_at
from .timeline import Pause, Timeline

Mark = tuple[str, float, float]
"""An annotation's label, and its start and length in seconds of signal."""

_IRRELEVANT = re.compile(
    "naming conventions|head radius|[Pp]ositions|fiducial|pass (cutoff|filter)|physical dimension"
    "|'boundary' events"
)


@contextmanager
def through_mne(path: Path, kind: str) -> Iterator[list[str]]:
    """Explains MNE's failures, and afterwards fills the list with its warnings."""
    import mne  # Slow to import, and most commands do without it.

    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
        warnings.simplefilter("always")
        try:
            yield notes
        except (InputError, MemoryError):
            raise
        except OSError as error:
            raise InputError(f'Cannot read "{path}": {error}.') from error
        except Exception as error:  # MNE has no exception of its own for a bad file.
            reason = str(error).strip().partition("\n")[0].rstrip(".") or "it ends too early"
            raise InputError(
                f'"{path}" is damaged or not in the {kind} format: {reason}.'
            ) from error
    said = [str(w.message) for w in caught if issubclass(w.category, RuntimeWarning)]
    notes += [_plain(warning) for warning in said if not _IRRELEVANT.search(warning)]


def check_size(raw: Any) -> None:
    if raw.n_times <= 0:
        raise ValueError("it holds no samples")
    check_channel_count(len(raw.ch_names))
    check_rate(raw.info["sfreq"])
    size = sum(Path(name).stat().st_size for name in raw.filenames)
    if int(raw.n_times) * len(raw.ch_names) > MAX_VALUES_PER_BYTE * size:
        raise ValueError(f"it claims {raw.n_times} samples, far more than it can hold")


def marks_of(raw: Any) -> list[Mark]:
    found = raw.annotations
    onsets = (found.onset - raw.first_time).tolist()
    return list(zip(map(str, found.description), onsets, found.duration.tolist(), strict=True))


def pauses_of(marks: Iterable[Mark], rate_hz: float) -> list[Pause]:
    found = (
        splice_at(label, at * rate_hz, length * rate_hz, rate_hz) for label, at, length in marks
    )
    return [pause for pause in found if pause]


def events_of(marks: Iterable[Mark], timeline: Timeline) -> list[Event]:
    return [Event(timeline.time_of(at * timeline.rate_hz), label) for label, at, _ in marks]


def raw_draft(
    raw: Any, path: Path, kind: str, leads: list[Lead], scales: Floats, notes: list[str]
) -> Draft:
    """`scales` turn MNE's numbers into the leads' units."""
    rate_hz, samples, marks = float(raw.info["sfreq"]), int(raw.n_times), marks_of(raw)
    timeline = Timeline.paused(rate_hz, samples, pauses_of(marks, rate_hz), notes)
    # MNE fills with zeros what the amplifier skipped.
    skips = [(at, at + length) for label, at, length in marks if label == "BAD_ACQ_SKIP"]
    skipped = np.round(np.reshape(skips, (-1, 2)) * rate_hz).astype(np.intp)

    def values(start: int, stop: int) -> Floats:
        with through_mne(path, kind):
            piece = raw.get_data(start=start, stop=stop) * scales[:, None]
        for first, end in np.maximum(skipped - start, 0):
            piece[:, first:end] = np.nan
        return piece

    values(samples - 1, samples)  # A file that is cut short is refused now, and not half-way.
    if raw.info["bads"]:
        notes.append(f"it marks {listed(raw.info['bads'])} as bad")
    is_coarse = raw.orig_format in ("short", "single") or kind == "EEGLAB"
    signal = DraftSignal(leads, rate_hz, samples, values, timeline.times, is_coarse)
    return Draft([signal], events_of(marks, timeline), notes, mains_hz=raw.info["line_freq"])


def _plain(warning: str) -> str:
    if "does not match the file size" in warning:
        return "it is cut short, or was not closed by its recorder; the whole records were read"
    return re.sub(r"\s+", " ", warning).strip(" .")
