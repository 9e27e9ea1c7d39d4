"""Turning other programs' files into runs."""

import re
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..signals.channels import VOLTAGE_ROLES, Channel, Role, find_label
from ..signals.errors import InputError, listed
from ..signals.progress import Progress, silent
from .header import Header, stream_captions
from .readers.bids import subject
from .readers.formats import is_xdf, read_stamped, recording_files
from .recording import Recording
from .session import Session
from .storing import store

ChannelKey = tuple[str, str]
"""A stream's caption, which is empty but in XDF, and a channel's name in the file."""


def import_files(
    paths: Sequence[Path],
    folder: Path,
    emg: Sequence[str] = (),
    event_labels: Mapping[str, str] | None = None,
    participant: str | None = None,
    rate_hz: float | None = None,
    unit: str = "",
    channels: Mapping[ChannelKey, Channel] | None = None,
    progress: Progress = silent,
) -> Session:
    """Add one run for each file. If any of them fails, nothing is left behind.

    `unit` is for EEG, EMG and EOG that the file gives none for. `channels` replaces what it gives.
    """
    known = Session(folder).manifest.participant if Session.exists(folder) else None
    files = recording_files(paths, participant or known)
    participant = participant or known or shared_subject(files)
    with Session.adding_to(folder, participant) as session, ExitStack() as undo:
        _check_one_subject([*files, *(Path(run.imported_from or "") for run in session.runs)])
        runs, markers = [], set()
        for done, path in enumerate(files):
            progress(done / len(files), f"Importing {path.name}")
            recording = read_stamped(path, rate_hz)
            headers = _with_emg(_as_chosen(recording, path, channels or {}), emg, path)
            run = session.next_run().with_streams(_with_unit(headers, unit))
            if runs and run.simulated != runs[0].simulated:
                raise InputError("These files mix simulated and real data. Import them separately.")
            session.check_kind(run.simulated)
            undo.callback((folder / run.file).unlink, missing_ok=True)
            store(path, recording, folder / run.file)
            markers.update(event.label for event in recording.events())
            runs.append(
                replace(
                    run,
                    imported_from=path.name.encode(errors="replace").decode(),
                    event_labels=_match_events(recording, event_labels or {}),
                    # What is odd about an XDF file is found anew whenever its copy is read.
                    warnings=() if is_xdf(path) else recording.warnings,
                )
            )
        for code in event_labels or {}:
            if not any(_is_code(code, marker) for marker in markers):
                whose = f'"{files[0]}" has' if len(files) == 1 else "These files have"
                raise InputError(
                    f'No marker is called "{code}". {whose} {listed(sorted(markers)) or "none"}.'
                )
        session.add(*runs)
        undo.pop_all()
    return session


def shared_subject(files: Sequence[Path]) -> str | None:
    """The participant's code, if all the files are of one BIDS subject."""
    subjects = {subject(file) for file in files}
    code = subjects.pop() if len(subjects) == 1 else None
    return code and re.sub(r"\W", "_", code)[:40]


def channel_keys(recording: Recording, path: Path) -> dict[int, list[ChannelKey]]:
    """By stream id, for the signals. A channel has the same key in each file of a series."""
    captions = stream_captions({key: stream.header for key, stream in recording.streams.items()})
    return {
        key: [(captions[key] * is_xdf(path), channel.name) for channel in stream.header.channels]
        for key, stream in recording.streams.items()
        if stream.header.is_signal
    }


def _check_one_subject(files: Sequence[Path]) -> None:
    if len(subjects := sorted(set(filter(None, map(subject, files))))) > 1:
        raise InputError(
            f"This would put the BIDS participants {listed(subjects)} in one session. "
            "Import each into a session of its own."
        )


def _as_chosen(
    recording: Recording, path: Path, chosen: Mapping[ChannelKey, Channel]
) -> dict[int, Header]:
    headers = {key: stream.header for key, stream in recording.streams.items()}
    for key, names in channel_keys(recording, path).items():
        channels = tuple(map(chosen.get, names, headers[key].channels))
        headers[key] = replace(headers[key], channels=channels)
    return headers


def _with_unit(headers: Mapping[int, Header], unit: str) -> dict[int, Header]:
    def filled(channel: Channel) -> Channel:
        is_open = channel.role in VOLTAGE_ROLES and not channel.unit
        return replace(channel, unit=unit) if is_open else channel

    return {key: replace(h, channels=tuple(map(filled, h.channels))) for key, h in headers.items()}


def _with_emg(headers: dict[int, Header], emg: Sequence[str], path: Path) -> dict[int, Header]:
    """The headers with the named channels as EMG. `STREAM:CHANNEL` picks among several streams."""
    captions = stream_captions(headers)
    signals = {key: [c.name for c in h.channels] for key, h in headers.items() if h.is_signal}
    for label in emg:
        places = []
        for key, names in signals.items():
            name = label.removeprefix(f"{captions[key]}:")
            if (row := find_label(name, names)) is not None:
                places.append((key, row))
        if not places:
            everything = (name for names in signals.values() for name in names)
            raise InputError(
                f'"{path}" has no channel "{label}" to use as EMG. '
                f"It has {listed(everything, most=16) or 'only markers'}."
            )
        if len(places) > 1:
            choices = listed(f'"{captions[key]}:{label}"' for key, _ in places)
            raise InputError(f'"{path}" has "{label}" in several streams. Give one of {choices}.')
        ((key, row),) = places
        channels = list(headers[key].channels)
        channels[row] = replace(channels[row], role=Role.EMG)
        headers[key] = replace(headers[key], channels=tuple(channels))
    return headers


def _match_events(recording: Recording, event_labels: Mapping[str, str]) -> dict[str, str]:
    markers = dict.fromkeys(event.label for event in recording.events())
    return {
        marker: label
        for code, label in event_labels.items()
        for marker in markers
        if _is_code(code, marker)
    }


def _is_code(code: str, marker: str) -> bool:
    """`S1` stands for BrainVision's `Stimulus/S  1` too."""
    bare = re.sub(r"\s+|^(Stimulus|Response|Comment)/", "", marker)
    return code == marker or code.replace(" ", "") == bare
