"""Blanking, the hybrid mode, the posture constraint, and the pace of the loop."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from premotor.loop.gate import Gate
from premotor.loop.pace import Pace
from premotor.loop.rule import LiveRule
from premotor.models.chain.decisions import given_only
from premotor.models.matching import Outcome, match
from premotor.sessions.recording import Event
from premotor.signals.errors import InputError
from premotor.signals.filters import Decimator
from premotor.signals.onsets import Movement


def through_the_gate(rule, triggers, movements):
    """In steps of 50 ms, with each movement known 0.1 s after its onset."""
    gate, passed, withheld = Gate(), [], []
    for step in range(1200):
        now = step / 20
        known = [
            Movement(onset, end if end <= now else None, known_at=onset + 0.1)
            for onset, end in movements
            if onset + 0.1 <= now
        ]
        result = gate.push(rule, [Event(now, "move")] * (step in triggers), known, now)
        passed += result.triggers
        withheld += [(reason, trigger.time) for reason, trigger in result.withheld]
    return passed, withheld


MOVEMENTS = [(10.01, 11.51), (20.01, 24.01), (40.01, 41.01)]


@given(st.sets(st.integers(0, 25).map(lambda n: 41 * n + 3)), st.integers(0, 40))
def test_blanking_takes_away_the_late_triggers_and_no_others(steps, shift):
    steps = {step + shift for step in steps}
    passed, withheld = through_the_gate(LiveRule(0.5, 2, blanking=True), steps, MOVEMENTS)
    scored = match(np.array(sorted(steps)) / 20, [Movement(*span) for span in MOVEMENTS])
    late = np.array([outcome == Outcome.LATE for outcome in scored.outcomes], bool)
    assert withheld == [("blanked", time) for time in scored.triggers[late]]
    assert [trigger.time for trigger in passed] == scored.triggers[~late].tolist()


def test_in_hybrid_mode_neither_eeg_nor_emg_fires_alone():
    alone, early, after, again = 5 * 20, 19.5 * 20, 40.3 * 20, 40.4 * 20
    steps = {round(step) for step in (alone, early, after, again)}
    passed, withheld = through_the_gate(LiveRule(0.5, 2, hybrid=True), steps, MOVEMENTS)
    assert [trigger.time for trigger in passed] == pytest.approx([20.11, 40.3])
    assert {trigger.label for trigger in passed} == {"hybrid/move"}
    assert withheld == [("unconfirmed", 5.0), ("unconfirmed", 40.4)]


def test_the_posture_rules_out_a_transition_and_never_adds_probability():
    #                  says nothing of the kind, the possible one, the impossible one, held
    given_ = np.array([[0.2, 0.2, 0.2, np.nan], [0.4, 0.7, 0.05, np.nan], [0.4, 0.1, 0.75, np.nan]])
    result = given_only(given_, 1, weighs=True)
    assert result[:, :3] == pytest.approx(np.array([[0.2, 0.2, 2 / 3], [0.8, 0.8, 1 / 3], [0] * 3]))
    assert np.isnan(result[:, 3]).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"hybrid": True}, "hybrid mode needs EMG"),
        ({"blanking": True}, "Blanking during movement needs EMG"),
        ({"posture": "sitting"}, "tells sitting down from standing up"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        LiveRule(0.5, 2, **change).check(("rest", "move"), has_emg=False)


@given(st.sampled_from([100.0, 250.0, 2048.0]), st.sampled_from([8.0, 16.0, 20.0]))
def test_waiting_for_samples_saves_turns_and_delays_no_decision(rate_hz, decisions_hz):
    pace, due, seen, turns = Pace(), Decimator(rate_hz, decisions_hz), 0, 0
    while seen <= 5 * rate_hz:
        times = (seen + np.arange(pace.samples_to_next)) / rate_hz
        decided = due.push(len(times))
        assert decided.tolist() in ([], [len(times) - 1])
        pace.push(times, times[decided])
        seen, turns = seen + len(times), turns + (seen > 3 * rate_hz)
    assert 0 < turns <= 2 * 2 * decisions_hz + 2
