"""Turning other programs' files into runs."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from ..signals.errors import InputError, listed
from ..signals.progress import Progress, silent
from .aligning import Sync
from .choices import Choices, chosen, still_assumed
from .corrections import Corrections, corrections_file, write_corrections
from .held_files import discard
from .joining import Joined, joined, partners
from .markers import is_code
from .offered import look_at, offered_runs
from .readers.bids import subject
from .readers.formats import recording_files
from .readers.history import RunHistory
from .session import Run, Session


def import_files(
    paths: Sequence[Path],
    folder: Path,
    emg: Sequence[str] = (),
    event_labels: Mapping[str, str] | None = None,
    participant: str | None = None,
    rate_hz: float | None = None,
    unit: str = "",
    choices: Choices | None = None,
    seconds: Sequence[Path] = (),
    sync: Sync | None = None,
    warn: Callable[[str], None] = lambda _: None,
    progress: Progress = silent,
) -> Session:
    """Add each file's runs, a piece at a time. If any of them fails, nothing is left behind.

    `unit` is for EEG, EMG and EOG that the file gives none for. `seconds` were recorded by
    another system at the same time, and `sync` says how to line them up.
    """
    choices = choices or Choices()
    choices = replace(choices, emg=(*choices.emg, *emg), unit=choices.unit or unit)
    known = Session(folder).manifest.participant if Session.exists(folder) else None
    files = recording_files(paths, participant or known)
    participant = participant or known or shared_subject(files)
    others, labels = partners(files, seconds), event_labels or {}
    with Session.adding_to(folder, participant) as session, ExitStack() as undo:
        _check_one_subject([*files, *(Path(run.imported_from or "") for run in session.runs)])
        runs, markers = list[Run](), set[str]()
        for done, path in enumerate(files):

            def step(fraction: float, text: str, done: int = done) -> None:
                progress((done + fraction) / len(files), text)

            step(0.0, f"Importing {path.name}")
            for offered in offered_runs(path, rate_hz):
                with joined(offered, others[done], sync or Sync(), rate_hz, progress=step) as both:
                    run = _entry(session, both, choices, runs)
                    undo.callback(discard, folder / run.file)
                    both.store(folder / run.file, step)
                step(1.0, f"Checking {path.name}")
                with look_at(folder / run.file, run) as looked:
                    found = dict.fromkeys(event.label for event in looked.events)
                    for warning in looked.contents.warnings:
                        warn(f"Run {len(session.runs) + len(runs) + 1}: {warning}")
                markers.update(found)
                history = offered.opened.history if offered.opened else RunHistory()
                runs.append(_with_events(run, history, labels, found))
                if history.edits:
                    undo.callback(discard, file := corrections_file(folder, run))
                    write_corrections(file, Corrections(()), *history.edits)
        for code in labels:
            if not any(is_code(code, marker) for marker in markers):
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


def without_parts(paths: Sequence[Path]) -> list[Path]:
    """Less the data and marker files of a header that is among them too."""
    headed = {path.with_suffix("") for path in paths if path.suffix.lower() in (".vhdr", ".set")}
    parts = (".eeg", ".vmrk", ".dat", ".fdt")
    return [p for p in paths if not (p.suffix.lower() in parts and p.with_suffix("") in headed)]


def _check_one_subject(files: Sequence[Path]) -> None:
    if len(subjects := sorted(set(filter(None, map(subject, files))))) > 1:
        raise InputError(
            f"This would put the BIDS participants {listed(subjects)} in one session. "
            "Import each into a session of its own."
        )


def _entry(session: Session, both: Joined, choices: Choices, earlier: Sequence[Run]) -> Run:
    path = both.first.path
    headers = chosen(both.headers, choices, f'"{path}"', keys=both.keys)
    before, after = (
        [c for h in each.values() for c in h.channels] for each in (both.headers, headers)
    )
    run = replace(
        session.next_run().with_streams(headers),
        imported_from=path.name.encode(errors="replace").decode(),
        warnings=still_assumed(both.warnings, before, after),
        aligned=tuple(each.alignment for each in both.aligned),
    )
    if earlier and run.simulated != earlier[0].simulated:
        raise InputError("These files mix simulated and real data. Import them separately.")
    session.check_kind(run.simulated)
    return run


def _with_events(
    run: Run, history: RunHistory, labels: Mapping[str, str], markers: Collection[str]
) -> Run:
    """The user's labels beat what a dataset says of its movements."""
    run = replace(run, protocol=history.protocol)
    if not labels:
        return replace(run, event_labels=history.event_labels, movements=history.movements)
    meant = {m: label for code, label in labels.items() for m in markers if is_code(code, m)}
    return replace(run, event_labels=meant)
