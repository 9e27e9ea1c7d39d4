"""Decode: run a stored decoder live, with feedback and outputs if wanted."""

from dataclasses import replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QCheckBox, QTabWidget

from ....loop.inputs import decoder_input
from ....loop.messages import Decoding
from ....models.judging.plain_words import objection
from ....models.stored.decoder import Decoder
from ....signals.errors import InputError
from ....widgets.controls import button, card, column, holder, label, row, set_kind
from ...workers.live_run import Plan, Stage
from ..next_page import before_a_run, before_calibration
from ..page import Page, scrolling
from ..record.protocol_card import ProtocolCard
from ..record.run_card import RunCard
from ..record.screen_view import SIDE_PX, ScreenView
from ..workspace import Workspace
from .decoder_card import DecoderCard
from .live_card import LiveCard
from .outputs_card import OutputsCard
from .rule_card import RuleCard
from .stimulus_card import StimulusCard


class DecodePage(Page):
    title = "Decode"
    purpose = "Run a decoder live, with feedback and triggers"
    decoder_changed = pyqtSignal(arguments=[])
    """Or its threshold."""

    def __init__(self, workspace: Workspace, protocol: ProtocolCard) -> None:
        super().__init__(workspace)
        self._protocol, self.protocol_place = protocol, column()
        self.chooser, self.live = DecoderCard(workspace), LiveCard(workspace)
        self.rule, self.stimulus = RuleCard(workspace), StimulusCard(workspace)
        self.outputs = OutputsCard(workspace, self.chooser, self.stimulus.sham)
        self.run = RunCard(workspace)
        self.mirror = ScreenView(workspace)
        self.recorded = QCheckBox("Record it, with the decoder's output")
        self.recorded.setChecked(True)
        self.feedback = QCheckBox("Feedback: the participant sees the output")
        self.feedback.setToolTip(
            "A disc behind the protocol's cues fills as a movement gets likely"
        )
        self.with_protocol = QCheckBox("Run a protocol on the participant screen")
        self._protocol_holder = holder(self.protocol_place)
        options = card(column(self.recorded, self.with_protocol, self.feedback, spacing=4))
        self._before = holder(column(options, self._protocol_holder))
        self.tabs = QTabWidget()
        self._arranged: tuple[bool, bool] | None = None
        self._in_tab, self._above_tabs = column(self._before, None), column()
        self.tabs.addTab(scrolling(self._in_tab), "Run")
        self.tabs.addTab(scrolling(column(self.rule)), "Rule")
        self.tabs.addTab(self.live.triggers, "Triggers")
        self.tabs.addTab(scrolling(column(self.stimulus)), "Stimulus")
        self.start = button("", self._start_or_stop, "primary")
        self.start_on_key(self.start)
        self._hint = label(kind="hint", wrap=True)
        self.lay_out_beside_traces(
            column(self.chooser, self.mirror, self._above_tabs, (self.tabs, 1), spacing=4),
            column(self.outputs, row((self._hint, 1), self.onward, self.start)),
            SIDE_PX,
        )
        assert self.traces_place is not None
        self.traces_place.addWidget(self.live)
        if side := self.start.parentWidget():
            self.mirror.widened.connect(side.setFixedWidth)
        self.feedback.toggled.connect(lambda on: on and self.with_protocol.setChecked(True))
        self.with_protocol.toggled.connect(lambda on: on or self.feedback.setChecked(False))
        for box in (self.recorded, self.with_protocol, self.feedback):
            box.toggled.connect(self._refresh)
        self.chooser.changed.connect(self._show_decoder)
        self.rule.changed.connect(self._show_threshold)
        workspace.changed.connect(self._refresh)
        self._show_decoder()

    @property
    def decoder(self) -> Decoder | None:
        return self.chooser.decoder

    def _show_decoder(self) -> None:
        self.rule.show_decoder(self.decoder)
        self._clear()
        self._refresh()

    def _show_threshold(self) -> None:
        self.live.bars.threshold = self.rule.current().threshold
        self.decoder_changed.emit()

    def _clear(self) -> None:
        self.live.clear(self.decoder.classes if self.decoder else (), self.rule.current().threshold)

    def _own_run(self) -> bool:
        return self.workspace.run is not None and self.workspace.run.decoder is not None

    def _start_or_stop(self) -> None:
        if self._own_run():
            self.run.note.send()
            self.workspace.stop()
        else:
            self.after_cautions(self.recorded.isChecked(), self.start_run)

    def start_run(self) -> None:
        workspace, sources = self.workspace, self.workspace.streams.for_a_run()
        if not (decoder := self.decoder):
            return
        decoder_input(decoder, sources)
        shown = self._protocol.presentation(sources) if self.with_protocol.isChecked() else None
        if self.feedback.isChecked() and not shown:
            raise InputError("A feedback run needs a protocol. Choose one.")
        shown = shown and replace(shown, feedback=self.feedback.isChecked())
        self.stimulus.commit()
        outputs, sham = workspace.settings.outputs, self.stimulus.sham.isChecked()
        decoding = Decoding(self.chooser.path, self.rule.current(), outputs, sham)
        plan = Plan(sources, presentation=shown, decoding=decoding)
        workspace.start(plan, self.recorded.isChecked())
        # Only now, because a protocol's onset settings start a new feed.
        self._clear()
        trained_for = decoder.trained_on.participant
        if workspace.session and workspace.session.manifest.participant != trained_for:
            workspace.told.emit(
                f'This decoder was calibrated for participant "{trained_for}".', True
            )
        if why := objection(decoder.score):
            workspace.told.emit(f"This decoder is not usable: {why}.", True)

    def showEvent(self, a0: QShowEvent | None) -> None:
        if not self.workspace.run:
            self.start.setFocus()

    def _arrange(self, running: bool, with_screen: bool) -> None:
        """With no protocol to steer, the note stays in view and the triggers get the room."""
        if (running, with_screen) != self._arranged:
            self._arranged, bare = (running, with_screen), running and not with_screen
            self.mirror.setVisible(with_screen)
            (self._above_tabs if bare else self._in_tab).insertWidget(0, self.run)
            self.tabs.setTabVisible(0, not bare)
            self.tabs.setCurrentIndex(self.tabs.indexOf(self.live.triggers) * bare)

    def _action(self) -> str:
        return "Start feedback" if self.feedback.isChecked() else "Start decoding"

    def _refresh(self) -> None:
        workspace, running = self.workspace, self._own_run()
        self.chooser.setVisible(not running)
        self._arrange(running, bool(running and workspace.run and workspace.run.screen))
        self._before.setVisible(not running)
        self._protocol_holder.setVisible(self.with_protocol.isChecked())
        self.run.setVisible(running)
        for part in (self.chooser, self._before):
            part.setEnabled(workspace.run is None)
        obstacle = workspace.why_not_start(self.recorded.isChecked())
        obstacle = obstacle if self.decoder else "Choose a decoder first."
        elsewhere = before_a_run(workspace, self.recorded.isChecked())
        if not (self.decoder or workspace.run):
            elsewhere = before_calibration(workspace) or "Calibrate"
        self.lead_to(elsewhere)
        self.start.setVisible(elsewhere is None)
        self._hint.setText("" if running else obstacle or "")
        self.live.idle_words = obstacle or f"Ready. Press {self._action()}."
        self.start.setText("Stop (Esc)" if running else self._action())
        set_kind(self.start, "stop" if running else "primary")
        finishing = bool(workspace.run and workspace.run.stage == Stage.FINISHING)
        self.start.setEnabled(not finishing if running else obstacle is None)
