"""Calibrate on center-out, run feedback with a device armed, and print the report."""

from dataclasses import replace

from pseudo_terminal import Device
from pypdf import PdfReader
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog

from premotor.app.window.calibrate.page import Step
from premotor.loop.outputs import OutputOptions
from premotor.models.judging.plain_words import objection
from premotor.paradigms.pictures import GREEN
from premotor.paradigms.protocol import load_protocol
from premotor.simulation.stored_run import add_simulated_run


def calibrate(user, folder, protocol, effect):
    wizard = user.window.calibrate
    user.workspace.open_session(add_simulated_run(folder, protocol, 1, effect)[0].folder)
    user.go_to("Calibrate")
    for step in (Step.CHECK, Step.TRAIN, Step.VERDICT):
        user.click(wizard.next)
        user.wait(lambda: not wizard.job.busy, timeout_s=200)
        assert wizard.step == step, user.window.notices.texts
    return wizard


def answer_on_arming(user, text):
    decode = user.window.decode
    user.click(decode.outputs.arm)
    assert f"not usable: {objection(decode.decoder.score)}." in decode.outputs.question.text()
    user.click(next(b for b in decode.outputs.question.buttons() if b.text() == text))


def test_the_clinicians_journey(user, tmp_path, monkeypatch):
    window, workspace, decode = user.window, user.workspace, user.window.decode
    protocol = load_protocol("center-out").changed(blocks=1, trials_per_block=32)
    wizard = calibrate(user, tmp_path / "visit", protocol, effect=2)
    headline = wizard.verdict.headline.text()
    assert headline.startswith("Told down, left, right and up apart")
    user.click(wizard.next)
    assert window.record.protocol.choice.currentText() == "Reach to four targets"
    user.choose_protocol("center-out", blocks=1, trials_per_block=80, home_s=0.5)
    user.go_to("Set up")
    user.click(window.setup.streams.virtual)
    user.go_to("Decode")
    user.qtbot.keyClick(decode.feedback, Qt.Key.Key_Space)

    with Device() as device:
        # A generous limit, so that a busy test machine does not disarm it by itself.
        workspace.set_settings(
            replace(workspace.settings, outputs=OutputOptions(device.port, 9600, 5, blank_s=0))
        )
        run = user.start(decode.start)
        user.click(decode.outputs.test)
        user.wait(lambda: device.received() == b"\x00\x01\x00")
        answer_on_arming(user, "Leave them off")
        user.click(decode.outputs.test)
        user.wait(lambda: run.decoder.status.sent == 2)
        assert not run.decoder.status.was_armed
        answer_on_arming(user, "Arm &anyway")
        user.wait(window.status.armed.isVisible)
        decode.tabs.setCurrentIndex(1)
        user.type(decode.rule.threshold, "0")
        user.qtbot.keyClick(decode.rule.threshold, Qt.Key.Key_Return)
        user.wait(lambda: len(device.received()) >= 6)
        user.wait(lambda: any(s.colour == GREEN for s in run.screen_state.picture[1:2]))
        user.go_to("Calibrate")
        user.click(wizard.next)
        assert decode.rule.current().threshold == 0, "saving a decoder leaves the running one alone"
        user.go_to("Record")
        user.press(Qt.Key.Key_Space)
        user.wait(lambda: not run.decoder.status.armed)
        pulses, triggers = run.decoder.status.sent, len(run.decoder.triggers)
        user.go_to("Decode")
        user.wait(lambda: len(run.decoder.triggers) > triggers and decode.live.tally.movements)
        user.press(Qt.Key.Key_Escape)
        recording = user.saved_run()
        codes = device.received().replace(b"\0", b"")
    user.sees(" false alarm")
    streams = {s.header.name: s.events() for s in recording.streams.values() if s.header.is_markers}
    sent = [event.label for event in streams["Premotor output"]]
    assert sent == ["test", "test", *(decode.decoder.classes[code] for code in codes[2:])]
    assert len(sent) == pulses
    logged = [event.label for event in streams["Premotor decoder log"]][5:]
    assert logged.count("stimulus/sent/0") == pulses
    assert [label for label in logged if label != "stimulus/sent/0"] == [
        *("outputs/armed", "rule/threshold/0", "outputs/disarmed/by the operator")
    ]
    assert any(event.label.startswith("target/") for event in streams["Premotor markers"])

    report = window.review.report
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given, **_: (given[2], ""))
    user.click(decode.chooser.report)
    user.click(report.report_button)
    user.wait(report.reported.open_button.isVisible, timeout_s=200)
    assert headline in " ".join(PdfReader(report.reported.path).pages[0].extract_text().split())


def test_where_nothing_decodes_it_says_so_and_what_to_try(user, tmp_path):
    protocol = load_protocol("dorsiflexion").changed(trials_per_block=15)
    wizard = calibrate(user, tmp_path / "visit", protocol, effect=0)
    assert wizard.verdict.verdict.text() == "✕ No better than chance"
    assert "Check the electrodes" in wizard.verdict.advice.text()
    assert not wizard.evaluation.comparison[0].recommended
    assert wizard.next.text() == "Save anyway"
    wizard.verdict.details_button.setFocus()
    user.press(Qt.Key.Key_Tab)
    assert wizard.back.hasFocus()
