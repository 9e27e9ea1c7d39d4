"""Whole runs: what the protocol and the detectors made of them, against what truly happened."""

from dataclasses import replace

import numpy as np
import pytest

from premotor.paradigms.protocol import load_protocol
from premotor.sessions.header import Origin
from premotor.sessions.session import Session
from premotor.sessions.xdf.reader import XdfFile
from premotor.signals.errors import InputError
from premotor.simulation.montages import MONTAGES
from premotor.simulation.offline import simulate_run
from premotor.simulation.participant import Participant
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.movements import Source, find_movements


@pytest.fixture(autouse=True)
def _little_eeg(monkeypatch):
    """These tests are about EMG and markers, and a full cap takes most of the time."""
    for name, montage in MONTAGES.items():
        monkeypatch.setitem(MONTAGES, name, replace(montage, eeg=("Cz",), eeg_rate_hz=128.0))


def protocol(name, trials, **settings):
    short = {"instructions_s": 1, "blocks": 1, "trials_per_block": trials}
    return load_protocol(name).changed(**short | settings)


def simulated(folder, protocol, slip_rate=1.0, seed=0):
    """The movements found, and the true onsets."""
    session = Session.open_or_create(folder)
    run, participant = session.next_run(), Participant(protocol.paradigm, seed, 1.0, slip_rate)
    headers = simulate_run(folder / run.file, protocol, participant, seed, lambda done: None)
    recording = session.load(session.add(run.with_streams(headers)))
    return find_movements(session, 1, recording), recording.from_origin(Origin.TRUTH)[0].events()


def deeds(found, truth):
    """Each trial with the true movement that followed its cue."""
    assert len(truth) == len(found.trials)
    return [(t, act, act.time - t.go) for t, act in zip(found.trials, truth, strict=True)]


@pytest.mark.parametrize("name", ["dorsiflexion", "sit-stand-cued", "sit-stand-self-paced"])
def test_the_emg_gives_the_true_onsets_and_the_trials_the_true_labels(tmp_path, name):
    found, truth = simulated(tmp_path, protocol(name, 6, practice_trials=2))
    assert [movement.label for movement in found.set_aside] == ["practice"] * 2
    assert [movement.label for movement in found.movements] == [act.label for act in truth[2:]]
    errors = np.abs([m.onset - act.time for m, act in zip(found.movements, truth[2:], strict=True)])
    assert np.median(errors) < 0.025
    assert errors.max() < 0.2
    assert max(movement.end - movement.onset for movement in found.movements) < 3


def test_a_timed_cue_stands_for_the_onset_and_the_emg_can_take_its_place(tmp_path):
    session, _ = add_simulated_run(tmp_path, protocol("sit-stand-timed", 4, instructions_s=4))
    recording = session.load(1)
    _, *truth = recording.from_origin(Origin.TRUTH)[0].events()
    for source, name, within_s in [(Source(), "timed cue", 0.4), (Source("adaptive"), "EMG", 0.1)]:
        found = find_movements(session, 1, recording, source)
        assert (found.source, found.cued, found.unmoved) == (name, False, 0)
        assert [(m.label, m.onset) for m in found.movements] == [
            (act.label, pytest.approx(act.time, abs=within_s)) for act in truth
        ]


@pytest.mark.parametrize(
    ("earliest_s", "latest_s", "arrow_s", "trials"), [(3, 11, 12, 14), (1, 3, 4, 20)]
)
def test_reach_rejects_what_was_truly_early_late_or_the_wrong_arm(
    tmp_path, earliest_s, latest_s, arrow_s, trials
):
    timings = {"earliest_onset_s": earliest_s, "latest_onset_s": latest_s, "arrow_s": arrow_s}
    found, truth = simulated(tmp_path, protocol("reach", trials, relax_s=1, **timings), 7)
    for trial, act, wait_s in deeds(found, truth):
        faults = {
            "early": wait_s < earliest_s,
            "late": wait_s > latest_s,
            "wrong-arm": act.label != trial.label,
        }
        assert trial.rejected == next(filter(faults.get, faults), None)
    assert {trial.rejected for trial in found.trials} == {"early", "late", "wrong-arm", None}
    assert len(found.movements) == sum(not trial.rejected for trial in found.trials)


@pytest.mark.parametrize("least_s", [2, 8])
def test_center_out_repeats_what_was_truly_early_and_the_cursor_gives_onsets(tmp_path, least_s):
    found, truth = simulated(tmp_path, protocol("center-out", 4, wait_s=least_s), 8, seed=1)
    assert len(found.trials) > 4
    for trial, act, wait_s in deeds(found, truth):
        assert (trial.label, trial.rejected) == (act.label, "early" if wait_s < least_s else None)
    good = [act for trial, act, _ in deeds(found, truth) if not trial.rejected]
    assert sorted(movement.label for movement in found.movements) == ["down", "left", "right", "up"]
    for movement, act in zip(found.movements, good, strict=True):
        assert 0.04 < movement.onset - act.time < 0.16
        assert 0.45 < movement.end - movement.onset < 0.85


def test_the_same_seed_gives_the_same_file_and_further_runs_differ(tmp_path):
    seeds = [add_simulated_run(tmp_path, protocol("reach", 2), seed)[1] for seed in (5, 5, None)]
    first, second, third = (path.read_bytes() for path in sorted(tmp_path.glob("*.xdf")))
    assert seeds == [5, 5, 2]
    assert first == second != third


def test_eeg_and_emg_come_on_clocks_that_drift_apart(tmp_path):
    session, _ = add_simulated_run(tmp_path, protocol("dorsiflexion", 2))
    file, recording = XdfFile(tmp_path / "run-01.xdf"), session.load(1)
    clock_ppm, crystal_ppm = [], []
    for key in (1, 2):
        clock_ppm.append(1e6 * np.polyfit(*np.transpose(file.streams[key].clock_offsets), 1)[0])
        stream = recording.streams[key]
        crystal_ppm.append(1e6 * (1 / np.diff(stream.times).mean() / stream.header.rate_hz - 1))
        assert stream.times[0] == pytest.approx(0, abs=1e-6)
    assert clock_ppm == pytest.approx([-20, 35], abs=0.1)
    assert crystal_ppm == pytest.approx([30, -45], abs=0.1)


def test_a_baseline_is_still_and_has_the_electrodes_of_the_run_before(tmp_path):
    add_simulated_run(tmp_path, protocol("dorsiflexion", 1))
    session, _ = add_simulated_run(tmp_path, load_protocol("baseline").changed(quiet_s=10))
    assert session.run(2).streams == session.run(1).streams
    found = find_movements(session, 2, session.load(2))
    assert (found.movements, found.set_aside) == ([], [])


@pytest.mark.parametrize("settings", [{"home_x": 5}, {"reach_x": 1e-4}])
def test_a_protocol_that_it_cannot_do_is_given_up_and_leaves_nothing(tmp_path, settings):
    with pytest.raises(InputError, match='cannot get past "home"'):
        add_simulated_run(tmp_path / "s", protocol("center-out", 4, **settings))
    assert list(tmp_path.iterdir()) == []
