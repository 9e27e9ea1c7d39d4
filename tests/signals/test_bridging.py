from itertools import pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from premotor.signals.bridging import Bridge, bridged, short_losses

RATE_HZ = 40.0


def one_by_one(values):
    """A loss may last ten samples, less what earlier ones still owe."""
    out, owed, last = [], 0.0, None
    for value in values:
        if np.isnan(value):
            out.append(last if last is not None and owed + 1 <= 10 else np.nan)
            owed = min(owed + 1, 10)
        else:
            out.append(last := value)
            owed = max(0.0, owed - 0.25)
    return out


@given(st.lists(st.integers(0, 14), max_size=12), st.lists(st.integers(0, 170), max_size=6))
def test_any_chunking_gives_what_a_plain_loop_gives(lengths, cuts):
    lost = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    values, bridge = np.where(lost, np.nan, np.arange(len(lost)))[None], Bridge(1, RATE_HZ)
    parts = [bridge.push(values[:, a:b]) for a, b in pairwise([0, *sorted(cuts), None])]
    np.testing.assert_array_equal(np.hstack(parts)[0], one_by_one(values[0]))


def test_only_losses_that_are_bridged_to_their_end_count():
    values = np.ones((2, 400))
    values[0, 50:53] = values[:, 150:160] = values[1, 250:261] = np.nan
    count, filled = short_losses(values, RATE_HZ)
    assert (count, filled.sum()) == (2, 23)
    assert np.flatnonzero(np.isnan(bridged(values, RATE_HZ)[1])).tolist() == [260]


def test_a_steady_heavy_loss_is_not_bridged():
    values = np.where(np.arange(400) % 2, np.nan, 1.0)[None]
    assert np.isnan(bridged(values, RATE_HZ)[0, 41::2]).all()
