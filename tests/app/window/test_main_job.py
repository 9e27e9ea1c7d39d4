"""Real EEG and EMG through the real window: replay, record, calibrate, decode."""

from dataclasses import replace

import numpy as np
import pytest
from programs import started
from PyQt6.QtCore import Qt

from premotor.app.window.calibrate.page import Step
from premotor.models.stored.decoder import load_decoder
from premotor.sessions.importing import import_files
from premotor.sessions.readers.formats import read_file
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Role
from premotor.visits.movements import find_movements


@pytest.fixture
def real(data):
    return data / "dorsiflexion" / "dorsiflexion.vhdr"


def stretch(real, path, seconds):
    """The first seconds of the real recording, as an XDF file."""
    stream = read_file(real).with_role(Role.EEG)[0]
    kept = stream.times < seconds
    with XdfWriter(path) as writer:
        key = writer.add_stream(replace(stream.header, name="Amplifier"))
        writer.add_samples(key, stream.values[:, kept], stream.times[kept])
    return path


def test_replay_record_calibrate_and_decode_live(user, real, tmp_path):
    window, workspace = user.window, user.workspace
    stored = import_files([real], tmp_path / "stored").folder
    user.new_session()
    with started("replay", stored, "--speed", 12, "--wait", "--loop", saying="Replaying"):
        user.tick_stream("dorsiflexion")
        user.click_line(window.setup.channels.table, "TA")
        user.pick(window.setup.channels.role, "EMG")
        user.click(window.setup.next)
        user.pick(window.record.protocol.choice, "No protocol: only record")
        run = user.start(window.record.start)
        user.wait(lambda: run.status and run.status.streams[0].samples > 250 * 200)
        assert "Recording run 1" in window.status.recording.text()
        assert window.live.moment.movements
        user.click(window.record.start)
        recording = user.saved_run()
        user.sees("Run 1 is saved")
        movements = find_movements(workspace.session, 1, recording).movements
        assert len(movements) >= 18

        wizard = window.calibrate
        user.go_to("Calibrate")
        user.click(wizard.next)
        user.wait(lambda: wizard.step == Step.CHECK)
        assert len(wizard.check.plot.used.data) == len(movements)
        user.click_line(wizard.check.movements, "1", tick=True)
        user.click_line(wizard.check.channels, "P4", tick=True)
        user.click(wizard.next)
        user.click_line(wizard.training.methods, "slow-lda")
        user.click(wizard.next)
        user.wait(lambda: wizard.step == Step.VERDICT)
        score = wizard.evaluation.score
        assert (
            f"Caught {score.hits} of {len(movements) - 1} movements"
            in wizard.verdict.headline.text()
        )
        user.click(wizard.next)
        assert window.page is window.decode
        (saved,) = workspace.session.decoder_folder.iterdir()
        assert load_decoder(saved).channels == ("FC3", "FCz", "FC4", "C3", "Cz", "C4", "P3", "Pz")

        decode = window.decode
        run = user.start(decode.start)
        user.wait(
            lambda: (
                decode.live.tally and decode.live.tally.hits >= 3 and window.live.moment.triggers
            )
        )
        user.wait(lambda: sum(decode.live.bars.probabilities) == pytest.approx(1))
        assert len(window.live.traces.curves[0].getData()[0]) > 100
        assert decode.live.hits.text().startswith(f"{decode.live.tally.hits} of")
        assert "● Hit" in [line.text(2) for line in decode.live.triggers.rows()]
        user.press(Qt.Key.Key_Escape)
        recording = user.saved_run()
    streams = {stream.header.name: stream for stream in recording.streams.values()}
    assert len(streams["Premotor triggers"].times) == len(run.decoder.triggers)
    assert np.isfinite(streams["Premotor probabilities"].values).any()


def test_import_too_few_movements_and_a_damaged_file(user, real, tmp_path):
    window = user.window
    user.new_session()
    (tmp_path / "broken.xdf").write_bytes(b"not a recording")
    dialog = window.setup.session.open_import([tmp_path / "broken.xdf"])
    user.wait(lambda: "broken.xdf" in dialog.problem.text())
    user.click(dialog.cancel_button)
    dialog = window.setup.session.open_import([stretch(real, tmp_path / "short.xdf", 40)])
    user.click_line(dialog.channels.table, "TA")
    user.pick(dialog.channels.role, "EMG")
    user.click(dialog.import_button)
    user.sees("The import is done")
    user.go_to("Calibrate")
    user.click(window.calibrate.next)
    user.wait(lambda: window.calibrate.step == Step.CHECK)
    user.click(window.calibrate.next)
    user.sees("Too few movements to calibrate: found 4")
    assert window.calibrate.step == Step.CHECK


def test_training_can_be_cancelled(user, real, tmp_path):
    wizard = user.window.calibrate
    user.workspace.open_session(import_files([real], tmp_path / "stored", ["TA"]).folder)
    user.go_to("Calibrate")
    user.click(wizard.next)
    user.wait(lambda: wizard.step == Step.CHECK)
    user.click(wizard.next)
    user.click(wizard.next)
    worker = wizard.job.worker
    user.wait(lambda: wizard.job.bar.maximum() > 0)
    user.click(wizard.job.cancel_button)
    user.wait(lambda: not worker.alive)
    assert (wizard.step, wizard.evaluation, wizard.next.isEnabled()) == (Step.TRAIN, None, True)
    assert user.window.notices.texts == []


def test_the_window_replays_a_session_to_its_end(user, real, tmp_path):
    stored = import_files([stretch(real, tmp_path / "short.xdf", 4)], tmp_path / "stored").folder
    user.workspace.streams.start_replay(stored)
    user.wait(lambda: "● Amplifier" in user.window.status.healthy.text())
    user.sees("The replay has reached the end")
    assert user.workspace.streams.sources == []
