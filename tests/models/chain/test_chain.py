from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st


@given(cuts=st.lists(st.integers(0, 3000), max_size=12))
def test_any_chunking_gives_the_same_output_across_a_gap_and_a_nan(decoder, run, cuts):
    eeg, times = run.eeg[:, :3000].copy(), run.times[:3000].copy()
    eeg[2, 600:603] = eeg[2, 700:740] = np.nan
    times[1500:] += 3
    whole = decoder.chain().push(eeg, times)
    chain = decoder.chain()
    parts = [chain.push(eeg[:, a:b], times[a:b]) for a, b in pairwise([0, *sorted(cuts), 3000])]
    np.testing.assert_array_equal(np.hstack([p.probabilities for p in parts]), whole.probabilities)
    np.testing.assert_array_equal(
        np.hstack([p.times[p.fired] for p in parts]), whole.times[whole.fired]
    )
    assert len(whole.fired)


@pytest.mark.parametrize("fault", ["gap", "nan"])
def test_decisions_are_held_until_the_filters_have_settled_again(decoder, run, fault):
    eeg, times = run.eeg[:, :3000].copy(), run.times[:3000].copy()
    if fault == "gap":
        times[1500:] += 3
    else:
        eeg[0, 1474:1500] = np.nan
    decisions = decoder.chain().push(eeg, times)
    since_start = decisions.times - np.where(decisions.times < times[1500], 0, times[1500])
    held = np.isnan(decisions.probabilities[0])
    assert held[since_start < 4.99].all()
    assert not held[since_start > 5.01].any()
    np.testing.assert_allclose(decisions.probabilities[:, ~held].sum(axis=0), 1)


def test_an_amplifier_offset_changes_nothing(decoder, run):
    plain = decoder.chain().push(run.eeg, run.times)
    offset = decoder.chain().push(run.eeg + 300_000, run.times)
    np.testing.assert_allclose(offset.probabilities, plain.probabilities, atol=1e-5)


def test_later_samples_never_change_earlier_output(decoder, run):
    changed = run.eeg.copy()
    changed[:, 2001:] *= -3
    before, after = (decoder.chain().push(eeg, run.times) for eeg in (run.eeg, changed))
    early = before.times <= run.times[2000]
    np.testing.assert_array_equal(after.probabilities[:, early], before.probabilities[:, early])
    assert not np.allclose(after.probabilities[:, ~early], before.probabilities[:, ~early])
