"""The operator's view of a run that is going on, and the controls for it."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PyQt6.QtWidgets import QLineEdit, QProgressBar, QSizePolicy, QWidget

from ....paradigms.marker_words import markers_in_words
from ....paradigms.names import protocol_title
from ....paradigms.runner import Progress, Runner
from ....paradigms.sit_stand import other_posture
from ....signals.errors import counted
from ....signals.quantities import clock
from ....streams.outlet import now
from ....widgets.controls import button, card, column, holder, label, row
from ...workers.live_run import Stage
from ..workspace import Workspace

_BACKENDS = {"psychopy": "drawn by PsychoPy", "qt": "drawn by Qt", "none": "not drawn"}


class NoteField(QLineEdit):
    """A note is dated to its first letter, which is nearest to what it is about."""

    def __init__(self, send: Callable[[str, float], None]) -> None:
        super().__init__()
        self.setPlaceholderText("Type a note, then press Enter")
        self.setAccessibleName("Note")
        self._send = send
        self._begun: float | None = None
        self.textChanged.connect(self._date)
        self.returnPressed.connect(self.send)

    def send(self) -> None:
        if self._begun and self.text().strip():
            self._send(self.text().strip(), self._begun)
        self.clear()

    def event(self, a0: QEvent | None) -> bool:
        # While a note is being typed, Escape drops the note and not the run.
        if isinstance(a0, QKeyEvent) and a0.key() == Qt.Key.Key_Escape and self.text():
            if a0.type() == QEvent.Type.KeyPress:
                self.clear()
            a0.accept()
            return True
        return super().event(a0)

    def _date(self, text: str) -> None:
        self._begun = (self._begun or now()) if text else None


class RunCard(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._progress: Progress | None = None
        self.heading = label(kind="heading", wrap=True)
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.screen_facts, self.count, self.time_left = label(kind="hint"), label(), label()
        self._bar = QProgressBar()
        self._bar.setTextVisible(False)

        def command(text: str, action: Callable[[Runner], None], tip: str) -> QWidget:
            return button(text, lambda: self._direct(action), tip=tip)

        self.pause = button(
            "Pause", self._toggle_pause, tip="The trial is done again afterwards (P)"
        )
        QShortcut(QKeySequence("P"), self).activated.connect(self.pause.click)
        self.skip = command("Continue", Runner.skip, "End the instructions or the break now")
        self.redo = command(
            "Redo trial",
            partial(Runner.mark_bad, repeat=True),
            "Reject the last trial, and add one",
        )
        self.bad = command(
            "Mark bad", partial(Runner.mark_bad, repeat=False), "Reject the last trial"
        )
        self.less = command("−1", partial(Runner.count, change=-1), "The last one was no movement")
        self.more = command("+1", partial(Runner.count, change=1), "Count one that the EMG missed")
        self._posture_text = label()
        self.posture = button("", self._swap_posture, tip="Correct the posture")
        self._counting = holder(row(label("Count"), self.less, self.more, spacing=4))
        self._posturing = holder(row(self._posture_text, self.posture, spacing=4))
        self._corrections = holder(row(self._counting, None, self._posturing))
        self._protocol = holder(
            column(
                column(row(self.count, None, self.time_left), self._bar, spacing=3),
                row(self.pause, self.skip, self.redo, self.bad, spacing=3),
                self._corrections,
                spacing=6,
            )
        )
        self.note = NoteField(self._note)
        heading = row((self.heading, 1), self.screen_facts)
        self.setLayout(column(card(column(heading, self._protocol, self.note, None, spacing=6))))
        workspace.changed.connect(self.refresh)
        workspace.ticked.connect(self.refresh)

    def refresh(self) -> None:
        if not (run := self._workspace.run):
            return
        state, shown = run.screen_state, run.plan.presentation
        name = (
            protocol_title(shown.protocol.name)
            if shown
            else "decoding"
            if run.decoder
            else "recording"
        )
        self.heading.setText(
            {
                Stage.PREPARING: "Starting the participant screen…" if shown else "Starting…",
                Stage.CONNECTING: "Connecting to the streams…",
                Stage.RUNNING: f"Run {run.number}: {name}" if run.number else "Not recorded",
            }.get(run.stage, "Saving…")
        )
        self.note.setEnabled(run.stage == Stage.RUNNING and run.plan.notes)
        self._protocol.setVisible(state is not None)
        self.screen_facts.setVisible(state is not None)
        self._protocol.setEnabled(run.screen_is_up)
        if not (state and shown):
            return
        dropped = f"{counted(state.dropped_frames, 'frame')} dropped" * bool(state.dropped_frames)
        self.screen_facts.setText(dropped if run.screen_is_up else "The screen is closed")
        self.screen_facts.setToolTip(f"The participant screen: {_BACKENDS[state.backend]}")
        progress = self._progress = state.progress
        self.count.setText(_count(progress))
        self.time_left.setText(
            "Paused" if progress.paused else f"{clock(progress.seconds_left)} left"
        )
        self._bar.setVisible(progress.trials > 0)
        self._bar.setRange(0, max(1, progress.trials))
        self._bar.setValue(progress.done)
        self.pause.setText("Resume" if progress.paused else "Pause")
        if self.focusWidget() is self.skip and not progress.can_continue:
            # Qt would pass it to Redo, where a stray Space rejects a trial.
            self.setFocus()
        self.skip.setEnabled(progress.can_continue)
        for control in (self.redo, self.bad):
            control.setVisible(progress.trials > 0)
        self._counting.setVisible(shown.protocol.kind.counted_from_emg)
        self._corrections.setVisible(shown.protocol.kind.counted_from_emg or bool(progress.posture))
        self._posturing.setVisible(progress.posture is not None)
        self._posture_text.setText(f"{(progress.posture or '').capitalize()}?")
        self.posture.setText(f"No, {other_posture(progress.posture)}")

    def _direct(self, action: Callable[[Runner], None]) -> None:
        if self._workspace.run:
            self._workspace.run.direct(action)

    def _toggle_pause(self) -> None:
        self._direct(Runner.resume if self._progress and self._progress.paused else Runner.pause)

    def _swap_posture(self) -> None:
        posture = other_posture(self._progress and self._progress.posture)
        self._direct(partial(Runner.set_posture, posture=posture))

    def _note(self, text: str, time: float) -> None:
        if self._workspace.run:
            self._workspace.run.note(text, time)


def _count(progress: Progress) -> str:
    if progress.practice or not progress.trials:
        return "Practice" if progress.practice else markers_in_words([progress.phase])[0]
    block = f"Block {progress.block}/{progress.blocks}: " if progress.blocks > 1 else ""
    rejected = f", {progress.rejected} rejected" if progress.rejected else ""
    return f"{block}{progress.done} of {progress.trials} done{rejected}"
