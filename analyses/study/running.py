"""From a folder to a study's results: only what is missing is worked out."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ...models.options import Options, check_options
from ...sessions.documents import explained, replace_file
from ...sessions.held_files import discard
from ...signals.errors import InputError, counted
from ...signals.progress import Progress, silent
from ..comparing import Comparison, gathered, with_cautions
from ..measuring import ALL, Measured, Measures, Member
from ..sharing import on_cluster, on_this_computer
from .kept import Kept, measured_anew
from .members import find_members, identified, read_design
from .report import FORMS, study_report
from .summary import Summary
from .tables import TABLES, tables_of


@dataclass(frozen=True)
class Study:
    folder: Path
    out: Path
    measures: Measures
    design: Path | None = None
    form: str = "html"
    """Of the report."""
    jobs: int | None = None
    cluster: str | None = None


@dataclass(frozen=True)
class Outcome:
    summary: Summary
    reused: list[str]
    """The sessions whose results were there already."""
    report: Path
    tables: list[Path]


def run_study(study: Study, progress: Progress = silent) -> Outcome:
    measures = replace(study.measures, decoders=(*dict.fromkeys(study.measures.decoders),))
    measures, out = replace(measures, whole=True), study.out
    for name in measures.decoders:
        check_options(Options(Options.method if name == ALL else name, window_s=measures.window_s))
    found = find_members(study.folder)
    design = read_design(study.design, found)
    members = [replace(each, condition=design.conditions.get(each.name, "")) for each in found]
    with _holding(out) as scratch:
        progress(0.0, f"Looking at {counted(len(members), 'session')}")
        kept = [Kept(out, member, measures) for member in members]
        reused = [each.member.name for each in kept if not each.missing]
        failed = _fill(kept, replace(study, measures=measures), scratch, progress)
        results: dict[Member, Measured | str] = {
            each.member: failed.get(each.member) or each.measured() for each in kept
        }
        progress(1.0, "Writing the tables and the report")
        summary = Summary(_identified(gathered(results, measures), members, design.participants))
        report = out / f"report.{study.form}"
        files = {out / name: content for name, content in tables_of(summary).items()}
        written = FORMS[study.form](study_report(summary, study.folder.resolve().name))
        for form in FORMS:  # One in the other form would be out of date.
            discard(report.with_suffix(f".{form}"))
        for path, content in (files | {report: written}).items():
            replace_file(path, content)
    return Outcome(summary, reused, report, list(files))


def _identified(comparison: Comparison, members: list[Member], codes: dict[str, str]) -> Comparison:
    entries, notes = identified(comparison.entries, members, codes)
    return with_cautions(
        replace(comparison, entries=entries, warnings=[*comparison.warnings, *notes])
    )


def _fill(kept: list[Kept], study: Study, scratch: Path, progress: Progress) -> dict[Member, str]:
    """Each result is saved as it arrives. Returns the sessions that failed, with the reasons."""
    waiting, failed = [each for each in kept if each.missing], {}
    done, local = len(kept) - len(waiting), study.cluster is None
    if done:
        progress(done / len(kept), f"Reusing the results of {counted(done, 'unchanged session')}")
    if not waiting:
        return failed
    progress(done / len(kept), f"Analysing {counted(len(waiting), 'session')}")
    tasks = [
        partial(
            measured_anew,
            each.member,
            replace(study.measures, decoders=each.missing),
            scratch if local else None,
        )
        for each in waiting
    ]
    results: Any = (
        on_this_computer(tasks, study.jobs)
        if study.cluster is None
        else on_cluster(tasks, study.cluster, partial(progress, done / len(kept)))
    )
    with closing(results):
        for place, result in results:
            own, done = waiting[place], done + 1
            if isinstance(result, str):
                failed[own.member] = result
            else:
                own.add(*result)
            word = "failed" if isinstance(result, str) else "is done"
            progress(done / len(kept), f"{own.member.name} {word}: {done} of {len(kept)} sessions")
    return failed


@contextmanager
def _holding(out: Path) -> Iterator[Path]:
    """One program at a time, and it replaces only a study's files. Yields a scratch folder."""
    own = out / ".kept"
    with ExitStack() as stack:
        with explained(f'write to "{out}"'):
            if out.exists() and not out.is_dir():
                raise InputError(f'"{out}" is a file. Choose a folder for the results.')
            names = (*TABLES, *(f"report.{form}" for form in FORMS), "decoders")
            if not own.is_dir() and (taken := [name for name in names if (out / name).exists()]):
                raise InputError(
                    f'"{out / taken[0]}" exists already, and is not from a study. '
                    "Choose another folder for the results."
                )
            made = [path for path in (own, out, *out.parents) if not path.exists()]
            own.mkdir(parents=True, exist_ok=True)
            stack.callback(_remove_if_unused, made)
            try:
                stack.enter_context(FileLock(own / "lock", timeout=0))
            except Timeout as error:
                raise InputError(
                    f'Another study is writing to "{out}". Wait for it, or choose another folder.'
                ) from error
            except NotImplementedError:  # Some network drives have no locks.
                pass
            # What a killed study was importing is a participant's data.
            discard(scratch := own / "scratch")
            scratch.mkdir()
            stack.callback(discard, scratch)
        yield scratch


def _remove_if_unused(made: list[Path]) -> None:
    with suppress(OSError):
        if made and {path.name for path in made[0].iterdir()} <= {"lock"}:
            discard(made[0])
            for folder in made[1:]:
                folder.rmdir()  # Refuses a folder that holds anything.
