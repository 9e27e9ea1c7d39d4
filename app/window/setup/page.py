"""Set up: the session, the streams and their channels, beside the live traces."""

from PyQt6.QtWidgets import QTabWidget

from ....widgets.controls import column, holder, label, row, set_kind
from ..next_page import has_decoder, has_movement_runs
from ..page import Page
from ..workspace import Workspace
from .channels_card import ChannelsCard
from .contractions import Contractions
from .session_card import SessionCard
from .signal_check import SignalCheck
from .streams_card import StreamsCard

_SIDE_PX = 400


class SetupPage(Page):
    title = "Set up"
    purpose = "The session, the streams and their quality"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.session = SessionCard(workspace)
        self.streams = StreamsCard(workspace)
        self.channels = ChannelsCard(workspace)
        self.next = self.onward
        self._hint = label(kind="hint", wrap=True)
        self.lay_out_beside_traces(
            column(self.session, (self.streams, 3), (self.channels, 5)),
            row((self._hint, 1), self.next),
            _SIDE_PX,
        )
        self.check = SignalCheck(workspace)
        self.tabs, outer = QTabWidget(), self.traces_place
        self.traces_place = column()
        self.tabs.addTab(holder(self.traces_place), "Traces")
        self.tabs.addTab(self.check, "Signal check")
        self.contractions = Contractions(workspace)
        self.tabs.addTab(self.contractions, "Trial contractions")
        self.tabs.currentChanged.connect(self.check.refresh)
        assert outer is not None
        outer.addWidget(self.tabs)
        workspace.changed.connect(self._refresh)

    def _refresh(self) -> None:
        workspace, session = self.workspace, self.workspace.session
        obstacle = None if workspace.run else workspace.why_not_start(recording=True)
        runs, decoder = has_movement_runs(session), has_decoder(session)
        if workspace.run:
            self.lead_to("Decode" if workspace.run.decoder else "Record")
        elif decoder:
            self.lead_to("Review" if obstacle else "Decode")
        else:
            self.lead_to("Calibrate" if runs else "Record")
        if runs or decoder:
            obstacle = None
        self._hint.setText((obstacle or "").replace(" in Set up", ""))
        self.next.setEnabled(obstacle is None)
        set_kind(self.session.new_button, "" if session else "primary")
