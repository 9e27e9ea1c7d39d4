"""Record: choose a protocol, press Start, and watch it run."""

from ....models.options import ADVISED_MOVEMENTS
from ....widgets.controls import button, card, column, holder, label, row, set_kind
from ...workers.live_run import Plan, Stage
from ..next_page import before_a_run, has_decoder, has_movement_runs
from ..page import Page
from ..run_list import RunList
from ..workspace import Workspace
from .protocol_card import ProtocolCard
from .run_card import RunCard
from .screen_view import SIDE_PX, ScreenView


class RecordPage(Page):
    title = "Record"
    purpose = "Run a protocol, and record it"

    def __init__(self, workspace: Workspace, protocol: ProtocolCard) -> None:
        super().__init__(workspace)
        self.protocol, self.protocol_place = protocol, column()
        self.run, self.mirror = RunCard(workspace), ScreenView(workspace)
        self.runs = RunList(workspace, "No run yet. Choose a protocol, and press Start.", True)
        self.runs.counted.connect(self._refresh)
        self.calibrate = button("Go to Calibrate", lambda: self.go_to.emit("Calibrate"))
        runs = card(row(label("Runs", "heading"), None, self.calibrate), (self.runs, 1))
        self._before = holder(column(self.protocol_place, (runs, 1)))
        self.start = button("", self._start_or_stop, "primary")
        self.start_on_key(self.start)
        self._hint = label(kind="hint", wrap=True)
        self.lay_out_beside_traces(
            column((self._before, 1), self.mirror, (self.run, 1)),
            row((self._hint, 1), self.onward, self.start),
            SIDE_PX,
        )
        if side := self.start.parentWidget():
            self.mirror.widened.connect(side.setFixedWidth)
        workspace.changed.connect(self._refresh)

    def _own_run(self) -> bool:
        return self.workspace.run is not None and self.workspace.run.decoder is None

    def _start_or_stop(self) -> None:
        workspace = self.workspace
        if self._own_run():
            self.run.note.send()
            workspace.stop()
        else:
            self.after_cautions(True, self._start)

    def _start(self) -> None:
        sources = self.workspace.streams.for_a_run()
        shown = self.protocol.presentation(sources)
        self.workspace.start(Plan(sources, presentation=shown), recording=True)

    def _refresh(self) -> None:
        workspace, running = self.workspace, self._own_run()
        self._before.setVisible(not running)
        self._before.setEnabled(workspace.run is None)
        self.run.setVisible(running)
        self.mirror.setVisible(bool(running and workspace.run and workspace.run.screen))
        session = workspace.session
        self.runs.show_runs()
        self.calibrate.setVisible(has_movement_runs(session))
        is_time = (self.runs.movements() or 0) >= ADVISED_MOVEMENTS and not has_decoder(session)
        set_kind(self.calibrate, "primary" * is_time)
        self.lead_to(elsewhere := before_a_run(workspace))
        set_kind(self.onward, "primary" * (not is_time))
        self.start.setVisible(elsewhere is None)
        obstacle = workspace.why_not_start(recording=True)
        self._hint.setText("Everything so far is kept." if running else obstacle or "")
        self.start.setText("Stop (Esc)" if running else "Start")
        set_kind(self.start, "stop" if running else "primary" * (not is_time))
        finishing = bool(workspace.run and workspace.run.stage == Stage.FINISHING)
        self.start.setEnabled(not finishing if running else obstacle is None)
