"""A reviewer imports another recorder's XDF, corrects onsets, looks at the MRCP and exports."""

import csv

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QFileDialog
from user import LEFT

from premotor.app.window.setup.import_dialog import ImportDialog
from premotor.visits.browsing.marks import Kind


def open_tab(user, caption):
    user.open_tab(user.window.review.tabs, caption)


def rows(path, delimiter=","):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def test_from_a_foreign_xdf_to_bids(user, data, tmp_path, monkeypatch):
    path, qtbot, page = data / "xdf" / "emg_typed_as_eeg.xdf", user.qtbot, user.window.review
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda _, t, start, f, options: (start, f))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda _, title, start: start)

    # Somebody else's session is open, and the file names no channel and no muscle.
    user.new_session("P01")
    user.click(user.window.setup.session.import_button)
    dialog = user.window.findChild(ImportDialog)
    user.click_line(dialog.channels.table, "Ch1")
    user.pick(dialog.channels.role, "EMG")
    user.type(dialog.code, "P09")
    user.type(dialog.channels.name, "Arm\rC3\rC3")
    user.click(dialog.import_button)
    assert "each channel needs a name of its own" in dialog.problem.text()
    user.type(dialog.channels.name, "Cz\rC4")
    user.click(dialog.import_button)
    user.sees("Look at it in Review")

    user.go_to("Review")
    assert page.caption.text().startswith("P09")
    open_tab(user, "Analyses")
    figure = page.analyses.figure
    user.wait(lambda: " movements" in figure.words)
    before = figure.words

    open_tab(user, "Traces")
    browser = page.traces.browser
    user.wait(lambda: page.traces.panel.add.isEnabled())
    first, second, third, *others = (mark.time for mark in browser.marks[Kind.MOVEMENT])
    assert len(others) > 30
    assert f"{len(others) + 3} movements" in before
    start, stop = (QPoint(round(browser.x_of(time)), 200) for time in (first, first - 0.3))
    qtbot.mousePress(browser, LEFT, pos=start)
    qtbot.mouseMove(browser, stop)
    qtbot.mouseRelease(browser, LEFT, pos=stop)
    user.press(Qt.Key.Key_M)
    for _ in range(5):
        qtbot.keyClick(browser, Qt.Key.Key_Left, Qt.KeyboardModifier.ControlModifier)
    user.press(Qt.Key.Key_M)
    assert browser.chosen.time == third
    user.press(Qt.Key.Key_Delete)
    onsets = [mark.time for mark in browser.marks[Kind.MOVEMENT]]
    assert onsets == pytest.approx([first - 0.3, second - 0.06, *others], abs=0.02)

    open_tab(user, "Analyses")
    assert figure.picture is None, "the figure from before the corrections is still there"
    user.wait(lambda: f"{len(onsets)} movements" in figure.words)
    assert figure.words.startswith("Movement-related cortical potential")
    user.click_line(page.analyses.views, "MRCP area")
    user.wait(lambda: figure.words.startswith("Area") and page.analyses.save_button.isEnabled())
    page.analyses.save_button.menu().actions()[-1].trigger()
    user.sees("The figure is saved")
    areas = rows(next(tmp_path.glob("P09-*-area.csv")))
    assert [float(r["onset_s"]) for r in areas if r["channel"] == "Cz"] == pytest.approx(onsets)

    open_tab(user, "Report and export")
    user.click(page.report.export_button)
    user.wait(page.report.exported.open_button.isVisible)
    folder = page.report.exported.path / "sub-P09" / "eeg"
    events = rows(next(folder.glob("*_events.tsv")), "\t")
    # The export counts samples at the nominal rate, which this device does not quite keep.
    (stream,) = (s for s in page.session.load(1).streams.values() if s.header.is_signal)
    samples = [int(event["sample"]) for event in events if event["trial_type"] == "movement/move"]
    assert stream.times[samples] == pytest.approx(onsets, abs=0.003)
    channels = rows(next(folder.glob("*_channels.tsv")), "\t")
    assert [(c["name"], c["type"]) for c in channels[:3]] == [
        ("Arm", "EMG"),
        ("C3", "EEG"),
        ("Cz", "EEG"),
    ]
