"""The Review page by mouse and keys."""

import shutil
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QDesktopServices, QKeySequence, QWheelEvent
from PyQt6.QtWidgets import QApplication, QFileDialog
from stored_sessions import GAP, NOTE, ONSETS, RATE_HZ, TWITCH, prepared, write_session
from synthetic_runs import make_run
from user import LEFT

from premotor.app.window.review.detect_dialog import DetectDialog
from premotor.models.calibration import calibrate
from premotor.models.options import Options
from premotor.models.stored.decoder import save_decoder
from premotor.sessions.corrections import load_corrections
from premotor.sessions.session import Session
from premotor.visits.browsing.marks import Kind
from premotor.visits.labelled_runs import bad_channels
from premotor.visits.movements import find_movements


class Reviewer:
    def __init__(self, user, session):
        self.user, self.session, self.tab = user, session, user.window.review.traces
        self.browser, self.panel = self.tab.browser, self.tab.panel

    def keys(self, *sequences):
        for keys in sequences:
            self.user.qtbot.keySequence(self.user.window.focusWidget(), QKeySequence(keys))

    def at(self, time):
        return QPoint(round(self.browser.x_of(time)), 200)

    def drag(self, start, stop, modifier=Qt.KeyboardModifier.NoModifier):
        qtbot, start, stop = self.user.qtbot, self.at(start), self.at(stop)
        qtbot.mousePress(self.browser, LEFT, modifier, start)
        qtbot.mouseMove(self.browser, stop)
        qtbot.mouseRelease(self.browser, LEFT, modifier, stop)

    def found(self):
        """What calibration would get."""
        return find_movements(self.session, 1, self.session.load(1))

    def onsets(self):
        onsets = [movement.onset for movement in self.found().movements]
        assert onsets == [mark.time for mark in self.browser.marks[Kind.MOVEMENT] if mark.used]
        return pytest.approx(onsets, abs=0.06)

    def picture(self):
        return self.browser.grab().toImage()


@pytest.fixture
def reviewer(user, tmp_path):
    session = write_session(tmp_path / "P01" / "monday")
    prepared(session)
    page = user.window.review
    page.review(session.folder)
    page.tabs.setCurrentWidget(page.traces)
    user.go_to("Review")
    user.wait(page.traces.browser.hasFocus)
    return Reviewer(user, session)


def test_search_the_list_and_open_a_session_beside_a_damaged_one(user, tmp_path, tmp_path_factory):
    write_session(tmp_path / "P01" / "monday")
    write_session(tmp_path / "P02" / "monday", "P02", seconds=20)
    (write_session(tmp_path / "P03" / "monday", "P03").folder / "run-01.xdf").write_bytes(b"junk")
    elsewhere = write_session(tmp_path_factory.mktemp("stick") / "s", "P04", seconds=12)
    page, tab = user.window.review, user.window.review.sessions
    user.go_to("Review")
    tab.open_folder(elsewhere.folder)
    assert page.session.manifest.participant == "P04"
    user.wait(lambda: not tab.job.busy)
    assert {line.text(0): (line.text(5), line.text(6)) for line in tab.table.rows()} == {
        "P01": ("5", "▲ 1 gap"),
        "P02": ("2", "✓ Good"),
        "P03": ("–", "✕ 1 run cannot be read"),
        "P04": ("1", "✓ Good"),
    }
    user.click_line(tab.table, "P03")
    assert "not an XDF file" in tab.runs.rows()[0].text(5)
    user.type(tab.search, "good p02")
    assert [line.text(0) for line in tab.table.rows()] == ["P02"]
    user.qtbot.keyClick(tab.search, Qt.Key.Key_Return)
    user.press(Qt.Key.Key_Return)
    assert page.tabs.currentWidget() is page.traces
    assert page.traces.browser.viewport.last_s == pytest.approx(20, abs=0.01)
    assert page.traces.panel.topic.currentText() == "Movements (2)"
    assert user.window.windowTitle() == "P02, monday – Premotor"
    assert user.window.status.participant.text() == "Participant P02, monday"


def test_a_new_run_is_indexed_and_cancelled_work_can_be_finished(user, tmp_path):
    page, tab = user.window.review, user.window.review.traces
    page.tabs.setCurrentWidget(tab)
    user.go_to("Review")
    assert tab.browser.empty == "Choose a session in the Sessions tab."
    page.review(write_session(tmp_path / "s").folder)
    user.wait(lambda: tab.browser.bands)
    user.click(tab.job.cancel_button)
    assert not tab.panel.add.isEnabled()
    user.click(tab.resume)
    user.wait(lambda: not tab.job.busy)
    assert all(band.track.ready for band in tab.browser.bands)
    assert (tab.panel.topic.currentText(), tab.resume.isVisible()) == ("Movements (5)", False)


def test_step_through_the_marks_and_zoom_from_the_whole_run_to_samples(reviewer):
    browser, panel, qtbot = reviewer.browser, reviewer.panel, reviewer.user.qtbot
    steps = [("M", 8), ("M", 16), ("C", 23), ("Shift+C", 15), ("G", GAP[0]), ("N", NOTE[0])]
    for keys, time in steps:
        before = reviewer.picture()
        reviewer.keys(keys)
        assert browser.viewport.cursor_s == pytest.approx(time, abs=0.06)
        assert browser.viewport.start_s < time < browser.viewport.stop_s
        assert reviewer.picture() != before
    assert [line.text(1) for line in panel.table.selectedItems()] == [NOTE[1]]
    reviewer.keys("0")
    assert browser.viewport.length_s == pytest.approx(60, abs=0.01)
    reviewer.keys(*"+" * 12, "Down", "Down")
    assert browser.viewport.length_s == 10 / RATE_HZ
    assert browser.viewport.start_s < NOTE[0] < browser.viewport.stop_s
    assert reviewer.tab.readout.text().startswith("Cursor 36.000 s    Cz: ")

    centre, none = QPointF(browser.area.center()), Qt.KeyboardModifier.NoModifier
    turn = QPoint(), QPoint(0, -1200), Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(browser, QWheelEvent(centre, centre, *turn, False))
    assert 1 < browser.viewport.length_s < 2
    strip = reviewer.tab.overview
    place = QPoint(round(strip.area.left() + strip.area.width() / 3), 20)
    qtbot.mouseClick(strip, LEFT, pos=place)
    assert browser.viewport.cursor_s == pytest.approx(20, abs=0.1)
    start_s = browser.viewport.start_s
    reviewer.drag(20.2, 19.9)
    assert browser.viewport.start_s == pytest.approx(start_s + 0.3, abs=0.01)
    span = browser.spans(browser.bands[0])[0]
    reviewer.keys("End", "Ctrl+Up")
    assert browser.viewport.stop_s == pytest.approx(browser.viewport.last_s)
    assert browser.spans(browser.bands[0])[0] < span


def test_correct_by_mouse(reviewer):
    user, panel, browser = reviewer.user, reviewer.panel, reviewer.browser
    raw = (reviewer.session.folder / "run-01.xdf").read_bytes()
    first = browser.marks[Kind.MOVEMENT][0].time
    reviewer.drag(first, 7.7)
    user.qtbot.mouseDClick(browser, LEFT, pos=reviewer.at(3.0))
    assert reviewer.onsets() == [3.0, 7.7, *ONSETS[1:], TWITCH]
    reviewer.drag(browser.chosen.time, 7.5)
    user.sees("two cannot be closer than 0.5 s")
    user.click(panel.delete)
    assert reviewer.onsets() == [7.7, *ONSETS[1:], TWITCH]
    user.click_line(panel.table, panel.table.rows()[1].text(0))
    user.click(panel.reject)
    assert (panel.reject.text(), panel.table.rows()[1].text(1)) == (
        "Use trial",
        "▽ Move (rejected)",
    )
    reviewer.drag(12.0, 13.0, Qt.KeyboardModifier.ShiftModifier)
    assert reviewer.found().bad_stretches == [pytest.approx((12, 13), abs=0.02)]
    user.qtbot.mouseClick(browser, LEFT, pos=reviewer.at(12.5))
    user.click(panel.delete)
    assert not reviewer.found().bad_stretches
    user.qtbot.mouseClick(browser, LEFT, pos=QPoint(40, round(browser.blocks()[0][0].middle(2))))
    user.click(panel.bad)
    assert bad_channels(reviewer.session, 1) == ("C4",)
    while panel.undo.isEnabled():
        user.click(panel.undo)
    assert reviewer.onsets() == [*ONSETS, TWITCH]
    user.click(panel.redo)
    user.pick(panel.topic, "History")
    assert len(panel.history.rows()) == 7 + 7 + 1
    assert panel.history.rows()[0].text(0).startswith(f"Redone: Moved {first:.2f} s by -")
    assert (reviewer.session.folder / "run-01.xdf").read_bytes() == raw


def test_correct_by_keys_and_detect_again_without_a_muscle(reviewer):
    user, browser = reviewer.user, reviewer.browser
    reviewer.keys("M")
    detected = browser.chosen.time
    reviewer.keys("Ctrl+Left", "Ctrl+Left", "L")
    assert reviewer.found().movements[0].onset == pytest.approx(
        detected - 20 / browser.area.width()
    )
    user.qtbot.keyClicks(user.window.focusWidget(), "rest\r")
    user.sees('is not "rest"')
    reviewer.keys("L")
    user.qtbot.keyClicks(user.window.focusWidget(), "<i>arm\r")
    reviewer.keys("M", "Delete", "M", "R", "Ctrl+Z", "Ctrl+Y", "Home", "B", "Right", "B", "Right")
    reviewer.keys("Right", "Right", "A")
    assert reviewer.onsets() == [4, 8, 48, TWITCH]
    assert reviewer.found().bad_stretches == [pytest.approx((0, 1))]
    reviewer.keys(*["Down"] * 6, "X")
    user.wait(lambda: reviewer.tab.review.found)
    assert reviewer.onsets() == [4, 8, 48]
    assert [m.label for m in reviewer.found().movements] == ["move", "<i>arm", "move"]
    assert len(load_corrections(reviewer.session, 1).edits) == 8


def test_detect_again_with_other_settings_is_a_correction(reviewer):
    user, before = reviewer.user, reviewer.found().movements
    user.click(reviewer.panel.again)
    dialog = user.window.findChild(DetectDialog)
    assert "Found 5 movements, typically" in dialog.margin.text()
    dialog.controls.length.automatic.click()
    dialog.controls.length.field.setValue(0.2)
    user.click(dialog.detect)
    user.wait(lambda: reviewer.tab.review.found)
    assert reviewer.session.run(1).onsets.movement_s == 0.2
    assert reviewer.onsets() == sorted([*ONSETS, TWITCH])
    assert reviewer.found().movements != before
    assert "movements of 0.2 s" in reviewer.panel.history.rows()[0].text(0)
    user.window.menus.refresh()
    user.window.menus.entries["Undo the correction"].trigger()
    assert reviewer.tab.review.found.movements == reviewer.found().movements == before
    user.window.menus.refresh()
    user.window.menus.entries["Redo the correction"].trigger()
    assert reviewer.session.run(1).onsets.movement_s == 0.2


def test_a_correction_that_cannot_be_saved_and_a_cache_that_is_deleted(reviewer):
    path = reviewer.session.folder / "run-01.corrections.json"
    path.write_text("mine")
    reviewer.keys("M", "Delete")
    reviewer.user.sees("move the file elsewhere")
    assert (len(reviewer.browser.marks[Kind.MOVEMENT]), path.read_text()) == (5, "mine")

    path.unlink()
    shutil.rmtree(reviewer.tab.review.stored.folder)
    reviewer.keys("PgDown")
    reviewer.picture()
    assert "Cannot read" in reviewer.browser.empty
    prepared(reviewer.session)
    reviewer.user.pick(reviewer.tab.run, "Run 1: no protocol")
    assert len(reviewer.browser.bands) == 2


def test_asr_a_decoder_and_its_date(reviewer):
    user, tab, session = reviewer.user, reviewer.tab, reviewer.session
    run = make_run()
    decoder = calibrate(
        [run.with_channels(["Cz", "Pz"])], Options("slow-lda"), "monday", "P01"
    ).decoder
    long_ago, manifest = "2020-01-01T00:00:00+00:00", session.folder / "session.json"
    manifest.write_text(manifest.read_text().replace(session.run(1).created, long_ago))
    decoder = replace(decoder, trained_on=replace(decoder.trained_on, created=long_ago))
    slow, fitting = session.decoder_folder / "slow.json", session.decoder_folder / "fitting.json"
    save_decoder(decoder, slow)
    save_decoder(replace(decoder, rate_hz=RATE_HZ), fitting)
    stored = prepared(Session(session.folder), asr=True, decoder=fitting)
    user.window.review.review(session.folder)

    plain = reviewer.picture()
    user.pick(tab.filters.band, "0.5–40 Hz, with ASR")
    assert tab.browser.bands[0].before is not None
    tab.use_decoder(slow)
    user.sees("This decoder needs EEG at 100 Hz")
    assert tab.decoder.currentText() == "As recorded"
    user.pick(tab.decoder, "fitting")
    assert tab.browser.bands[-1].threshold == decoder.rule.threshold
    assert "of 5 movements" in tab.remark.text()
    assert reviewer.picture() != plain
    reviewer.keys("T")
    assert (
        tab.browser.chosen.time == stored.decoded(stored.decoder_folder(fitting)).triggers[0].time
    )

    user.workspace.open_session(session.folder)
    user.go_to("Decode")
    assert not user.window.decode.chooser.outdated.isVisible()
    user.go_to("Review")
    tab.browser.setFocus()
    reviewer.keys("Home", "M", "R")
    assert "of 4 movements" in tab.remark.text()
    user.go_to("Decode")
    assert user.window.decode.chooser.outdated.isVisible()
    assert "out of date" in user.window.decode.chooser.outdated.text()


def test_the_report_is_one_key_away_and_then_offered(user, tmp_path, monkeypatch):
    opened, page = [], user.window.review
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda _, t, start, f, options: (start, f))
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()))
    user.new_session("P02")
    # With no movement there is no figure to wait for.
    page.show_report(write_session(tmp_path / "P01" / "monday", seconds=6).folder)
    assert (user.window.page, page.caption.text()) == (page, "P01, monday")
    user.press(Qt.Key.Key_Space)
    user.wait(page.report.reported.open_button.hasFocus)
    user.press(Qt.Key.Key_Space)
    assert opened == [str(tmp_path / "P01-monday-report.pdf")]
    assert "Premotor report: P01" in PdfReader(opened[0]).pages[0].extract_text()
    assert "No program on this computer opens it" in page.report.reported.words.text()


def test_reviewing_leaves_a_recording_in_the_same_session_alone(reviewer):
    user, tab, folder = reviewer.user, reviewer.tab, reviewer.session.folder
    user.workspace.open_session(folder)
    user.workspace.streams.start_replay(folder)
    user.wait(lambda: "● Amp" in user.window.status.healthy.text())
    user.go_to("Record")
    user.pick(user.window.record.protocol.choice, "No protocol: only record")
    run = user.start(user.window.record.start)
    user.go_to("Review")
    tab.browser.setFocus()
    reviewer.keys("M", "Delete")
    user.pick(tab.run, "Run 2: no protocol")
    assert "Run 2 is being recorded" in tab.browser.empty
    assert "is being recorded" in user.window.review.report.obstacle.text()
    user.wait(lambda: run.status and run.status.streams[0].samples > 50)
    assert (user.workspace.run, run.error) == (run, None)
    user.press(Qt.Key.Key_Escape)
    recording = user.saved_run()
    user.wait(lambda: tab.browser.bands)
    assert tab.browser.viewport.last_s == recording.duration_s()
    assert len(load_corrections(Session(folder), 1).edits) == 1
