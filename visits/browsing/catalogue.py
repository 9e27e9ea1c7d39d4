"""The list of sessions: finding them, summing each up, and remembering that."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import msgspec
import numpy as np

from ...models.judging import plain_words
from ...models.judging.scoring import Verdict
from ...models.stored.decoder import load_decoder
from ...sessions.corrections import load_corrections
from ...sessions.documents import replace_file
from ...sessions.fault_log import log_fault
from ...sessions.indexed.index import build_index
from ...sessions.session import MANIFEST, Run, Session
from ...signals.channels import Role
from ...signals.errors import InputError
from ...signals.progress import Progress
from ...signals.quality import Quality, channel_quality
from ..corrected_movements import judged
from ..decoder_age import out_of_date
from ..earlier_decoders import origin
from .cache import cache_folder, digest, prune
from .preparing import detect
from .stored_run import StoredRun

_DEEPEST = 4
_QUALITY_PIECES = 8
_QUALITY_PIECE_S = 5.0


@dataclass(frozen=True)
class RunSummary:
    seconds: float = 0.0
    movements: int | None = None
    """None if there is nothing to find them in."""
    set_aside: int = 0
    corrections: int = 0
    channels: int = 0
    faults: tuple[tuple[str, str], ...] = ()
    """EEG channels and what is wrong with each."""
    gaps: int = 0
    warnings: tuple[str, ...] = ()
    problem: str | None = None


@dataclass(frozen=True)
class DecoderSummary:
    name: str
    verdict: Verdict | None
    """None if the file cannot be read."""
    text: str
    out_of_date: bool = False


@dataclass(frozen=True)
class Summary:
    folder: str
    participant: str = ""
    date: str = ""
    protocols: tuple[str, ...] = ()
    """One for each run."""
    simulated: bool = False
    runs: tuple[RunSummary, ...] | None = None
    """None until they have been read."""
    decoders: tuple[DecoderSummary, ...] = ()
    problem: str | None = None
    state: str = ""
    """Of the session's files when they were read."""
    set_aside: tuple[int, ...] = ()
    """The numbers of the runs that are."""


def remembered() -> list[Summary]:
    with suppress(OSError, msgspec.MsgspecError):
        return msgspec.msgpack.decode(_list_file().read_bytes(), type=list[Summary])
    return []


def survey(
    data: Path, elsewhere: Sequence[Path], recording: Path | None, progress: Progress
) -> None:
    """Bring `remembered` up to date, session by session. `recording` is listed but not read."""
    progress(0.0, "Looking for sessions")
    known = {summary.folder: summary for summary in remembered()}
    folders = [*_sessions_in(data), *elsewhere]
    summaries = []
    for folder in dict.fromkeys(folder.resolve() for folder in folders):
        old = known.get(str(folder))
        summaries.append(old if old and old.state == _state(folder) else listed_only(folder))
    summaries.sort(key=lambda summary: (summary.date, summary.folder), reverse=True)
    _remember(summaries)
    busy = recording and str(recording.resolve())
    waiting = [n for n, s in enumerate(summaries) if not (s.state or s.problem or s.folder == busy)]
    for done, position in enumerate(waiting):
        summary = summaries[position]
        text = f"Reading session {done + 1} of {len(waiting)}"

        def step(fraction: float, _: str, done: int = done, text: str = text) -> None:
            progress((done + fraction) / len(waiting), text)

        step(0.0, "")
        try:
            summaries[position] = _summed_up(summary, step)
        except InputError as error:
            summaries[position] = replace(summary, problem=str(error))
        except Exception as error:  # noqa: BLE001 (one session must not stop the others)
            summaries[position] = replace(summary, problem=log_fault(error))
        _remember(summaries)


def listed_only(folder: Path) -> Summary:
    """What the manifest says."""
    try:
        session = Session(folder)
    except InputError as error:
        return Summary(str(folder), problem=str(error))
    return Summary(
        str(folder),
        session.manifest.participant,
        session.manifest.created[:16].replace("T", " "),
        tuple(map(_protocol, session.runs)),
        session.simulated,
        set_aside=tuple(n for n, run in enumerate(session.runs, 1) if run.set_aside),
    )


def _protocol(run: Run) -> str:
    if run.protocol:
        return run.protocol.name
    return "imported" if run.imported_from else "live decoding" if run.decoder else "no protocol"


def _sessions_in(data: Path) -> Iterator[Path]:
    for folder, inner, files in os.walk(data):
        if MANIFEST in files:
            yield Path(folder)
        at_end = MANIFEST in files or len(Path(folder).parts) - len(data.parts) >= _DEEPEST
        inner[:] = [] if at_end else [name for name in inner if not name.startswith(".")]


def _state(folder: Path) -> str:
    try:
        paths = sorted([*folder.glob("[!.]*.*"), *folder.glob("decoders/*.json")])
        return digest([(p.name, p.stat().st_size, p.stat().st_mtime_ns) for p in paths])
    except OSError:
        return "unreadable"


def _summed_up(summary: Summary, progress: Progress) -> Summary:
    folder = Path(summary.folder)
    state, session, runs = _state(folder), Session(folder), []
    for number in range(1, len(session.runs) + 1):

        def step(fraction: float, text: str, number: int = number) -> None:
            progress((number - 1 + fraction) / len(session.runs), text)

        try:
            runs.append(_run_summary(StoredRun(session, number), step))
        except InputError as error:
            runs.append(RunSummary(problem=str(error)))
    files = sorted(session.decoder_folder.glob("*.json"), key=lambda f: -f.stat().st_mtime)
    decoders = tuple(_decoder_summary(file, session) for file in files)
    # What could not be read is tried again next time: the cause may lie outside the session.
    state = "" if any(run.problem for run in runs) else state
    return replace(listed_only(folder), runs=tuple(runs), decoders=decoders, state=state)


def _run_summary(stored: StoredRun, progress: Progress) -> RunSummary:
    corrections = load_corrections(stored.session, stored.number)
    if not stored.indexed:
        prune(keep=stored.folder)
        build_index(stored.file, stored.run, stored.index_folder, lambda f, t: progress(f / 2, t))
    found = detect(stored, corrections.bad(Role.EMG), lambda f, t: progress(0.5 + f / 2, t))
    verdicts = judged(found.movements, found.set_aside, found.trials, corrections)
    qualities = _qualities(stored) | dict.fromkeys(corrections.bad(Role.EEG), "marked as bad")
    return RunSummary(
        seconds=stored.index.span_s[1] - stored.index.span_s[0],
        movements=len(verdicts.used) if found.source or verdicts.movements else None,
        set_aside=len(verdicts.set_aside),
        corrections=len(corrections.edits),
        channels=len(qualities),
        faults=tuple((name, q) for name, q in qualities.items() if q != Quality.GOOD),
        gaps=len(stored.index.gaps),
        warnings=(*stored.index.warnings, *found.notes),
    )


def _qualities(stored: StoredRun) -> dict[str, str]:
    """From pieces spread evenly over the run."""
    qualities = {}
    for eeg in stored.index.with_role(Role.EEG)[:1]:
        rows, length = eeg.rows(Role.EEG), max(2, round(_QUALITY_PIECE_S * eeg.header.rate_hz))
        starts = range(0, len(eeg), max(length, len(eeg) // _QUALITY_PIECES))
        pieces = [eeg.signal(rows, start, start + length) for start in starts]
        # Drift between the pieces would otherwise be a step at each joint.
        for earlier, piece in pairwise(pieces):
            piece += np.nan_to_num(earlier[:, -1:] - piece[:, :1], posinf=0.0, neginf=0.0)
        found = channel_quality(np.hstack(pieces), eeg.header.rate_hz)[0]
        qualities = {eeg.header.channels[r].name: q.value for r, q in zip(rows, found, strict=True)}
    return qualities


def _decoder_summary(path: Path, session: Session) -> DecoderSummary:
    try:
        decoder = load_decoder(path)
    except InputError as error:
        return DecoderSummary(path.stem, None, str(error))
    score, outdated = decoder.score, out_of_date(decoder, path, session)
    text = plain_words.headline(score) + f" {origin(decoder)}" * bool(decoder.adaptations)
    return DecoderSummary(path.stem, score.verdict, text, bool(outdated))


def _list_file() -> Path:
    return cache_folder() / "sessions"


def _remember(summaries: list[Summary]) -> None:
    replace_file(_list_file(), msgspec.msgpack.encode(summaries))
