"""The protocols with a timed cue and catch trials."""

import numpy as np
import pytest
from fake_clock import Rehearsal

from premotor.paradigms.feedback import Feedback
from premotor.paradigms.pictures import Text

DOWN, UP = "stand-to-sit", "sit-to-stand"


def test_a_catch_trial_lies_among_each_three_attempts_and_the_moment_ends_the_ramp():
    run = Rehearsal("dorsiflexion-timed", emg=False, step_s=0.097).finish()
    trials = run.trials()
    catches = np.reshape([trial.catch for trial in trials], (10, 4))
    assert (catches.sum(axis=1) == 1).all()
    assert len(set(catches.argmax(axis=1))) > 2
    assert {(t.catch, t.label) for t in trials} == {(True, None), (False, "dorsiflexion")}
    assert [(t.moment - t.go, t.relaxed - t.moment) for t in trials] == [
        pytest.approx((3, 1.5))
    ] * 40
    assert run.counts() == (40, 0)
    assert run.runner.paradigm.notices() == []


@pytest.mark.parametrize("name", ["dorsiflexion-timed", "sit-stand-timed"])
def test_after_its_words_a_catch_trial_shows_just_what_an_attempt_shows(name):
    fixed = {"wait_min_s": 2, "wait_max_s": 2, "attempts_per_catch": 1}
    run, shown = Rehearsal(name, step_s=0.25, trials_per_block=1, **fixed), []
    run.until("trial/1")
    while run.runner.progress().phase != "end":
        shown.append(run.runner.picture())
        run.step()
    first, second = shown[: len(shown) // 2], shown[len(shown) // 2 :]
    assert [isinstance(a[0], Text) for a in first] == [
        a != b for a, b in zip(first, second, strict=True)
    ]
    assert len(set(first)) > 12


def test_the_ring_never_crosses_the_feedbacks_circle():
    run = Rehearsal("dorsiflexion-timed", emg=False)
    run.until("ramp/")
    ring, circle = run.runner.picture()[-1], Feedback().picture(0.0)[-1]
    assert 0.2 < np.hypot(*ring.points[0]) < np.hypot(*circle.points[0])


@pytest.mark.parametrize(("transitions", "asked"), [("both", [UP, DOWN] * 2), (UP, [UP] * 4)])
def test_sit_stand_asks_for_what_the_posture_allows(transitions, asked):
    run = Rehearsal("sit-stand-timed", trials_per_block=4, transitions=transitions)
    run.until("ramp/sit")
    run.runner.pause()
    run.runner.resume()
    trials = run.finish().trials()
    assert [t.label for t in trials if not (t.catch or t.rejected)] == asked
    assert [(t.rejected, t.moment) for t in trials if t.rejected] == [("paused", None)]
