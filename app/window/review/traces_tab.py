"""The trace browser with its choices of run, filter and decoder."""

import html
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QSignalBlocker, Qt, pyqtSignal
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import (
    QApplication,
    QCheckBox,
    QPushButton,
    QScrollBar,
    QSizePolicy,
    QTabBar,
    QWidget,
)

from ....sessions.indexed.tracks import Track
from ....sessions.session import Session
from ....signals.channels import VOLTAGE_ROLES, Role, is_voltage
from ....signals.display import AVERAGE, DisplayFilters
from ....visits.browsing.preparing import View
from ....visits.browsing.run_review import RunReview
from ....widgets.controls import button, choice, column, holder, label, narrow, refill, row
from ....widgets.filter_controls import FilterControls, captioned
from ....widgets.overview_strip import OverviewStrip
from ....widgets.trace_browser import TraceBrowser
from ....widgets.viewport import Viewport
from ..run_list import run_lines
from ..workspace import Workspace
from .correcting import Correcting
from .decoder_choice import DecoderChoice
from .detect_dialog import DetectDialog
from .marks_panel import MarksPanel
from .run_loader import RunLoader
from .session_lines import NO_SESSION

_FIXED_VIEWS = {
    "Unfiltered": View(None),
    "0.5–40 Hz, with ASR": View(DisplayFilters(), asr=True),
}
"""They stand among the bands, and take no notch and no other reference."""
_MOUSE = "Drag an onset to move it. Double-click adds one. Shift+drag marks a bad stretch."


class TracesTab(QWidget):
    mended = pyqtSignal(object, arguments=["folder"])

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._session: Session | None = None
        self._loader = loader = RunLoader(workspace, self._wish)
        self._recorded = False
        self.browser = browser = TraceBrowser()
        self.overview = OverviewStrip(browser)
        self.correcting = correcting = Correcting(workspace, browser)
        self.panel = MarksPanel(browser, correcting, self._offer_detection)
        correcting.bind_keys(self, self.panel.name_label)
        self.run = narrow(choice([], name="Run"))
        self.run.activated.connect(self._open)
        self.filters = FilterControls(self)
        for caption in _FIXED_VIEWS:
            self.filters.band.addItem(caption)
        self.filters.changed.connect(self._chose_filters)
        self.decoder = DecoderChoice(workspace, "The decoder whose output is shown", "As recorded")
        self.decoder.chosen.connect(self._chose)
        self.all_lanes = QCheckBox("All channels")
        self.all_lanes.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.all_lanes.toggled.connect(browser.show_all_lanes)
        self.lanes = QScrollBar(Qt.Orientation.Vertical)
        self.lanes.valueChanged.connect(browser.scroll_lanes)
        self.readout, self.remark = label(), label(kind="hint", wrap=True)
        self.remark.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.remark.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.job = loader.job
        self.resume = button("Finish preparing", loader.resume, tip="Go on with what was cancelled")
        time = row(
            _small("−", partial(correcting.zoom, False), "Zoom out (−)"),
            _small("+", partial(correcting.zoom, True), "Zoom in (+)"),
            _small("Whole run", correcting.show_whole, "Show the whole run (0)"),
            spacing=3,
        )
        size = row(
            _small("−", partial(browser.magnify, False), "Smaller traces (Ctrl+↓)"),
            _small("+", partial(browser.magnify, True), "Larger traces (Ctrl+↑)"),
            self.all_lanes,
            spacing=3,
        )
        run, decoder = captioned({"Run": self.run, "Decoder": self.decoder})
        others = captioned({**self.filters.boxes, "Time": holder(time), "Size": holder(size)})
        self._choices = holder(row((run, 1), (decoder, 1), *others, spacing=6))
        bottom = holder(row(self.readout, (self.remark, 1), (self.job, 1), self.resume, spacing=16))
        bottom.setFixedHeight(32)
        traces = column(
            (row((browser, 1), self.lanes, spacing=0), 1), self.overview, bottom, spacing=4
        )
        layout = column(self._choices, (row((traces, 1), self.panel), 1), spacing=6)
        layout.setContentsMargins(0, 2, 0, 0)
        self.setLayout(layout)
        loader.closed.connect(self._clear)
        loader.begun.connect(self._begin)
        loader.bands_ready.connect(browser.show_bands)
        loader.marks_changed.connect(self._show_marks)
        loader.state_changed.connect(self._show_state)
        loader.outdated.connect(self.mended)
        loader.refused.connect(self._give_up)
        browser.moved.connect(self._show_position)
        browser.chose.connect(self._show_position)
        workspace.changed.connect(self._follow_recording)
        self.set_session(None)

    @property
    def review(self) -> RunReview | None:
        return self.correcting.review

    def set_session(self, session: Session | None) -> None:
        same = session and self._session and session.folder == self._session.folder
        runs = session.runs if session else ()
        usual = next(
            (n for n, run in enumerate(runs, 1) if not (run.is_baseline or run.set_aside)), 1
        )
        self._session = session
        options = [(f"Run {n}: {what}", int(n)) for n, what, _ in run_lines(session)]
        refill(self.run, options, self.run.currentData() if same else usual)
        self._choices.setEnabled(bool(runs))
        if self._wish().asr and not same:
            self._usual_band()  # ASR is too slow to start unasked.
        self.decoder.offer(self._session, self.decoder.path if same else None)
        self._open()

    def show_run(self, number: int) -> None:
        if number != self.run.currentData() and number <= self.run.count():
            self.run.setCurrentIndex(number - 1)
            self._open()

    def use_decoder(self, path: Path | None) -> None:
        self.decoder.offer(self._session, path)
        self._chose()

    def showEvent(self, a0: QShowEvent | None) -> None:
        self.decoder.offer(self._session, self.decoder.path)
        if self._loader.stored is None:
            self._open()

    def _being_recorded(self) -> bool:
        run, session = self._workspace.run, self._session
        folder = run and run.folder
        return bool(
            run
            and folder
            and session
            and folder.resolve() == session.folder.resolve()
            and run.number == self.run.currentData()
        )

    def _follow_recording(self) -> None:
        if self._recorded and not self._being_recorded():
            self._open()

    def _open(self) -> None:
        """Nothing is read until the tab is looked at."""
        session, number, loader = self._session, self.run.currentData(), self._loader
        self._recorded = self._being_recorded()
        if not (session and number):
            loader.close("This session has no run yet." if session else NO_SESSION)
        elif self._recorded:
            loader.close(f"Run {number} is being recorded. It will be shown when it is over.")
        else:
            loader.close("Reading the run…")
            if self.isVisible():
                if not _stepping_through_tabs():
                    self.browser.setFocus()
                loader.open(session, number)

    def _chose(self) -> None:
        self.browser.setFocus()
        self._loader.resume()

    def _offer_detection(self) -> None:
        if review := self._loader.review:
            dialog = DetectDialog(self, review)
            dialog.chosen.connect(self._loader.detect_again)
            dialog.open()

    def _wish(self) -> View:
        if fixed := _FIXED_VIEWS.get(self.filters.band.currentText()):
            return replace(fixed, decoder=self.decoder.path)
        filters = self.filters.filters()
        if self.review and filters.reference == AVERAGE:
            filters = replace(filters, bad=self.review.corrections.bad(Role.EEG))
        return View(filters, decoder=self.decoder.path)

    def _usual_band(self) -> None:
        with QSignalBlocker(self.filters):
            self.filters.band.setCurrentIndex(0)
        self._offer_filters()

    def _offer_filters(self) -> None:
        fixed = self.filters.band.currentText() in _FIXED_VIEWS
        for box in (self.filters.notch, self.filters.reference):
            with QSignalBlocker(box):
                box.setCurrentIndex(0 if fixed else box.currentIndex())
            box.setEnabled(not fixed)

    def _chose_filters(self) -> None:
        self._offer_filters()
        self._chose()

    def _clear(self, reason: str) -> None:
        self.correcting.review = None
        self.browser.clear(reason)
        self.overview.show_run(None, {})
        self.panel.refresh()

    def _begin(self, review: RunReview) -> None:
        self.correcting.review, index = review, review.stored.index
        self.filters.offer(
            [
                c.name
                for s in index.with_role(Role.EEG)
                for c in s.header.channels
                if c.role == Role.EEG
            ]
        )
        rates = [stream.header.rate_hz for stream in index.streams.values()]
        self.browser.empty = "This run has only markers. Choose Cues in the list on the right."
        self.browser.look(Viewport.of(index.span_s, max([*rates, 0]) or 100.0))
        self._show_marks()

    def _show_marks(self) -> None:
        if not (review := self.review):
            return
        tracks = [band.track for band in self.browser.bands]
        bad = {role: review.corrections.bad(role) for role in Role}
        channels = [c for track in tracks for c in track.channels if c.name in bad[c.role]]
        self.browser.show_marks(review.marks, channels)
        emg = [track for track in tracks if track.role == Role.EMG]
        self.overview.show_run(next(iter(emg + tracks), None), review.marks)
        self.panel.refresh()

    def _give_up(self, message: str) -> None:
        """The choice that could not be met; the decoder comes first in the work."""
        self._workspace.told.emit(message, True)
        if self.decoder.path and self.review and not self.review.decoded:
            self.use_decoder(None)
        elif self._wish().asr:
            self._usual_band()
            self._chose()

    def _show_state(self) -> None:
        self.resume.setVisible(self._loader.interrupted)
        remarks = []
        if review := self.review:
            notes = review.found.notes if review.found else ()
            warnings = (*review.stored.index.warnings, *notes, *review.verdicts.notes)
            remarks = [review.tally(), *(f"▲ {warning}" for warning in warnings)]
        # Shown while there is nothing else to say: dragging is not something a button reveals.
        remarks = remarks if any(remarks) else [_MOUSE] * bool(self.browser.bands)
        self.remark.setText(" ".join(filter(None, remarks)))
        self.remark.setToolTip("".join(f"<p>{html.escape(text)}</p>" for text in remarks if text))
        self.remark.setVisible(not self.job.busy)

    def _show_position(self) -> None:
        browser = self.browser
        hidden = browser.blocks()[1]
        self.lanes.blockSignals(True)
        self.lanes.setRange(0, hidden)
        self.lanes.setValue(browser.first_lane)
        self.lanes.blockSignals(False)
        self.lanes.setVisible(hidden > 0)
        time = browser.viewport.cursor_s
        text = f"Cursor {time:.3f} s" if browser.bands else ""
        if browser.lane:
            with self._workspace.reporting():
                text += _value_at(browser.lane[0].track, browser.lane[1], time)
        self.readout.setText(text)


def _stepping_through_tabs() -> bool:
    """With the arrows, which would scroll the traces if those took the keys."""
    return isinstance(QApplication.focusWidget(), QTabBar) and not QApplication.mouseButtons()


def _small(text: str, action: Callable[[], None], tip: str) -> QPushButton:
    made = button(text, action, tip=tip)
    made.setAccessibleName(tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


def _value_at(track: Track, lane: int, time: float) -> str:
    """The shown value of the sample nearest to the cursor."""
    channel, step_s = track.channels[lane], 1 / (track.samples.header.rate_hz or 10)
    excerpt = track.excerpt([lane], time - step_s, time + step_s, 100)
    if excerpt is None or min(distances := abs(excerpt.times - time)) > step_s:
        return f"    {channel.name}: no sample"
    unit = "µV" if channel.role in VOLTAGE_ROLES and is_voltage(channel.unit) else channel.unit
    digits = "2f" if unit == "µV" else "6g"
    return f"    {channel.name}: {excerpt.values[0, distances.argmin()]:.{digits}} {unit}"
