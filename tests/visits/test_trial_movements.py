"""Trials in which nothing moved, catch trials, and self-paced trials with several movements."""

from dataclasses import replace

import numpy as np
import pytest

from premotor.models.judging import plain_words
from premotor.models.judging.facts import score_facts
from premotor.models.judging.scoring import Criterion, Triggers, score
from premotor.models.runs import LabelledRun
from premotor.paradigms.trials import Trial, assign
from premotor.signals.onsets import Movement
from premotor.signals.stimuli import Blank
from premotor.visits.movements import Found, not_rest
from premotor.visits.trial_movements import (
    attempts_so_far,
    catch_moments,
    one_for_each,
    unmoved_so_far,
)


def trial(n, cue="arrow", **more):
    return Trial(n, 10.0 * n, False, 10.0 * n + 10, 10.0 * n + 2, cue=cue, **more)


def scored(onsets, triggers, **more):
    times = np.arange(0, 420, 0.1)
    movements = tuple(Movement(onset, onset + 1) for onset in onsets)
    run = LabelledRun(1, ("Cz",), 10.0, np.zeros((1, len(times))), times, movements, **more)
    return score([run.outline()], [Triggers(np.sort(triggers))], Criterion())[0]


def test_a_trial_in_which_nothing_moved_is_not_rest_whatever_became_of_it():
    reasons = [None, None, "no-movement", "operator", "paused"]
    trials = [trial(n, rejected=reason) for n, reason in enumerate(reasons)]
    trials += [trial(5, "ramp", catch=True), trial(6, "ramp", catch=True, rejected="operator")]
    found = Found("EMG", *assign([Movement(5.0)], trials), trials)
    assert [(m.onset, m.end) for m in not_rest(found, 65.0)] == [
        *((start, start + 8) for start in (12, 22, 32, 42)),
        (62, 65),
    ]
    assert found.unmoved == 3


def test_live_a_trial_is_left_out_once_it_is_over_without_a_movement_or_a_stimulus():
    trials = [trial(0), trial(1), trial(2), replace(trial(3), stop=np.inf)]
    assert unmoved_so_far(trials, [Movement(5.0)], [Blank(25.0, 26.0)]) == [Blank(12.0, 20.0)]


def test_live_only_the_good_attempts_of_a_timed_run_count():
    timed = [trial(n, "ramp", moment=10.0 * n + 5, relaxed=10.0 * n + 6) for n in range(3)]
    timed[1:] = replace(timed[1], practice=True), replace(timed[2], catch=True)
    attempts, others = attempts_so_far([*timed, trial(3, "ramp", rejected="paused")])
    assert ([m.onset for m in attempts], others) == ([5.0], [Blank(15.0, 16.0), Blank(32.0, 40.0)])


def test_false_alarms_are_counted_only_in_the_time_in_which_they_could_be():
    onsets, unknown = np.arange(5, 200, 10.0), ((210.0, 420.0),)
    aside = (Movement(*unknown[0]),)
    result = scored(onsets, [*onsets, 9, 19, 29, 300], set_aside=aside, unknown=unknown, unmoved=21)
    assert (result.false, result.minutes) == (3, pytest.approx(3.5, abs=0.01))
    assert score_facts(result)["trials_without_movement"] == 21


@pytest.mark.parametrize(
    ("catches", "fired", "follows", "words"),
    [
        (10, 0, "intention", "follows the intention and not the screen"),
        (10, 3, "intention", "fired in 3 of 10 catch trials"),
        (10, 4, "both", "in part the screen"),
        (10, 8, "screen", "Do not use it: it responds to the screen"),
        (1, 0, "unknown", "too little to tell"),
        (0, 0, "unknown", "no catch trial"),
    ],
)
def test_only_a_decoder_that_sits_out_the_catch_trials_is_usable(catches, fired, follows, words):
    moments = 10 + np.cumsum(np.random.default_rng(0).uniform(8, 12, 40))
    attempts, sat_out = np.delete(moments, np.s_[::4]), moments[::4][:catches]
    result = scored(
        attempts, [*attempts[:26], *sat_out[:fired]], catches=tuple(sat_out), timed=True
    )
    facts = score_facts(result)
    assert (facts["follows"], facts["catch_trials_fired"]) == (follows, fired)
    assert facts["verdict"] == ("usable" if follows == "intention" else "unreliable")
    assert facts["shortfalls"] == ["catch-trials"] * (follows != "intention")
    assert words in plain_words.advice(result)


def test_a_catch_trial_is_judged_where_its_onset_would_be_unless_the_participant_moved():
    trials = [trial(n, "ramp", moment=10.0 * n + 5, catch=n > 0) for n in range(4)]
    trials[3] = replace(trials[3], practice=True)
    used, aside = assign([Movement(5.4), Movement(25.0)], trials)
    assert [m.label for m in aside] == ["in a catch trial"]
    assert catch_moments(trials, used, aside) == pytest.approx([15.4])


@pytest.mark.parametrize(
    ("label", "labels"),
    [("dorsiflexion", ["dorsiflexion"] * 4), ("transition", ["stand-to-sit", "sit-to-stand"] * 2)],
)
def test_a_sensors_movements_count_where_the_protocol_saw_none(label, labels):
    waited = [replace(trial(0, "move", label=label, rejected="stopped"), stop=40.0)]
    movements = [Movement(onset) for onset in (1.0, 5.0, 15.0, 25.0, 35.0)]
    used, aside = assign(movements, one_for_each(movements, waited))
    assert ([m.label for m in used], [m.onset for m in aside]) == (labels, [1.0])
