"""What is in the virtual participant's signals."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from premotor.signals.channels import Role, rows_with
from premotor.simulation.behaviour import Act, Behaviour
from premotor.simulation.eeg import Brain
from premotor.simulation.montages import MONTAGES
from premotor.simulation.participant import Participant
from premotor.simulation.person import Person

NAMES = ("FCz", "C3", "Cz", "C4", "CPz", "Oz", "Fp1")
MONTAGE = replace(MONTAGES["reach"], eeg=NAMES, eeg_rate_hz=200.0)
CUES = {
    "dorsiflexion": "move/dorsiflexion",
    "sit-stand-cued": "beep/stand-to-sit",
    "reach": "arrow/left",
    "center-out": "target/up",
}


def behaviour(*markers, seed=0):
    result = Behaviour(np.random.default_rng(seed), moves_unasked=False, slip_rate=0)
    for marker in markers:
        result.hear(marker, 0.0, 0.0)
    return result


@pytest.mark.parametrize(
    ("paradigm", "labels"),
    [("reach", ["right", "left"]), ("sit-stand-cued", ["stand-to-sit", "sit-to-stand"])],
)
def test_it_makes_trial_contractions_only_when_asked(paradigm, labels):
    person, acts = behaviour(), {}
    for now in range(90):
        if now == 20:
            person.try_out(paradigm)
        person.live_on(now)
        acts |= {act.onset: act.label for act in person.acts}
    assert list(acts.values()) == labels * 2
    assert 20 < min(acts) < max(acts) < 50


def acting(kind, label, onsets):
    result = behaviour()
    result.acts = [Act(kind, label, t - 3, t, 1.5, 1, 10, 0.2, 0.4, 0, 0) for t in onsets]
    return result


def eeg(behaviour, seconds, effect=1.0):
    brain = Brain(MONTAGE, effect, np.random.default_rng(0), Person())
    return brain.render(np.arange(seconds * 200) / 200, behaviour)


def live(participant, steps, marker=None):
    """Each device's values, and the true onsets."""
    if marker:
        participant.hear(marker, 0.0)
    parts, onsets = [], []
    for time in steps:
        onsets += participant.live_until(time)
        parts.append([participant.sample(device)[0] for device in participant.devices])
    return [np.hstack(device) for device in zip(*parts, strict=True)], onsets


@pytest.mark.parametrize(
    ("paradigm", "eeg_channels", "muscles", "rates_hz"),
    [
        ("baseline", 64, 8, [1000, 1000, 128]),
        ("sit-stand-cued", 64, 8, [1000, 1000, 128]),
        ("sit-stand-self-paced", 64, 8, [1000, 1000, 128]),
        ("dorsiflexion", 9, 1, [1200, 1200, 200]),
        ("reach", 21, 4, [2048, 2048]),
        ("center-out", 64, 2, [256, 1000, 200]),
    ],
)
def test_montages_and_rates(paradigm, eeg_channels, muscles, rates_hz):
    participant = Participant(paradigm, 0, 1.0)
    headers = [device.header for device in participant.devices]
    assert [header.rate_hz for header in headers] == rates_hz
    assert len({headers[0].channels[n] for n in rows_with(Role.EEG, headers[0].channels)}) == (
        eeg_channels
    )
    assert len(rows_with(Role.EOG, headers[0].channels)) == 2
    assert len(rows_with(Role.EMG, headers[1].channels)) == muscles
    for header, values in zip(headers, live(participant, [1.0])[0], strict=True):
        assert header.simulated
        assert values.shape == pytest.approx((len(header.channels), header.rate_hz), abs=1)


@pytest.mark.parametrize("paradigm", CUES)
def test_the_signals_do_not_depend_on_how_time_is_cut(paradigm):
    whole, onsets = live(Participant(paradigm, 1, 1.0), [2, 4, 6, 8], CUES[paradigm])
    steps = [*np.sort(np.random.default_rng(0).uniform(0, 8, 30)), 8]
    pieces, same_onsets = live(Participant(paradigm, 1, 1.0), steps, CUES[paradigm])
    assert onsets == same_onsets
    for ours, theirs in zip(pieces, whole, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-6, rtol=0)


@pytest.mark.parametrize("paradigm", CUES)
def test_at_effect_zero_nothing_in_the_eeg_depends_on_cues_or_movements(paradigm):
    moving, onsets = live(Participant(paradigm, 1, 0.0), range(2, 13, 2), CUES[paradigm])
    still, none = live(Participant(paradigm, 1, 0.0), range(2, 13, 2), "instructions")
    assert (len(onsets), none) == (1, [])
    np.testing.assert_array_equal(moving[0], still[0])
    assert np.abs(moving[1] - still[1]).max() > 200


def test_the_potential_is_5_to_15_microvolts_and_starts_before_the_onset():
    still, peaks = eeg(behaviour(), 20), []
    smooth = signal.butter(4, 4, fs=200, output="sos")
    for seed in range(30):
        moving = behaviour("move/dorsiflexion", seed=seed)
        potential = signal.sosfiltfilt(smooth, (eeg(moving, 20) - still)[NAMES.index("Cz")])
        onset = round(200 * moving.acts[0].onset)
        peaks.append(-potential.min())
        assert abs(np.argmin(potential) - onset) < 120
        assert potential[onset - 100] < -0.2 * peaks[-1]
        assert np.abs(potential[: onset - 420]).max() < 0.1
    assert 4.9 < min(peaks) < 7
    assert 13 < max(peaks) < 15.1


@pytest.mark.parametrize(
    ("kind", "label", "largest_at"),
    [
        ("reach", "left", "C4"),
        ("reach", "right", "C3"),
        ("sit-stand", "sit-to-stand", "FCz"),
        ("sit-stand", "stand-to-sit", "CPz"),
        ("center-out", "left", "Cz"),
        ("center-out", "right", "C3"),
    ],
)
def test_the_potential_depends_on_the_class_and_scales_with_the_effect(kind, label, largest_at):
    def potential(effect):
        added = eeg(acting(kind, label, [4]), 8, effect) - eeg(behaviour(), 8)
        return added[:, 780:900].mean(axis=1)

    assert NAMES[np.argmin(potential(1))] == largest_at
    np.testing.assert_allclose(potential(2), 2 * potential(1), atol=0.1)


@pytest.mark.parametrize("band_hz", [(9, 12), (17, 24)])
def test_alpha_and_beta_fade_over_the_side_opposite_the_arm(band_hz):
    onsets = np.arange(5, 300, 6)
    sections = signal.butter(3, band_hz, "bandpass", fs=200, output="sos")
    power = signal.sosfiltfilt(sections, eeg(acting("reach", "right", onsets), 305)) ** 2
    during, before = (
        np.mean([power[:, start : start + 300] for start in 200 * onsets + shift], axis=(0, 2))
        for shift in (0, -650)
    )
    left, right = (during / before)[[NAMES.index("C3"), NAMES.index("C4")]]
    assert left < 0.8 < right


def test_a_beep_evokes_n1_and_p2_over_the_vertex():
    response = eeg(behaviour("beep/start"), 1) - eeg(behaviour(), 1)
    vertex = response[NAMES.index("Cz")]
    assert (np.argmin(vertex) / 200, np.argmax(vertex) / 200) == pytest.approx((0.1, 0.19))
    assert np.ptp(vertex) > 10 > 5 * np.ptp(response[NAMES.index("Oz")])


def test_the_background_has_offsets_hum_alpha_blinks_and_a_falling_spectrum():
    values = eeg(behaviour(), 200)
    channel = dict(zip((*NAMES, "HEOG", "VEOG"), values, strict=True))
    _, (central, occipital) = signal.welch(
        np.array([channel["Cz"], channel["Oz"]]), 200, nperseg=200
    )
    assert np.abs(values.mean(axis=1)).max() > 10_000
    assert -1.6 < np.polyfit(np.log([2, 5, 30, 40]), np.log(central[[2, 5, 30, 40]]), 1)[0] < -1
    assert central[50] > 5 * central[45]
    assert occipital[10] > 5 * occipital[6]
    assert np.corrcoef(channel["Cz"], channel["C3"])[0, 1] > 0.7
    blinking = channel["VEOG"] - np.median(channel["VEOG"]) > 120
    assert channel["Fp1"][blinking].mean() - channel["Fp1"][~blinking].mean() > 50


def test_the_eyes_go_to_the_target():
    added = eeg(behaviour("target/left"), 1) - eeg(behaviour(), 1)
    assert added[-2:, -1] == pytest.approx([-120, 0])


def test_sitting_down_rests_the_calves_and_moves_the_trunk():
    participant = Participant("sit-stand-cued", 0, 1.0)
    (_, emg, imu), _ = live(participant, [2, 4, 6], "beep/stand-to-sit")
    standing, sitting = (
        np.median(np.abs(np.diff(emg[:2, part], 2)), axis=1)
        for part in (slice(0, 300), slice(4000, None))
    )
    assert standing[0] / sitting[0] < 1.3 < 3 < standing[1] / sitting[1]
    assert imu[2, -128:].mean() == pytest.approx(9.81, abs=0.02)
    assert np.abs(imu[4]).max() > 0.5


@pytest.mark.parametrize("marker", ["move/dorsiflexion", "move/transition"])
def test_self_paced_movements_go_on_when_one_is_not_noticed_and_stop_in_a_pause(marker):
    participant = Participant("sit-stand-self-paced", 0, 1.0)
    participant.hear(marker, 0.0)
    assert len([onset for t in range(1, 61) for onset in participant.live_until(t)]) >= 4
    participant.hear("pause", 60.0)
    assert [onset for t in range(61, 120) for onset in participant.live_until(t)] == []
