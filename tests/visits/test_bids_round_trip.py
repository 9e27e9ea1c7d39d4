"""An export, imported again, is the same session."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from exported_sessions import BURSTS, LONG_NAME, add_run, lab_streams
from stored_sessions import ONSETS, write_session

from premotor.paradigms.protocol import load_protocol
from premotor.sessions.bids_terms import EXPORT_ORIGIN
from premotor.sessions.corrections import correct, load_corrections
from premotor.sessions.edits import Add, Delete, Judge, MarkChannel, MarkStretch, Move, Relabel
from premotor.sessions.header import Origin
from premotor.sessions.importing import import_files
from premotor.sessions.session import Session
from premotor.signals.channels import Role
from premotor.signals.errors import InputError
from premotor.signals.progress import silent
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.export import export_session
from premotor.visits.movements import Source, find_movements


def there_and_back(session, folder):
    export_session(session.folder, "bids", folder / "bids", None, silent)
    return import_files([folder / "bids"], folder / "back")


def numeric(recording):
    streams = [s for s in recording.streams.values() if not s.header.is_markers]
    return {s.header.channels[0].name: s for s in streams if s.header.origin != Origin.TRUTH}


def markers(recording):
    return sorted(
        (event.label, stream.header.origin, event.time)
        for stream in recording.streams.values()
        if stream.header.is_markers and stream.header.origin not in (Origin.TRUTH, EXPORT_ORIGIN)
        for event in stream.events()
    )


def assert_same_signals(ours, theirs):
    assert numeric(theirs).keys() == numeric(ours).keys()
    for one, other in ((stream, numeric(theirs)[name]) for name, stream in numeric(ours).items()):
        named = [[(c.name, c.role) for c in s.header.channels] for s in (one, other)]
        assert named[1] == named[0]
        assert other.header.rate_hz == pytest.approx(one.header.rate_hz, rel=1e-12)
        assert (other.header.origin, len(other.gaps)) == (one.header.origin, len(one.gaps))
        np.testing.assert_allclose(other.times, one.times, atol=1e-4, rtol=0)
        rows = range(len(named[0]))
        for before, after in zip(one.signal(rows), other.signal(rows), strict=True):
            step = np.ptp(before[np.isfinite(before)]) / 2**23
            np.testing.assert_allclose(after, before, atol=step, rtol=2e-7)


def assert_same(session, back):
    assert (back.simulated, len(back.runs)) == (session.simulated, len(session.runs))
    for number in session.numbers():
        ours, theirs = session.load(number), back.load(number)
        assert_same_signals(ours, theirs)
        assert [m[:2] for m in markers(theirs)] == [m[:2] for m in markers(ours)]
        assert [m[2] for m in markers(theirs)] == pytest.approx(
            [m[2] for m in markers(ours)], abs=1e-4
        )
        found, again = find_movements(session, number, ours), find_movements(back, number, theirs)
        assert (again.source, again.cued) == (found.source, found.cued)
        assert again.rests == pytest.approx(found.rests, abs=1e-4)
        assert len(again.trials) == len(found.trials)
        for one, other in ((found.movements, again.movements), (found.set_aside, again.set_aside)):
            assert [m.label for m in other] == [m.label for m in one]
            for end in ("onset", "offset"):
                expected = pytest.approx([getattr(m, end) for m in one], abs=1e-6)
                assert [getattr(m, end) for m in other] == expected
        before, after = load_corrections(session, number), load_corrections(back, number)
        assert np.ravel(after.bad_stretches()) == pytest.approx(np.ravel(before.bad_stretches()))
        for role in (Role.EEG, Role.EMG):
            assert set(after.bad(role)) == set(before.bad(role))
        assert back.run(number).protocol == session.run(number).protocol


def test_emg_within_the_eegs_stream_with_corrections(tmp_path):
    session = write_session(tmp_path / "s", delay_s=0.02)
    for edit in (
        Move(ONSETS[0], 7.8, "move", 1.0),
        Relabel(ONSETS[0], "left"),
        Judge(ONSETS[1], False),
        Delete(ONSETS[2]),
        Add(43.2, "right", 0.0),
        MarkStretch(46.5, 47.0, True),
        MarkChannel("Pz", "eeg", True),
        MarkChannel("Sol", "emg", True),
    ):
        correct(session, 1, edit)
    back = there_and_back(session, tmp_path)
    assert_same(session, back)
    found = find_movements(back, 1, back.load(1))
    assert [m.label for m in found.movements] == ["left", "right"]
    assert [m.label for m in found.set_aside] == ["rejected", "bad stretch"]

    (tmp_path / "again").mkdir()
    assert_same(session, there_and_back(back, tmp_path / "again"))
    correct(back, 1, MarkStretch(46.5, 47.0, False))
    assert [m.label for m in find_movements(back, 1, back.load(1)).movements][2:] == ["move"]


def test_several_devices_with_drift_a_gap_and_lost_samples(tmp_path):
    session = add_run(tmp_path / "s", lab_streams())
    correct(session, 1, MarkChannel("Neck", "emg", True))
    back = there_and_back(session, tmp_path)
    assert_same(session, back)
    recording = back.load(1)
    detected = find_movements(back, 1, recording, Source("adaptive")).movements
    assert [(round(m.onset), m.muscle) for m in detected] == [(at, LONG_NAME) for at in BURSTS]
    streams = numeric(recording)
    eeg = streams["C3"].header
    assert (eeg.reference, eeg.manufacturer, eeg.mains_hz) == ("FCz", "Acme", 60)
    assert [channel.unit for channel in streams["Plate"].header.channels] == ["N", "s"]
    assert (streams["Plate"].values[1] == lab_streams()[3][1][1]).all()
    assert not [warning for warning in recording.warnings if "assumed" in warning]


def test_a_run_without_eeg(tmp_path):
    session = add_run(tmp_path / "s", lab_streams()[1:])
    assert_same(session, there_and_back(session, tmp_path))


def test_simulated_runs_keep_their_order_protocols_trials_and_cursor(tmp_path):
    short = {"instructions_s": 1, "practice_trials": 1, "blocks": 1, "trials_per_block": 4}
    add_simulated_run(tmp_path / "s", load_protocol("center-out").changed(**short), seed=1)
    baseline = load_protocol("baseline").changed(instructions_s=1, quiet_s=10)
    session, _ = add_simulated_run(tmp_path / "s", baseline)
    first, second, third, *_ = find_movements(session, 1, session.load(1)).movements
    for edit in (
        Relabel(first.onset, "slow"),
        Judge(second.onset, False),
        Move(third.onset, third.onset + 0.1, third.label, 1.0),
        MarkChannel("Fp1", "eeg", True),
    ):
        correct(session, 1, edit)
    back = there_and_back(session, tmp_path)
    assert_same(session, back)
    found = find_movements(back, 1, back.load(1))
    assert {"practice", "rejected"} <= {m.label for m in found.set_aside}
    assert found.movements[0].label == "slow"
    assert back.run(2).is_baseline


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """Movements come from markers here."""
    folder = tmp_path_factory.mktemp("cued")
    eeg, _, _, plate, notes = lab_streams()
    add_run(folder / "raw", [eeg, lab_streams()[1], plate, notes])
    labels = {"none": "lift", "in the gap": "rest"}
    session = import_files([folder / "raw" / "run-01.xdf"], folder / "s", event_labels=labels)
    export_session(session.folder, "bids", folder / "bids", None, silent)
    return folder


@pytest.fixture
def dataset(exported, tmp_path):
    return shutil.copytree(exported / "bids", tmp_path / "bids")


def test_cues_stay_cues_unless_other_markers_are_chosen(exported, dataset, tmp_path):
    back = import_files([dataset], tmp_path / "back")
    found = find_movements(back, 1, back.load(1))
    ours = find_movements(session := Session(exported / "s"), 1, session.load(1))
    assert (found.cued, found.rests) == (True, pytest.approx([17], abs=1e-4))
    assert [replace(m, onset=round(m.onset, 6)) for m in ours.movements] == list(found.movements)
    back = import_files([dataset], tmp_path / "other", event_labels={"movement/lift": "up"})
    assert [m.label for m in find_movements(back, 1, back.load(1)).movements] == ["up"]


def test_an_onset_that_was_edited_in_the_events_table_counts(dataset, tmp_path):
    (events,) = dataset.glob("*/eeg/*_events.tsv")
    lines = events.read_text().splitlines()
    lines = ["20.0\t" + x.partition("\t")[2] if "movement/" in x else x for x in lines]
    events.write_text("\n".join(lines))
    back = import_files([dataset], tmp_path / "back")
    (movement,) = find_movements(back, 1, recording := back.load(1)).movements
    assert movement.onset == pytest.approx(recording.streams[1].times[5000], abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"Version": 1', '"Version": 2', "Update Premotor"),
        ('"ClockSamples": [0, ', '"ClockSamples": [', "is damaged: its ClockSamples"),
    ],
)
def test_a_newer_or_damaged_sidecar_is_refused(old, new, cause, dataset, tmp_path):
    (sidecar,) = dataset.glob("*/eeg/*_eeg.json")
    sidecar.write_text(sidecar.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        import_files([dataset], tmp_path / "back")
    assert not (tmp_path / "back").exists()
