"""Opening a BrainVision header with its data and marker files."""

import re
import tempfile
import warnings
from pathlib import Path, PureWindowsPath
from typing import Any

from ...signals.channels import standard_unit
from ...signals.errors import InputError
from ..documents import read_text
from ..limits import MAX_DOCUMENT_BYTES, MAX_HEADER_BYTES, check_channel_count, inside, is_inside

_SAMPLE_BYTES = {"short": 2, "int": 4, "single": 4}


def open_brainvision(path: Path, root: Path) -> Any:
    """MNE gets tidy copies of the text files: it misreads much of what an editor saves."""
    import mne

    header = _tidy(path, "header", MAX_HEADER_BYTES)
    for count in re.findall(r"(?mi)^NumberOfChannels=(.*)", header):
        check_channel_count(int(count))
    data, markers = (_part(path, root, header, key) for key in ("DataFile", "MarkerFile"))
    if data is None:
        raise ValueError("it names no data file")
    if not data.is_file():
        raise InputError(
            f'"{path}" needs a file that is missing: {data.name}. Put them in one folder.'
        )
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "copy.vhdr"
        header = re.sub(r"(?mi)^DataFile=.*", lambda _: f"DataFile={data.absolute()}", header)
        header = re.sub(r"(?mi)^MarkerFile=.*", "MarkerFile=", header)
        copy.write_bytes(header.encode())
        raw = mne.io.read_raw_brainvision(copy)
        if markers and markers.is_file() and markers.stat().st_size:
            # Read apart, because with the header MNE opens them in the system's code page.
            copy.with_suffix(".vmrk").write_bytes(_tidy(markers, "marker file").encode())
            found = mne.read_annotations(copy.with_suffix(".vmrk"), raw.info["sfreq"])
            raw.set_annotations(mne.Annotations(found.onset, found.duration, found.description))
        elif markers:
            note = f"its marker file {markers.name} is missing or empty, so it has no markers"
            warnings.warn(note, RuntimeWarning, stacklevel=1)
    # Stored channel after channel, a cut file would have each channel end with the next one.
    points = re.search(r"(?mi)^DataPoints=(\d+)", header)
    if raw._raw_extras[0]["order"] == "C" and (
        int(points[1]) != raw.n_times if points else _ends_within_a_sample(raw)
    ):
        raise ValueError(f"{data.name} does not hold all its samples")
    if _ends_within_a_sample(raw):
        note = "its data file is cut short; the whole samples were read"
        warnings.warn(note, RuntimeWarning, stacklevel=1)
    return raw


def _tidy(path: Path, kind: str, most_bytes: int = MAX_DOCUMENT_BYTES) -> str:
    lines = read_text(path, f"BrainVision {kind}", "cp1252", most_bytes).strip().split("\n")
    if not re.match(r"Brain ?Vision|V-Amp", lines[0], re.IGNORECASE):
        raise ValueError(f'{path.name} does not start with "Brain Vision"')
    text = "\n".join(re.sub(r"^(\w+)\s*=\s*", r"\1=", line.strip()) for line in lines)
    # MNE would take a colon too, and so find a path that has not been checked.
    text = re.sub(r"(?mi)^(DataFile|MarkerFile|NumberOfChannels)\s*[:=][ \t]*", r"\1=", text)
    text = re.sub(
        r"(?m)^(Ch\d+=(?:[^,\n]*,){3})([^,\n]+)", lambda m: m[1] + standard_unit(m[2]), text
    )
    return re.sub(r"(?mi)^Codepage=.*", "Codepage=UTF-8", text) + "\n"


def _part(path: Path, root: Path, header: str, key: str) -> Path | None:
    """The file that the header names or, if the set was renamed, the one named like the header."""
    if not (found := re.search(rf"(?mi)^{key}=(.+)", header)):
        return None
    name = PureWindowsPath(found[1].replace("$b", path.stem))
    candidates = (path.parent / found[1], path.parent / name.name, path.with_suffix(name.suffix))
    present = (part for part in candidates if is_inside(part, root) and part.is_file())
    return inside(next(present, candidates[0]), root)


def _ends_within_a_sample(raw: Any) -> bool:
    """MNE reads a cut BrainVision file without a word."""
    if not isinstance(raw._raw_extras[0]["fmt"], str):  # Samples written as text.
        return False
    sample_bytes = _SAMPLE_BYTES[raw.orig_format] * len(raw.ch_names)
    return Path(raw.filenames[0]).stat().st_size % sample_bytes != 0
