import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from premotor.models.chain.trigger import Trigger, TriggerRule


def one_by_one(above, dwell, refractory):
    fired, streak = [], 0
    for index, high in enumerate(above):
        streak = streak + 1 if high else 0
        if streak >= dwell and (not fired or index - fired[-1] > refractory):
            fired.append(index)
    return fired


@given(
    st.lists(st.booleans(), max_size=80), st.integers(1, 3), st.integers(0, 9), st.integers(1, 9)
)
def test_it_fires_as_a_plain_loop_would_for_any_chunk_size(above, dwell, refractory, size):
    trigger = Trigger(TriggerRule(0.5, dwell, refractory))
    fired = [
        start + index
        for start in range(0, len(above), size)
        for index in trigger.push(np.array(above[start : start + size]))
    ]
    assert fired == one_by_one(above, dwell, refractory)


def test_a_held_decision_breaks_the_streak():
    probability = np.array([0.9, np.nan, 0.9, 0.5, 0.9, 0.9])
    assert Trigger(TriggerRule(0.5)).push_probability(probability).tolist() == [5]
