"""The report and the export as work for the window, which must not import their libraries."""

from dataclasses import dataclass
from pathlib import Path

from ...sessions.bids_terms import DESCRIPTION
from ...signals.errors import counted
from ...signals.progress import Progress


@dataclass(frozen=True)
class Handed:
    path: Path
    sentence: str
    warnings: list[str]


def report(
    folder: Path,
    out: Path,
    channels: tuple[str, ...] | None,
    decoder: Path | None,
    decoding: bool,
    progress: Progress,
) -> Handed:
    from ...analyses.report.content import write_report

    written = write_report(folder, out, progress, channels, decoder, decoding)
    return Handed(out, "The report is saved.", written.warnings)


def export(
    folder: Path,
    form: str,
    out: Path,
    progress: Progress,
    participant: str | None = None,
    visit: str | None = None,
) -> Handed:
    from ...visits.export import export_session

    added = (out / DESCRIPTION).exists()
    done = export_session(folder, form, out, None, progress, participant, visit)
    what = f"The dataset now has {done.place}" if added else "The export is saved"
    return Handed(out, f"{what}: {counted(len(done.files), 'file')}.", done.warnings)
