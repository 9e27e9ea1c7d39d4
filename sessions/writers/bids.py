"""Runs as a BIDS dataset: EEG through mne-bids, the other streams as physiological recordings."""

import gzip
import json
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.channels import Role
from ...signals.errors import InputError
from ..recording import Stream
from .exchange_formats import SIMULATED, Track, write_brainvision
from .exported_run import ExportedRun, alphanumeric, sample_clock

_README = """\
EEG of participant {participant}, exported from Premotor.{simulated}

Every stream has its recorded samples at its nominal rate. In the events, movement/CLASS is a
movement from onset to end, set-aside/REASON one that is not analysed, BAD_stretch a stretch that
was marked as bad, and BAD_gap a place where samples were lost; all else is a recorded marker.
Streams other than the EEG are physio files, whose column eeg_time gives the time of the nearest EEG
sample. Streams with no regular rate are under sourcedata/.
"""


def write_bids_run(run: ExportedRun, participant: str, root: Path) -> list[str]:
    """Returns the warnings."""
    import mne
    import mne_bids

    streams = list(run.streams())
    if not streams or not streams[0][1].rows(Role.EEG):
        raise InputError(
            f"Run {run.number} has no EEG, which a BIDS export needs. Export it as brainvision, "
            "edf or fif, or choose the other runs with --run."
        )
    eeg = streams[0][1]
    place = mne_bids.BIDSPath(
        subject=alphanumeric(participant) or "unknown",
        task=alphanumeric(run.task) or "unknown",
        run=f"{run.number:02d}",
        datatype="eeg",
        root=root,
    )
    track, notes = run.track(eeg)
    # From a file of our own, because mne-bids drops the units of what it has to convert.
    with tempfile.TemporaryDirectory(dir=root) as folder, mne.use_log_level("error"):
        write_brainvision(track, Path(folder) / "run.vhdr")
        raw = mne.io.read_raw_brainvision(Path(folder) / "run.vhdr")
        types = dict(zip(raw.ch_names, track.types, strict=True))
        raw.set_channel_types(types, on_unit_change="ignore")
        raw.info["bads"] = list(track.bad)
        raw.set_annotations(track.annotations())
        mne_bids.write_raw_bids(raw, place)
    for kind, stream in streams[1:]:
        stem = f"{place.basename}_recording-{kind}"
        if stream.header.is_signal:
            _write_physio(run.track(stream)[0], stream, eeg, Path(place.directory) / stem)
        else:
            run.write_table(stream, root / "sourcedata" / f"{stem}.csv")
    return [f"Run {run.number}, eeg: {note}" for note in notes]


def describe_dataset(root: Path, participant: str, simulated: bool) -> None:
    import mne_bids

    mne_bids.make_dataset_description(
        path=root,
        name=f"Premotor session of {participant}{' (simulated)' * simulated}",
        generated_by=[{"Name": "Premotor", "Version": version("premotor")}],
        overwrite=True,
        verbose="error",
    )
    readme = root / "README"
    text = _README.format(participant=participant, simulated=f" {SIMULATED}" * simulated)
    readme.write_text(f"{text}\n{readme.read_text(encoding='utf-8-sig')}", encoding="utf-8")


def _write_physio(track: Track, stream: Stream, eeg: Stream, stem: Path) -> None:
    sidecar: dict[str, Any] = {
        "SamplingFrequency": track.rate_hz,
        "StartTime": float(stream.times[0] - eeg.times[0]),
        "Columns": [*track.names, "eeg_time"],
        "eeg_time": {"Description": "Time of the nearest EEG sample", "Units": "s"},
    }
    for channel in track.channels:
        caption = channel.role.caption + ", marked as bad" * (channel.name in track.bad)
        described = {"Description": caption, "Units": channel.unit or "n/a"}
        sidecar.setdefault(channel.name, described)
    Path(f"{stem}_physio.json").write_text(json.dumps(sidecar, indent=1), encoding="utf-8")
    table = np.vstack([track.values, sample_clock(eeg.times, eeg.header.rate_hz, stream.times)]).T
    line = "\t".join(["%.9g"] * table.shape[1]) + "\n"
    with (
        Path(f"{stem}_physio.tsv.gz").open("wb") as file,
        gzip.GzipFile("", "wb", 4, file, mtime=0) as packed,
    ):
        for block in np.array_split(table, 1 + len(table) // 10_000):
            finite = np.where(np.isfinite(block), block, np.nan)
            text = (line * len(block)) % tuple(finite.ravel().tolist())
            packed.write(text.replace("nan", "n/a").encode())
