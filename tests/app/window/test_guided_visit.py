"""A guided visit by its one button, through a crash, and the patient's return."""

from dataclasses import replace

from amplifier import Amplifier
from PyQt6.QtCore import Qt

from premotor.app.window.visit.plan_form import PlanForm
from premotor.paradigms.protocol import load_protocol, save_protocol
from premotor.sessions.comment import load_comment
from premotor.sessions.session import Session
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.guided import plan
from premotor.visits.guided.visit import load_visit


def press(user, caption):
    bar = user.window.guide_bar
    user.wait(lambda: bar.next.text() == caption and bar.next.isEnabled())
    user.click(bar.next)


def edited_plan(user, keep, protocol=None):
    """Through the form."""
    user.window.menus.entries["New guided visit"].trigger()
    user.click(user.window.visit.choosing.edit_button)
    form = user.window.findChild(PlanForm)
    for line in [line for line in form.lines if line.kind not in keep]:
        user.click(line.widget.children()[-1])
    if protocol:
        user.pick(form.protocol, protocol)
    return form


def test_calibration_says_enough_and_the_visit_resumes_after_a_crash(user, tmp_path):
    window, guide, bar = user.window, user.window.guide, user.window.guide_bar
    folder = Session.open_or_create(tmp_path / "P01" / "today", "P01").folder
    add_simulated_run(folder, load_protocol("dorsiflexion").changed(trials_per_block=12), 1, 2)
    user.workspace.open_session(folder)
    form = edited_plan(user, [plan.Calibration, plan.Judgement, plan.Feedback, plan.Reporting])
    user.click(form.lines[0].widget.children()[-2])
    user.click(form.save_button)
    assert form.error.text() == "The verdict comes before the calibration."
    user.click(form.lines[1].widget.children()[-3])
    form.lines[0].fields["runs"].setValue(1)
    user.click(form.save_button)
    assert window.visit.choosing.choice.currentText() == "Lifting the foot, my way"
    user.type(window.visit.choosing.code, "P01")
    press(user, "Start the visit")
    assert user.workspace.session.folder == folder
    user.wait(lambda: bar.text.text().startswith("Enough: the decoder is usable. Caught"))
    press(user, "Show the verdict")
    assert window.visit.verdict.isVisible()
    user.wait(lambda: bar.next.text() == "Save and go on")
    user.qtbot.keyClick(window, Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
    assert window.page is window.decode
    assert window.decode.chooser.path.name == guide.visit.decoder
    assert window.record.protocol.protocol.settings.trials_per_block == 10

    # All that a new window would know is what is on disk.
    user.workspace.new_session("P02")
    assert (guide.visit, bar.isVisible()) == (None, False)
    window.open_session(folder)
    press(user, "Resume the visit")
    assert bar.heading.text() == "Step 3 of 4: Feedback"
    assert window.decode.decoder.score.movements == 12
    user.click(bar.other)
    user.type(window.visit.comment, "Tired today.")
    user.go_to("Set up")
    assert (load_comment(Session(folder)), bar.next.text()) == ("Tired today.", "Write the report")

    window.menus.entries["New guided visit"].trigger()
    user.type(window.visit.choosing.code, "P01")
    assert "was usable" in window.visit.choosing.earlier.text()
    press(user, "Start the visit")
    assert user.workspace.session.folder != folder
    assert guide.earlier.parent == folder / "decoders"
    assert guide.next_run().settings.trials_per_block == 10
    user.qtbot.keyClick(window.visit.from_earlier, Qt.Key.Key_Space)
    assert guide.next_run().settings.trials_per_block == 20


def test_without_emg_it_takes_timed_cues_and_a_stopped_run_finishes_no_step(user, tmp_path):
    window, bar = user.window, user.window.guide_bar
    quick = load_protocol("dorsiflexion").changed(instructions_s=0, ready_s=0)
    save_protocol(replace(quick, name="quick"), tmp_path / "protocols" / "quick.toml")
    kept = [plan.SignalCheck, plan.Contractions, plan.Baseline]
    user.click(edited_plan(user, kept, "quick (your own)").save_button)
    user.type(window.visit.choosing.code, "P01")
    press(user, "Start the visit")
    assert not bar.next.isEnabled()
    with Amplifier() as amplifier:
        window.setup.tabs.setCurrentIndex(0)
        user.tick_stream(amplifier.name)
        press(user, "Show the check")
        press(user, "Go on anyway")
        press(user, "Use timed cues")
        user.wait(lambda: bar.next.text() == "Record the baseline")
        run = user.start(bar.next)
        assert (window.page, bar.isVisible()) == (window.record, False)
        assert run.plan.presentation.protocol.settings.quiet_s == 30
        user.press(Qt.Key.Key_Escape)
        user.sees("Run 1 ended early")
    visit = load_visit(user.workspace.session)
    assert (type(visit.step), visit.protocol.paradigm) == (plan.Baseline, "dorsiflexion-timed")
    assert bar.heading.text() == "Step 3 of 3: Baseline"
