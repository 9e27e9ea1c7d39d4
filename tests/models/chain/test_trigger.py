import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from premotor.models.chain.trigger import Trigger, TriggerRule


def one_by_one(above, dwell, refractory, sustained, hold):
    fired, streak, wait = [], 0, 0
    for index, high in enumerate(above):
        streak = streak + 1 if high else 0
        if streak >= dwell and (not fired or index - fired[-1] > wait):
            fired.append(index)
            lasts = sum(above[index : index + refractory // 2]) >= sustained
            wait = max(refractory, hold * lasts)
    return fired


@given(
    st.lists(st.booleans(), max_size=80),
    st.tuples(st.integers(1, 3), st.integers(0, 9), st.integers(0, 4), st.integers(0, 20)),
    st.integers(1, 9),
)
def test_it_fires_as_a_plain_loop_would_for_any_chunk_size(above, counts, size):
    trigger = Trigger(TriggerRule(0.5, *counts))
    fired = [
        start + index
        for start in range(0, len(above), size)
        for index in trigger.push(np.array(above[start : start + size]))
    ]
    assert fired == one_by_one(above, *counts)


def test_a_held_decision_breaks_the_streak():
    probability = np.array([0.9, np.nan, 0.9, 0.5, 0.9, 0.9])
    assert Trigger(TriggerRule(0.5)).push_probability(probability).tolist() == [5]


def test_a_movement_gets_one_trigger_and_a_blip_does_not_hide_the_next():
    above = np.zeros(400, bool)
    above[20:22] = above[70:150] = above[200:220] = True
    assert Trigger(TriggerRule.of(20.0, 1, 4.0)).push(above).tolist() == [20, 70, 200]
    assert Trigger(TriggerRule(0.5, 1)).push(above).tolist() == [20, 70, 111, 200]
