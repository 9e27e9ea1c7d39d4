import numpy as np
import pytest

from premotor.sessions.readers.formats import read_file
from premotor.signals.channels import Role
from premotor.signals.electrodes import Fault, inspect


@pytest.fixture(scope="module")
def eeg(data):
    stream = read_file(data / "dorsiflexion" / "dorsiflexion.vhdr").with_role(Role.EEG)[0]
    return stream.signal(range(9))


def test_a_good_real_recording_raises_no_false_alarm(eeg):
    found = [inspect(eeg[:, n : n + 1000], 250, Role.EEG) for n in range(0, 90_000, 1000)]
    assert not any(any(one.faults) or one.implausible_uv for one in found)


def test_each_fault_is_found_on_its_channel(eeg):
    raw, times = eeg[:, :1000].copy(), np.arange(1000) / 250
    raw[0] = 187_500
    raw[1] = np.minimum(raw[1], np.quantile(raw[1], 0.9))
    raw[2] += 80 * np.sin(2 * np.pi * 60 * times)
    raw[3] += np.random.default_rng(0).normal(0, 100, 1000)
    raw[4] = raw[5] + np.random.default_rng(1).normal(300, 0.2, 1000)
    raw[6, 300:600] = np.nan
    assert inspect(raw, 250, Role.EEG).faults == (
        *(Fault.FLAT, Fault.CLIPPED, Fault.HUM, Fault.NOISY, Fault.BRIDGED, Fault.BRIDGED),
        *(Fault.MISSING, None, None),
    )


def test_the_amplitude_of_a_sine_and_units_that_cannot_be_right():
    sine = 10 * np.sqrt(2) * np.sin(2 * np.pi * 10 * np.arange(1000) / 250)[None]
    assert inspect(sine, 250, Role.EEG).amplitudes_uv == pytest.approx([10], rel=0.01)
    for scale in (1e-6, 1e-3, 1e3):
        assert inspect(scale * sine, 250, Role.EEG).implausible_uv == pytest.approx(
            10 * scale, rel=0.01
        )
