"""The import dialog, by mouse and keyboard."""

import numpy as np
from amplifier_samples import MICROVOLTS, write_brainvision, write_edf
from odd_recordings import two_systems
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent
from PyQt6.QtWidgets import QFileDialog

from premotor.app.window.setup.import_choices import ChannelChoices
from premotor.app.window.setup.import_dialog import ImportDialog
from premotor.sessions.preview import preview_files
from premotor.signals.channels import Channel, Role
from premotor.signals.progress import silent


def test_with_no_session_a_table_gets_its_rate_role_unit_and_participant(
    user, tmp_path, monkeypatch
):
    path = tmp_path / "table.csv"
    np.savetxt(path, MICROVOLTS.T / 1000, delimiter=",", header="C3,Cz,TA", comments="")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(path)], ""))
    user.click(user.window.setup.session.import_button)
    dialog = user.window.findChild(ImportDialog)
    user.wait(lambda: "Give the sampling rate" in dialog.problem.text())
    assert not dialog.import_button.isEnabled()
    user.type(dialog.rate, "250")
    user.click(dialog.read_button)

    user.click_line(dialog.channels.table, "TA")
    np.testing.assert_allclose(dialog.channels.trace.curve.getData()[1], MICROVOLTS[2] / 1000)
    user.pick(dialog.channels.role, "EMG")
    user.pick(dialog.channels.unit, "mV")
    assert dialog.channels.advice.text().endswith("µV: C3 and Cz.")
    assert not dialog.import_button.isEnabled()
    user.type(dialog.code, "../up")
    user.click(dialog.import_button)
    assert "not a participant code" in dialog.problem.text()
    user.type(dialog.code, "P07")
    user.click(dialog.import_button)
    user.sees("The import is done")

    session = user.workspace.session
    stream = session.load(1).streams[1]
    assert (session.manifest.participant, stream.header.rate_hz) == ("P07", 250)
    assert stream.header.channels[2] == Channel("TA", Role.EMG, "mV")
    np.testing.assert_allclose(stream.signal([2])[0], MICROVOLTS[2])
    assert not dialog.isVisible()


def test_a_cap_is_put_on_and_taken_off_again(qtbot, tmp_path):
    pins = [f"A{number}" for number in range(1, 17)]
    values = np.random.default_rng(0).normal(0, 10, (500, 16)).cumsum(axis=0)
    np.savetxt(tmp_path / "pins.csv", values, delimiter=",", header=",".join(pins), comments="")
    qtbot.addWidget(choices := ChannelChoices())
    choices.show_preview(preview_files([tmp_path / "pins.csv"], None, 250.0, [], None, silent))
    for cap, first in (("biosemi16", "Fp1"), ("None", "A1")):
        choices.cap.setCurrentText(cap)
        choices.cap.activated.emit(choices.cap.currentIndex())
        assert (choices.table.rows()[0].text(0), choices.cap.placeholderText()) == (first, cap)


def test_events_are_chosen_and_survive_a_failed_import(user, tmp_path):
    paths = [write_brainvision(tmp_path), write_edf(tmp_path / "b.edf")]
    user.new_session()
    given_up = user.window.setup.session.open_import(paths)
    user.qtbot.keyClick(given_up, Qt.Key.Key_Escape)
    assert (given_up.isVisible(), given_up.job.busy) == (False, False)

    dialog = user.window.setup.session.open_import(paths)
    for marker, meaning in (("Stimulus/S  1", "left"), ("T1", "rest")):
        user.click_line(dialog.markers.table, marker)
        user.type(dialog.markers.meaning, meaning)
    assert dialog.summary.text() == "rec.vhdr and 1 more: 2 runs, 0:07"
    with user.workspace.session.writing():
        user.click(dialog.import_button)
        user.wait(lambda: "Another program is writing" in dialog.problem.text())
    user.click(dialog.import_button)
    user.sees("The import is done")
    labels = [run.event_labels for run in user.workspace.session.runs]
    assert labels == [{"Stimulus/S  1": "left"}, {"T1": "rest"}]


def test_dropped_files_are_lined_up_imported_and_mended(user, tmp_path):
    eeg, emg, _ = two_systems(tmp_path)
    user.new_session()
    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(str(eeg))])
    how = Qt.DropAction.CopyAction, files, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(300, 300), *how))
    dialog = user.window.findChild(ImportDialog)
    dialog.tabs.setCurrentIndex(1)
    dialog.second.use([emg])
    user.wait(dialog.second.trains.isVisible)
    assert "emg.csv starts 3.21" in dialog.second.result.text()
    first, second = (curve.getData()[0] for curve in dialog.second.trains.curves)
    assert abs(first[-1] - second[-1]) < 0.004
    dialog.tabs.setCurrentIndex(0)
    user.click_line(dialog.channels.table, "TA")
    user.pick(dialog.channels.role, "EEG")
    user.click(dialog.import_button)
    user.sees("The import is done")

    user.go_to("Review")
    tab, session = user.window.review.sessions, user.workspace.session
    user.click(tab.mend_button)
    channels = tab.dialog.channels
    user.click_line(channels.table, "TA")
    user.pick(channels.role, "EMG")
    user.click_line(channels.table, "C3")
    channels.table.rows()[1].setSelected(True)
    user.click(channels.pair)
    user.type(channels.name, "Jaw")
    user.click(tab.dialog.save_button)
    user.sees("Mended C3 to Jaw")
    amplifier, *_, leg = session.run(1).streams
    assert amplifier.channels[0] == Channel("Jaw", Role.EMG, "µV", minus=1)
    assert leg.channels[0].role == Role.EMG
    user.click(tab.aside_button)
    assert session.run(1).set_aside
