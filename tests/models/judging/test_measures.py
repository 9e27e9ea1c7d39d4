"""What the source check measures, against sine waves of known size."""

import numpy as np
import pytest

from premotor.models.judging.source.measures import ALPHA, LOCAL_ALPHA, MUSCLE, SLOW, Measures
from premotor.models.runs import LabelledRun
from premotor.signals.onsets import Movement


@pytest.mark.parametrize("rate_hz", [160.0, 250.0, 256.0, 1259.0])
def test_every_step_has_the_power_of_its_band_also_where_blocks_meet(rate_hz):
    times = np.arange(round(65.03 * rate_hz)) / rate_hz
    eeg = np.array([[4.0], [2.0]]) * np.sin(2 * np.pi * np.outer([15, 40], times))
    run = LabelledRun(1, ("C3", "C4"), rate_hz, eeg, times, (Movement(20.3), Movement(40.3)))
    found = Measures.of([run], [run.outline()], lambda run, part: run.eeg[:, part], 3 * np.eye(2))
    assert found.movement.tolist() == [0, 1]
    for epochs in (found.moving, found.resting[3:]):
        np.testing.assert_allclose(epochs[:, ALPHA, 0], 8, rtol=0.06)
        np.testing.assert_allclose(epochs[:, LOCAL_ALPHA], 9 * epochs[:, ALPHA])
        assert epochs[:, MUSCLE, 1].mean() == pytest.approx(2, rel=0.2)
        assert np.abs(epochs[:, SLOW, 1]).max() < 0.1
