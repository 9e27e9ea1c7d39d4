"""A session's runs as the lines of a table, with what became of each."""

from collections.abc import Sequence
from functools import partial
from html import escape

from PyQt6.QtCore import QTimer, pyqtSignal
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QWidget

from ...paradigms.names import protocol_title
from ...sessions.session import Run, Session
from ...signals.errors import counted
from ...signals.quantities import clock
from ...visits.browsing.run_facts import RunFacts, facts_in_background, remembered_facts
from ...widgets.table import Table
from .job import Job
from .workspace import Workspace

HEADINGS = ["Run", "What", "When"]
_FACTS = ["Length", "Movements", "Rejected", "Live result", "Notes"]
_LINGER_MS = 700
"""Passing through a page starts no work."""


class RunList(Table):
    """What needs the runs' files is read in the background, and never during a run."""

    counted = pyqtSignal(arguments=[])

    def __init__(self, workspace: Workspace, empty: str, narrow: bool = False) -> None:
        """A `narrow` one says it all in one column, on several lines."""
        super().__init__(HEADINGS[:2] if narrow else HEADINGS + _FACTS, empty, wide=-1)
        self.setUniformRowHeights(not narrow)
        self._workspace, self._narrow = workspace, narrow
        self._facts: list[RunFacts | None] = []
        self._listed: object = None
        self._job = Job()
        QWidget.setParent(self._job, self)
        self._job.setFixedSize(0, 0)
        self._job.cancel_button.setEnabled(False)
        self._job.finished.connect(self._take)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._read)
        workspace.changed.connect(self._follow_run)

    def show_runs(self, ticks: Sequence[bool] | None = None) -> None:
        session = self._workspace.session
        if (listed := session and (session.folder, session.runs)) != self._listed:
            self._listed = listed
            self._recall()
        self._fill(ticks)

    def movements(self, numbers: Sequence[int] | None = None) -> int | None:
        """By default of the runs that calibration would take. None until they have been read."""
        if numbers is None:
            runs = enumerate(self._workspace.session.runs if self._workspace.session else (), 1)
            numbers = [number for number, run in runs if not (run.is_baseline or run.set_aside)]
        read = [facts for number, facts in enumerate(self._facts, 1) if facts and number in numbers]
        return sum(facts.movements or 0 for facts in read) if len(read) == len(numbers) else None

    def showEvent(self, a0: QShowEvent | None) -> None:
        self._recall()
        self._fill()
        self.counted.emit()

    def hideEvent(self, a0: QHideEvent | None) -> None:
        self._job.cancel()

    def _recall(self) -> None:
        session = self._workspace.session
        numbers = range(1, len(session.runs) + 1) if session else ()
        self._facts = [remembered_facts(session, number) for number in numbers if session]
        self._job.cancel()
        self._timer.start(_LINGER_MS)

    def _follow_run(self) -> None:
        if self._workspace.run:
            self._job.cancel()
        elif not self._job.busy:
            self._timer.start(_LINGER_MS)

    def _read(self) -> None:
        session, idle = self._workspace.session, not (self._workspace.run or self._job.busy)
        if session and idle and self.isVisible() and None in self._facts:
            self._job.start("Reading the runs", partial(facts_in_background, session.folder))

    def _take(self, facts: list[RunFacts]) -> None:
        self._facts[: len(facts)] = facts[: len(self._facts)]
        self._fill()
        self.counted.emit()

    def _fill(self, ticks: Sequence[bool] | None = None) -> None:
        pairs = list(zip(run_lines(self._workspace.session), self._facts, strict=False))
        if self._narrow:
            rows = [[n, f"{what}, at {when[11:]}\n{_in_short(f)}"] for (n, what, when), f in pairs]
        else:
            rows = [line + _cells(facts) for line, facts in pairs]
        self.fill(rows, ticks)
        self.blockSignals(True)
        for item, (_, facts) in zip(self.rows(), pairs, strict=True):
            tip = (facts.problem or _notes(facts, "\n")) if facts else ""
            item.setToolTip(self.columnCount() - 1, _plain_tip(tip))
        self.blockSignals(False)


def run_lines(session: Session | None) -> list[list[str]]:
    return [
        [
            str(number),
            _what(run),
            run.created[:16].replace("T", " "),
        ]
        for number, run in enumerate(session.runs if session else (), 1)
    ]


def _plain_tip(text: str) -> str:
    """Qt would take markup in a tooltip for its own."""
    return "".join(f"<p>{escape(line)}</p>" for line in text.splitlines())


def _what(run: Run) -> str:
    protocol = run.protocol
    decoding = "feedback" if protocol and not protocol.decoder_hidden else "live decoding"
    parts = protocol and protocol_title(protocol.name), run.decoder and decoding, run.imported_from
    return (", ".join(filter(None, parts)) or "no protocol") + " (set aside)" * run.set_aside


def _cells(facts: RunFacts | None) -> list[str]:
    if facts is None:
        return ["…", "", "", "", ""]
    if facts.problem:
        return ["–", "–", "–", "", f"✕ {facts.problem}"]
    movements = "–" if facts.movements is None else str(facts.movements)
    live = _sentence(facts.live.words()) if facts.live else ""
    return [clock(facts.seconds), movements, str(facts.rejected), live, _notes(facts, "; ")]


def _in_short(facts: RunFacts | None) -> str:
    if facts is None or facts.problem:
        return "✕ It cannot be read" if facts else "…"
    counts = [f"{clock(facts.seconds)} long"]
    counts += [counted(facts.movements, "movement")] if facts.movements is not None else []
    counts += [f"{facts.rejected} rejected"] * bool(facts.rejected)
    lines = [", ".join(counts), _sentence(facts.live.words()) if facts.live else ""]
    return "\n".join(filter(None, [*lines, "✎ " * bool(facts.notes) + _notes(facts, "; ")]))


def _notes(facts: RunFacts, between: str) -> str:
    return between.join(f"{clock(max(0, note.time))} {note.label}" for note in facts.notes)


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:]
