"""Arming, testing and disarming the outputs."""

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent
from PyQt6.QtWidgets import QApplication, QCheckBox, QMessageBox, QWidget

from ....loop.messages import Order
from ....loop.outputs import BY_OPERATOR
from ....models.judging.plain_words import objection
from ....widgets.controls import button, card, column, label, row, set_kind
from ...workers.decoder_control import DecoderControl, pulses
from ..workspace import Workspace
from .decoder_card import DecoderCard


class OutputsCard(QWidget):
    def __init__(self, workspace: Workspace, chooser: DecoderCard, sham: QCheckBox) -> None:
        super().__init__()
        self._workspace, self._chooser, self._sham = workspace, chooser, sham
        self.question: QMessageBox | None = None
        self._watching_keys = False
        self.state, self.detail = label(kind="heading"), label(wrap=True)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.detail.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 4)
        self.arm = button("Arm", self._arm, tip="Ctrl+Shift+A")
        self.disarm = button("Disarm", lambda: self._order(Order.DISARM), "stop", "Space")
        self.test = button(
            "Test", lambda: self._order(Order.TEST), tip="Send one pulse now (Ctrl+Shift+T)"
        )
        self.arm.setShortcut("Ctrl+Shift+A")
        self.test.setShortcut("Ctrl+Shift+T")
        for control in (self.arm, self.disarm, self.test):
            # With the focus here, a second press of Space would arm again, or send a pulse.
            control.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            control.setFixedHeight(32)
        # Each keeps its place, so that a double click on Disarm cannot land on another.
        top = row(self.state, None, self.test, self.arm, self.disarm, spacing=6)
        self.setLayout(column(card(top, self.detail)))
        workspace.changed.connect(self._refresh)
        workspace.ticked.connect(self._refresh)

    def eventFilter(self, a0: QObject | None, a1: QEvent | None) -> bool:
        """Space disarms on every page and in every dialog."""
        space = (QEvent.Type.KeyPress, Qt.Key.Key_Space)
        if not (isinstance(a1, QKeyEvent) and (a1.type(), a1.key()) == space):
            return False
        self._order(Order.DISARM)
        status = (decoder := self._decoder()) and decoder.status
        asking = bool(self.question and self.question.isVisible())
        return bool(status and status.armed) or asking or a1.isAutoRepeat()

    def _decoder(self) -> DecoderControl | None:
        return self._workspace.run and self._workspace.run.decoder

    def _arm(self) -> None:
        decoder, asked_of = self._chooser.decoder, self._decoder()
        if not (why := decoder and objection(decoder.score)):
            self._order(Order.ARM)
            return
        text = f"This decoder is not usable: {why}.\n\nArm the outputs all the same?"
        self.question = box = QMessageBox(
            QMessageBox.Icon.Warning, "Arm the outputs", text, parent=self
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDefaultButton(box.addButton("Leave them off", QMessageBox.ButtonRole.RejectRole))
        if anyway := box.addButton("Arm &anyway", QMessageBox.ButtonRole.AcceptRole):
            # The answer is for this run, even if the question outlives it.
            anyway.clicked.connect(lambda: asked_of.order(Order.ARM) if asked_of else None)
        box.open()

    def _order(self, order: Order) -> None:
        if decoder := self._decoder():
            decoder.order(order)

    def _watch_keys(self, wanted: bool) -> None:
        if wanted != self._watching_keys and (application := QApplication.instance()):
            self._watching_keys = wanted
            (application.installEventFilter if wanted else application.removeEventFilter)(self)

    def _refresh(self) -> None:
        status = (decoder := self._decoder()) and decoder.status
        self._watch_keys(status is not None)
        armed = bool(status and status.armed)
        sham = self._sham.isChecked()
        self.state.setText(("Sham on" if sham else "⚡ Armed") if armed else "Outputs off")
        self.disarm.setEnabled(armed)
        self.arm.setEnabled(bool(status and not (armed or status.fault)))
        self.test.setEnabled(status is not None)
        run = self._workspace.run
        options = (run.plan.decoding if run else None) or self._workspace.settings
        port = options.outputs.serial_port
        where = f"To LSL and {port}" if port else "To LSL"
        text, kind = f"{where}, once armed during a run. Settings has the serial port.", "hint"
        if sham:
            where, text, kind = "So far", "Sham: nothing will be sent, even when armed.", "warning"
        if status and status.disarmed_by not in (None, BY_OPERATOR):
            text, kind = f"▲ Disarmed: {status.disarmed_by}.", "bad"
        elif status and status.fault:
            text = f"Cannot be armed now: {status.fault}."
        elif status:
            text = f"{where}: {pulses(status)}." + " Space disarms." * armed
        self.detail.setText(text)
        set_kind(self.detail, kind)
