"""Before the run: the signal check, what is remembered, and what Start warns of."""

import shutil
import sys
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from amplifier import Amplifier
from PyQt6.QtWidgets import QFileDialog, QMessageBox, QPushButton

from premotor.app.settings import Settings
from premotor.app.window.main_window import MainWindow
from premotor.app.window.workspace import Workspace
from premotor.sessions.session import Session
from premotor.signals.channels import Channel, Role


def head(samples):
    """In volts, though it claims µV. C4 is flat, and the muscle contracts every 4 s."""
    noise = np.random.default_rng(samples[0]).normal(0, 10e-6, (len(samples), 5))
    noise[:, 2] = 0
    noise[samples % 1000 > 750, 4] *= 30
    return noise


def lines(table):
    return [[item.text(n) for n in range(table.columnCount())] for item in table.rows()]


def test_signal_check_start_warnings_and_a_remembered_device(user, monkeypatch):
    window, labels = user.window, ("C3", "Cz", "C4", "Pz", "EMG1")
    check, channels = window.setup.check, window.setup.channels
    user.new_session()
    with Amplifier(labels, 300, name="Amp", source_id="7", true_hz=250, signal=head):
        user.tick_stream("Amp")
        window.setup.tabs.setCurrentWidget(check)
        user.wait(
            lambda: (
                [line[:4] for line in lines(check.streams)]
                == [["Amp", "connected", "300 Hz", "250.0 Hz"]]
            )
        )
        user.wait(lambda: "clear" in lines(check.muscles)[0][1])
        assert check.summary.text() == "C4 flat"
        assert [spot.name for spot in check.scalp.spots if spot.crossed] == ["C4"]
        assert len(check.spectrum.usual.getData()[0]) == 100

        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=5_000_000))
        user.go_to("Record")
        user.click(window.record.start)
        box = window.findChild(QMessageBox)
        for warning in (
            "claims 300 Hz, but sends 250.0",
            'EEG of "Amp" measures',
            "enough for 10 min",
        ):
            assert warning in box.text()
        user.click(box.button(QMessageBox.StandardButton.Cancel))
        assert user.workspace.run is None

        user.go_to("Set up")
        channels.table.selectAll()
        user.pick(channels.unit, "V")
        channels.unit.textActivated.emit("V")
        channels.delay.setValue(40)
        user.click_line(window.setup.streams.table, "Amp", tick=True)
        assert not user.workspace.streams.sources
        user.tick_stream("Amp")
        (source,) = user.workspace.streams.sources
        assert (source.header.channels[4], source.header.delay_s) == (
            Channel("EMG1", Role.EMG, "V"),
            0.04,
        )
        user.wait(lambda: lines(check.channels)[:1] and 2 < float(lines(check.channels)[0][2]) < 10)
    user.wait(lambda: "▲ Amp: silent" in window.status.faulty.text())
    user.go_to("Record")
    user.click(window.record.start)
    assert '"Amp" is sending nothing' in window.findChildren(QMessageBox)[-1].text()


@pytest.mark.skipif(sys.platform != "linux", reason="uses resource limits")
def test_with_a_full_disk_the_operator_picks_another_folder(user, tmp_path, monkeypatch):
    window = user.window
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "stick"))
    user.new_session()
    with Amplifier() as amplifier:
        user.tick_stream(amplifier.name)
        user.go_to("Record")
        user.pick(window.record.protocol.choice, "No protocol: only record")
        run = user.start(window.record.start)
        user.wait(lambda: run.status and run.status.bytes_written > 25_000)
        limit = run.status.bytes_written
        psutil.Process(run.recorder.pid).rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
        user.sees("Samples are held in memory")
        user.wait(lambda: "NOT ON DISK" in window.status.recording.text())
        user.click(window.elsewhere)
        user.sees("Nothing was lost")
        user.click(window.record.start)
        second = user.saved_run()
    user.sees("0 gaps, 0 markers")
    assert user.workspace.session.folder.parent == tmp_path / "stick"
    parts = [Session(run.plan.folder).load(1).streams[1].values[0], second.streams[1].values[0]]
    assert set(np.diff(np.concatenate(parts))) == {1}


def test_a_session_that_was_left_open_is_offered_again(user):
    def offers():
        window = MainWindow(Workspace(Settings(theme="light")))
        found = [b for b in window.findChildren(QPushButton) if b.text() == "Continue it"]
        for offer in found:
            offer.click()
        session = window.workspace.session
        window.shut_down()
        window.deleteLater()
        return session and session.folder

    user.new_session()
    assert offers() == user.workspace.session.folder
    assert offers() is None, "that window was closed properly"
