"""What a patient's traits do to the virtual participant's signals."""

import numpy as np
import pytest
from scipy import signal

from premotor.paradigms.protocol import load_protocol
from premotor.signals.errors import InputError
from premotor.simulation.participant import Participant
from premotor.simulation.person import Person
from premotor.simulation.stored_run import add_simulated_run
from premotor.simulation.traits import with_traits

RATE_HZ = 1200


def patient(*traits):
    return Participant("dorsiflexion", 3, 1.0, person=with_traits(Person(), traits))


def lived(participant, steps=(3, 6, 9, 12, 15), pulse=None):
    """The EEG, the EMG and the force around its first movement."""
    if pulse:
        participant.stimulate(pulse)
    parts = []
    for time in steps:
        participant.live_until(time)
        parts.append([participant.sample(device)[0] for device in participant.devices])
    return [np.hstack(device) for device in zip(*parts, strict=True)]


def level(emg, start_s, stop_s):
    """Above the heartbeat and between the hum's harmonics, as a share of the whole band's RMS."""
    band = signal.sosfilt(signal.butter(6, (70, 130), "bandpass", fs=RATE_HZ, output="sos"), emg[0])
    return band[round(start_s * RATE_HZ) : round(stop_s * RATE_HZ)].std()


@pytest.fixture(scope="module")
def healthy():
    participant = patient()
    participant.live_until(0.0)
    return participant.behaviour.acts[0], lived(participant)


def test_weak_tonic_and_absent_muscles(healthy):
    act, (_, emg, force) = healthy
    rest, burst = (1, 3), (act.onset + 0.5, act.end - 0.3)
    weak, tonic, (eeg, none, still) = (
        lived(patient(t)) for t in ("weak-emg", "tonic-emg", "no-emg")
    )
    assert 0.12 < level(weak[1], *burst) / level(emg, *burst) < 0.3
    assert level(weak[1], *rest) == level(emg, *rest)
    assert level(tonic[1], *rest) > 1.8 * level(emg, *rest)
    assert level(none, *burst) < 1.5 * level(emg, *rest)
    assert np.ptp(still) < 2 < 30 < np.ptp(force)
    np.testing.assert_allclose(eeg[4], healthy[1][0][4], atol=0.1)


def test_the_potential_is_halved_and_late(healthy):
    participant = patient("small-potential", "late-potential")
    participant.live_until(0.0)
    act, usual = participant.behaviour.acts[0], healthy[0]
    assert (act.onset, act.potential_uv) == (usual.onset, usual.potential_uv / 2)
    assert act.peak_delay_s == pytest.approx(usual.peak_delay_s + 0.3)


def test_it_tires_with_each_movement_and_recovers_at_rest():
    def vigours(participant):
        seen = {}
        for second in range(1200):
            if second in (400, 1100):
                participant.hear("pause" if second == 400 else "run/end", second)
            participant.live_until(second + 1)
            seen |= {a.onset: a.vigour for a in participant.behaviour.acts if a.onset < second}
        return np.array(list(seen.items())).T

    (onsets, tired), (_, fresh) = vigours(patient("fatigue")), vigours(patient())
    share = tired / fresh
    assert share[:3].min() > 0.98
    assert 0.6 < share[20] < 0.8
    assert 0.5 < share[onsets < 400][-1] < 0.6
    assert share[onsets > 1100][0] > 0.95


def test_a_pulse_leaves_an_artifact_and_a_twitch_only_in_the_stimulated(healthy):
    usual = healthy[1]
    for ours, theirs in zip(lived(patient(), pulse=1.0), usual, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    whole = lived(patient("stimulation"), pulse=1.0)
    cut = lived(patient("stimulation"), (1.1, 1.13, 1.6, 3, 6, 9, 12, 15), pulse=1.0)
    for ours, pieces, theirs, least in zip(whole, cut, usual, (750, 2000, 20), strict=True):
        np.testing.assert_allclose(pieces, ours, atol=1e-6, rtol=0)
        added = np.abs(ours - theirs).max(axis=0)
        changed_s = np.flatnonzero(added > 0.01) * 15 / len(added)
        assert added.max() > least
        assert 1.0 < changed_s[0] < changed_s[-1] < 2.0


def test_an_unknown_trait_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r'no trait "limp".*weak-emg'):
        patient("limp")


def test_without_emg_a_self_paced_protocol_is_refused_at_once(tmp_path):
    person = with_traits(Person(), ["no-emg"])
    with pytest.raises(InputError, match="Simulate dorsiflexion-timed"):
        add_simulated_run(tmp_path / "s", load_protocol("dorsiflexion"), person=person)
