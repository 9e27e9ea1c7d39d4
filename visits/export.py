"""Exporting a session with its movements, as corrected."""

from dataclasses import dataclass
from pathlib import Path

from ..sessions.corrections import load_corrections
from ..sessions.session import Session, check_participant_code
from ..sessions.writers.bids import describe_dataset, write_bids_run
from ..sessions.writers.exchange_formats import Mark
from ..sessions.writers.exported_run import BAD_STRETCH, WRITERS, ExportedRun, write_run
from ..sessions.writers.new_files import files_in, filling
from ..signals.channels import Role
from ..signals.errors import InputError, listed
from ..signals.progress import Progress
from .labelled_runs import left_out_channels
from .movements import find_movements

FORMATS = ("bids", *WRITERS)


@dataclass(frozen=True)
class Exported:
    folder: Path
    files: list[str]
    simulated: bool
    warnings: list[str]


def export_session(
    folder: Path, form: str, out: Path, chosen: list[int] | None, progress: Progress
) -> Exported:
    """If any run fails, nothing is left behind."""
    if form not in FORMATS:
        raise InputError(f'There is no format "{form}". There are {listed(FORMATS)}.')
    session = Session(folder)
    participant = check_participant_code(session.manifest.participant)
    numbers, warnings = session.numbers(chosen), []
    with filling(out) as draft:
        for done, number in enumerate(numbers):
            progress(done / len(numbers), f"Exporting run {number}")
            run = exported_run(session, number, warnings)
            if form == "bids":
                warnings += write_bids_run(run, participant, draft)
            else:
                warnings += write_run(run, participant, form, draft)
        if not files_in(draft):
            raise InputError("These runs hold only markers, so there is no signal to export.")
        if form == "bids":
            describe_dataset(draft, participant, session.simulated)
        files = [path.relative_to(draft).as_posix() for path in files_in(draft)]
    return Exported(out, files, session.simulated, warnings)


def exported_run(session: Session, number: int, warnings: list[str]) -> ExportedRun:
    recording, corrections = session.load(number), load_corrections(session, number)
    warnings += [f"Run {number}: {warning}" for warning in recording.warnings]
    marks = [Mark(event.time, 0.0, event.label) for event in recording.events()]
    marks += [Mark(start, stop - start, BAD_STRETCH) for start, stop in corrections.bad_stretches()]
    try:
        found = find_movements(session, number, recording)
    except InputError as error:
        warnings.append(f"Run {number} is exported without movements. {error}")
    else:
        for kind, movements in (("movement", found.movements), ("set-aside", found.set_aside)):
            marks += [Mark(m.onset, m.end - m.onset, f"{kind}/{m.label}") for m in movements]
    bad = list(corrections.bad(Role.EMG))
    for eeg in recording.with_role(Role.EEG):
        bad += left_out_channels(eeg.names(Role.EEG), eeg.values[eeg.rows(Role.EEG)], corrections)
    return ExportedRun(
        number, session.run(number).condition, recording, marks, bad, session.simulated
    )
