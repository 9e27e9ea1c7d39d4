"""Reading BrainVision, EDF, BDF, GDF, EEGLAB and FIF files, through MNE."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import (
    Channel,
    Role,
    guess_role,
    is_voltage,
    microvolt_scales,
    standard_unit,
    with_unique_names,
)
from ...signals.errors import InputError, listed
from ..header import Header
from ..limits import MAX_VALUES_PER_BYTE, check_channel_count, check_rate
from ..recording import Recording, Stream, pulse_starts, signal_with_markers
from .brainvision import open_brainvision
from .edf import gdf_units, interrupted_times, open_edf, open_gdf
from .linked_files import open_eeglab, open_fif

FORMATS = {
    ".vhdr": ("BrainVision", open_brainvision),
    ".edf": ("EDF", open_edf),
    ".bdf": ("BDF", open_edf),
    ".gdf": ("GDF", open_gdf),
    ".set": ("EEGLAB", open_eeglab),
    ".fif": ("FIF", open_fif),
}
_FIF_VOLTS = 107
_IRRELEVANT = re.compile(
    "naming conventions|head radius|[Pp]ositions|fiducial|pass (cutoff|filter)|physical dimension"
)


def read_amplifier_file(path: Path, root: Path | None = None) -> Recording:
    """One stream with every channel, named after the file, and one with its markers if any.

    The file's other parts must lie in `root`, by default its own folder.
    """
    kind, open_raw = FORMATS[path.suffix.lower()]
    with _through_mne(path, kind) as notes:
        raw = open_raw(path, root or path.parent)
        _check_size(raw)
        types = raw.get_channel_types()
        units, scales = _units(raw, kind, path)
        values = np.asarray(raw.get_data())
        values /= scales[:, None]
        rate_hz = float(raw.info["sfreq"])
        paused = interrupted_times(path, raw.n_times, rate_hz) if open_raw is open_edf else None
    if paused:
        times, markers = paused
        notes = [note for note in notes if "annotation" not in note]
    else:
        times = np.arange(values.shape[1]) / rate_hz
        markers = [
            (float(a["onset"] - raw.first_time), str(a["description"])) for a in raw.annotations
        ]
    if resumed := [f"{time:.3f} s" for time, label in markers if time and label == "New Segment/"]:
        notes.append(f"it was paused before {listed(resumed)}, and its times leave the pause out")
    if raw.info["bads"]:
        notes.append(f"it marks {listed(raw.info['bads'])} as bad")

    channels = []
    for row, (name, unit, mne_type) in enumerate(zip(raw.ch_names, units, types, strict=True)):
        if mne_type == "stim":
            # BioSemi keeps the amplifier's own state in the upper bits.
            codes = np.clip(np.nan_to_num(values[row]), -(2**31), 2**31).round().astype(np.int64)
            codes &= 0xFFFF if open_raw is open_edf else -1
            markers += [(float(times[n]), str(codes[n])) for n in pulse_starts(codes[None]) if n]
            unit = ""
        elif is_voltage(unit):
            with np.errstate(over="ignore"):
                values[row] *= microvolt_scales([Channel(name, Role.EEG, unit)]).item()
            unit = "µV"
        declared = "misc" if unit and unit != "µV" else mne_type
        channels.append(Channel(name, guess_role(name, declared, ""), unit))

    header = Header(path.stem, "EEG", rate_hz, "double64", with_unique_names(channels))
    notes = [f'"{path.name}": {note}.' for note in dict.fromkeys(notes)]
    return signal_with_markers(Stream(header, values, times), markers, notes)


@contextmanager
def _through_mne(path: Path, kind: str) -> Iterator[list[str]]:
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


def _check_size(raw: Any) -> None:
    if raw.n_times <= 0:
        raise ValueError("it holds no samples")
    check_channel_count(len(raw.ch_names))
    check_rate(raw.info["sfreq"])
    size = sum(Path(name).stat().st_size for name in raw.filenames)
    if int(raw.n_times) * len(raw.ch_names) > MAX_VALUES_PER_BYTE * size:
        raise ValueError(f"it claims {raw.n_times} samples, far more than it can hold")


def _units(raw: Any, kind: str, path: Path) -> tuple[list[str], Floats]:
    """Each channel's unit, and what MNE multiplies by: it makes volts of some spellings only."""
    described = raw.info["chs"]
    if kind == "FIF":
        return ["V" * (c["unit"] == _FIF_VOLTS) for c in described], np.ones(len(described))
    if kind == "EEGLAB":  # Which stores no units, and means microvolts.
        units = ["" if mne_type == "misc" else "µV" for mne_type in raw.get_channel_types()]
        return units, np.full(len(units), 1e-6)
    # MNE keeps the file's own word for the unit only here.
    words = gdf_units(path) if kind == "GDF" else [raw._orig_units.get(n, "") for n in raw.ch_names]
    scales = raw._raw_extras[0].get("units", [channel["range"] for channel in described])
    return [standard_unit(word).replace("n/a", "") for word in words], np.asarray(scales)


def _plain(warning: str) -> str:
    if "does not match the file size" in warning:
        return "it is cut short, or was not closed by its recorder; the whole records were read"
    if "'boundary' events" in warning:
        return 'stretches were cut out of it, at the markers called "boundary"'
    return re.sub(r"\s+", " ", warning).strip(" .")
