"""What the operator does during a run, and what goes wrong during one."""

import sys

import psutil
import pytest
from amplifier import Amplifier
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox
from user import LEFT

from premotor.app.window.launch import report_faults_in
from premotor.paradigms.pictures import Text
from premotor.sessions.corrections import load_corrections
from premotor.sessions.session import Session
from premotor.signals.channels import Role


@pytest.fixture
def amplifier(user):
    with Amplifier() as amplifier:
        user.new_session()
        user.tick_stream(amplifier.name)
        yield amplifier


def markers(recording):
    return [e.label for e in recording.events() if not e.label.startswith("frames-dropped")]


def test_continue_pause_redo_mark_bad_note_and_the_stop_key(user, amplifier):
    card = user.window.record.run
    user.choose_protocol("reach", instructions_s=600, relax_s=0.1, arrow_s=600, practice_trials=1)
    run = user.start(user.window.record.start)

    def reaches(phase):
        user.wait(lambda: run.screen_state and run.screen_state.progress.phase.startswith(phase))

    user.wait(
        lambda: (
            user.window.record.mirror.picture
            == (Text(run.plan.presentation.protocol.texts.instructions),)
        )
    )
    user.click(card.skip)
    reaches("arrow")
    assert card.count.text() == "Practice"
    user.click(card.bad)
    user.click(card.redo)
    user.type(card.note, "never sent")
    user.qtbot.keyClick(card.note, Qt.Key.Key_Escape)
    user.type(card.note, "coughed, <b>twice</b>")
    user.qtbot.keyClick(card.note, Qt.Key.Key_Return)
    user.click(card.pause)
    reaches("pause")
    assert (card.pause.text(), card.time_left.text()) == ("Resume", "Paused")
    user.click(card.pause)
    reaches("arrow")
    user.wait(lambda: any(cue.label == "Paused" for cue in user.window.live.moment.cues))
    user.press(Qt.Key.Key_Escape)

    told = markers(user.saved_run())
    assert [marker for marker in told if marker.startswith("note/")] == [
        "note/coughed, <b>twice</b>"
    ]
    assert [m for m in told if not m.startswith(("note/", "arrow/", "relax", "ready"))] == [
        *("run/start/reach", "instructions", "practice/1", "reject/1/operator", "pause", "resume"),
        *("practice/2", "reject/2/stopped", "run/stopped"),
    ]


def test_the_count_and_the_posture_can_be_corrected(user, amplifier):
    card = user.window.record.run
    user.choose_protocol("sit-stand-self-paced", standing_s=0.1)
    run = user.start(user.window.record.start)
    user.sees("shown but not sounded")
    user.sees("only counted by hand")

    def shows(done, posture):
        user.wait(lambda: run.screen_state and run.screen_state.progress.phase == "move/transition")
        user.wait(lambda: (card.count.text(), run.screen_state.progress.posture) == (done, posture))

    shows("0 of 20 done", "standing")
    user.click(card.more)
    shows("1 of 20 done", "sitting")
    user.click(card.posture)
    shows("1 of 20 done", "standing")
    user.click(user.window.record.start)
    assert {"counted/1", "posture/sitting", "posture/standing"} <= set(markers(user.saved_run()))


def test_when_the_screen_dies_the_recording_goes_on(user, amplifier):
    user.choose_protocol("baseline")
    run = user.start(user.window.record.start)
    user.wait(lambda: run.screen_state and run.screen_state.progress.phase == "quiet")
    psutil.Process(run.screen.pid).kill()
    user.sees("The participant screen ended unexpectedly. The recording goes on")
    samples = run.status.streams[0].samples
    user.wait(lambda: run.status.streams[0].samples > samples + 250)
    user.click(user.window.record.start)
    recording = user.saved_run()
    assert len(recording.with_role(Role.EEG)[0].times) > samples + 250
    assert "note/The participant screen ended unexpectedly." in markers(recording)


@pytest.mark.parametrize(
    ("fault", "notice"),
    [
        ("raise OSError('no OpenGL')", "PsychoPy cannot start (no OpenGL). Qt draws"),
        ("import os; os._exit(11)", "PsychoPy crashed as it started. Qt draws"),
    ],
)
def test_qt_takes_over_where_psychopy_cannot_start(
    user, amplifier, tmp_path, monkeypatch, fault, notice
):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "psychopy.py").write_text(fault)
    monkeypatch.syspath_prepend(tmp_path / "broken")
    user.set_screen(backend="psychopy")
    user.choose_protocol("baseline", quiet_s=0.2)
    run = user.start(user.window.record.start)
    user.sees(notice)
    assert markers(user.saved_run())[-1] == "run/end"
    assert run.screen_state.backend == "qt"


def test_a_silent_stream_is_shown_and_quitting_asks_first(user, amplifier, monkeypatch):
    window = user.window
    user.go_to("Record")
    user.pick(window.record.protocol.choice, "No protocol: only record")
    run = user.start(window.record.start)
    user.wait(lambda: run.status and run.status.streams[0].samples)
    amplifier.sending = False
    user.sees("has stopped sending")
    user.wait(lambda: f"▲ {amplifier.name}: silent" in window.status.faulty.text())

    monkeypatch.setattr(QMessageBox, "question", lambda *_, **__: QMessageBox.StandardButton.No)
    assert not window.close()
    assert user.workspace.run is run
    monkeypatch.setattr(QMessageBox, "question", lambda *_, **__: QMessageBox.StandardButton.Yes)
    assert window.close()
    recording = Session(run.plan.folder).load(1)
    assert len(recording.streams[1].times) >= run.status.streams[0].samples
    assert not recording.warnings


def test_an_unexpected_error_is_logged_and_shown_once_and_the_run_goes_on(
    user, amplifier, monkeypatch, tmp_path
):
    user.go_to("Record")
    user.pick(user.window.record.protocol.choice, "No protocol: only record")
    run = user.start(user.window.record.start)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "excepthook", sys.excepthook)
        report_faults_in(user.window)
        patch.setattr(user.workspace.monitor, "poll", lambda: 1 / 0)
        user.sees("Any recording goes on")
        user.wait(lambda: run.status and run.status.streams[0].samples > 500)
        user.click(user.window.record.start)
        recording = user.saved_run()
    assert len(recording.with_role(Role.EEG)[0].times) > 500
    assert (tmp_path / "errors.log").read_text().count("ZeroDivisionError") == 1
    (tmp_path / "errors.log").unlink()


def test_a_channel_marked_in_the_traces_is_bad_in_this_run_and_not_for_the_next_participant(
    user, amplifier
):
    live, record = user.window.live, user.window.record
    user.go_to("Record")
    user.pick(record.protocol.choice, "No protocol: only record")
    user.start(record.start)
    user.wait(lambda: live.traces.names)
    user.qtbot.mouseClick(
        live.traces.viewport(), LEFT, pos=live.traces.place_of(live.traces.names[1][1])
    )
    live.menu.actions()[0].trigger()
    live.menu.close()
    amplifier.sending = False
    user.sees("has stopped sending")
    user.click(record.start)
    assert user.saved_run().streams
    assert not any("keeps looking" in text for text in user.window.notices.texts)
    first = user.workspace.session
    assert load_corrections(first, 1).bad(Role.EEG) == ("Cz",)
    user.workspace.new_session("P02")
    user.wait(lambda: not live.moment.bad)
    user.workspace.open_session(first.folder)
    user.wait(lambda: live.moment.bad == {(Role.EEG, "Cz")})
