"""Sessions to and from MNE."""

import mne
import numpy as np
import pytest
from exported_sessions import BURSTS, LONG_NAME, add_run, bursts, lab_streams
from stored_sessions import EEG, GAP, ONSETS, RATE_HZ, write_session

from premotor import api
from premotor.sessions.corrections import correct
from premotor.sessions.edits import Judge, MarkChannel, MarkStretch, Move, Relabel


def onsets_of(raw, label):
    return raw.annotations.onset[raw.annotations.description == label] - raw.first_time


def sample_raw(names=("C3", "CZ", "T3", "Mystery"), rate_hz=RATE_HZ, first_samp=0):
    """Its muscle is typed as EEG, as many readers leave it."""
    rng, times = np.random.default_rng(0), np.arange(0, 30, 1 / rate_hz)
    codes = 7.0 * ((times >= 11) & (times < 11.1))
    volts = np.vstack([rng.normal(0, 1e-5, (len(names), len(times))), bursts(rng, times) * 1e-6])
    info = mne.create_info([*names, "X1", "STI 014"], rate_hz, ["eeg"] * len(volts) + ["stim"])
    return mne.io.RawArray(np.vstack([volts, codes]), info, first_samp, verbose="error")


@pytest.fixture
def corrected(tmp_path):
    stored = write_session(tmp_path / "s")
    for edit in (
        Move(ONSETS[0], 7.8, "move", 1.0),
        Relabel(ONSETS[1], "left"),
        Judge(ONSETS[2], False),
        MarkStretch(39.0, 41.0, True),
        MarkChannel("Pz", "eeg", True),
    ):
        correct(stored, 1, edit)
    return stored


def test_a_run_becomes_a_raw_in_volts_with_types_positions_and_corrections(corrected):
    session = api.open_session(str(corrected.folder))
    assert (session.participant, session.simulated, len(session.runs)) == ("P01", False, 1)
    raw, stream = session.runs[0].to_mne(), corrected.load(1).streams[1]
    assert (raw.ch_names, raw.info["sfreq"]) == ([*EEG, "TA", "Sol"], RATE_HZ)
    assert raw.get_channel_types() == ["eeg"] * 4 + ["emg"] * 2
    np.testing.assert_allclose(raw.get_data(), stream.values.astype(float) * 1e-6, rtol=1e-12)
    assert raw.info["bads"] == ["Pz"]
    places = raw.get_montage().get_positions()["ch_pos"]
    assert places["C3"][0] < -0.05 < places["Cz"][0] < 0.05 < places["C4"][0]
    closed_s = GAP[1] - GAP[0]
    assert onsets_of(raw, "movement/move")[:2] == pytest.approx([7.8, 48 - closed_s], abs=0.05)
    assert onsets_of(raw, "movement/left") == pytest.approx([16], abs=0.05)
    assert onsets_of(raw, "set-aside/rejected") == pytest.approx([24], abs=0.05)
    assert onsets_of(raw, "go") == pytest.approx([7, 15, 23, 47 - closed_s])
    assert onsets_of(raw, "BAD_gap") == pytest.approx([GAP[0] - 1 / RATE_HZ])
    assert onsets_of(raw, "BAD_stretch") == pytest.approx([39 - closed_s])
    assert [m.label for m in session.runs[0].movements()] == ["move", "left", "move", "move"]


def test_epochs_lie_around_the_corrected_onsets_of_all_runs(corrected):
    write_session(corrected.folder, seconds=20)
    session, stream = api.open_session(corrected.folder), corrected.load(1).streams[1]
    epochs = session.epochs(tmin=-2, tmax=1)
    assert (len(epochs["left"]), len(epochs["move"])) == (1, 5)
    assert epochs.times[[0, -1]] == pytest.approx([-2, 1])
    assert epochs.info["bads"] == ["Pz"]
    onset = round(7.8 * RATE_HZ)
    expected = stream.values[0, onset - 500 : onset + 251].astype(float) * 1e-6
    np.testing.assert_allclose(epochs.get_data("C3")[0, 0], expected, rtol=1e-12)
    second = session.epochs(-1, 1, runs=[2], baseline=(None, 0))
    assert second.get_data("C3", tmax=0.004).mean(axis=2) == pytest.approx(
        np.zeros((2, 1)), abs=1e-12
    )
    # These would reach the start of a run, the bad stretch and the end of a run.
    long = session.epochs(-7.9, 4.5)
    assert [len(reasons) > 0 for reasons in long.drop_log] == [True, False, True, True, False, True]


def test_other_streams_join_the_eeg_or_come_alone_and_pairs_and_triggers_hold(tmp_path):
    streams = lab_streams()
    streams[0][1][0, 2900:2905] = np.nan
    session = api.open_session(add_run(tmp_path / "s", streams).folder)
    raw = session.runs[0].to_mne()
    assert dict(zip(raw.ch_names, raw.get_channel_types(), strict=True)) == {
        **{"C3": "eeg", "Cz": "eeg", "Biceps": "emg", "EXG2": "misc", "Codes": "stim"},
        **{LONG_NAME: "emg", "Sol": "emg", "Neck": "emg", "Plate": "misc"},
    }
    values = streams[0][1]
    np.testing.assert_allclose(
        raw.get_data("Biceps")[0], (values[2] - values[3]) * 1e-6, atol=1e-11
    )
    assert mne.find_events(raw, verbose="error").tolist() == [[1251, 0, 202]]
    muscle = raw.get_data(LONG_NAME)[0]
    assert muscle[1510:1740].std() > 20 * muscle[1200:1480].std() > 1e-5
    assert raw.get_data("Plate")[0, 200:3000].mean() == pytest.approx(600, abs=1)
    alone = session.runs[0].to_mne("emg")
    assert (alone.ch_names, alone.info["sfreq"]) == ([LONG_NAME, "Sol"], 1259.259)
    np.testing.assert_allclose(alone.get_data()[0], streams[1][1][0], rtol=1e-12)
    assert onsets_of(alone, "movement/move") == pytest.approx(np.add(BURSTS, 0.75), abs=0.05)
    epochs = session.epochs()
    assert list(epochs.drop_log) == [(), ("BAD_missing",), ()]
    assert np.isfinite(epochs.get_data()).all()


@pytest.mark.parametrize("dated", [False, True])
def test_a_cropped_raw_becomes_a_run_that_gives_it_back(dated, tmp_path):
    raw = sample_raw(first_samp=1000).set_meas_date(1.7e9 if dated else None)
    raw.set_annotations(mne.Annotations([1, 5, 20], [2, 0, 1.5], ["BAD_x", "cue", "bad blink"]))
    raw.info["bads"] = ["T3"]
    raw.crop(tmin=2)
    before = raw.get_data()
    session = api.from_mne(raw, tmp_path / "s", emg="X1", participant="P07")
    assert session.participant == "P07"
    onsets = [movement.onset for movement in session.runs[0].movements()]
    assert onsets == pytest.approx(np.subtract(BURSTS, 2), abs=0.05)
    back = session.runs[0].to_mne()
    assert back.ch_names == raw.ch_names
    assert back.get_channel_types() == ["eeg"] * 4 + ["emg", "stim"]
    np.testing.assert_allclose(back.get_data(), before, rtol=1e-12)
    assert back.info["bads"] == ["T3"]
    assert onsets_of(back, "cue") == pytest.approx([3])
    assert onsets_of(back, "7") == pytest.approx([9])
    stretches = back.annotations[back.annotations.description == "BAD_stretch"]
    assert [*stretches.onset, *stretches.duration] == pytest.approx([0, 18, 1, 1.5])
    places = back.get_montage().get_positions()["ch_pos"]
    assert [bool(np.isfinite(places[name]).all()) for name in places] == [True, True, True, False]
    assert (raw.get_data() == before).all()
    assert raw.get_channel_types("X1") == ["eeg"]


def test_joined_raws_keep_their_corrections_at_their_samples(tmp_path):
    raw = mne.concatenate_raws([sample_raw(), sample_raw()], verbose="error")
    raw.annotations.append(50.0, 1.0, "BAD_blink")
    back = api.from_mne(raw, tmp_path / "s", ["X1"]).runs[0].to_mne()
    np.testing.assert_allclose(back.get_data(), raw.get_data(), rtol=1e-12)
    assert onsets_of(back, "BAD_stretch") == pytest.approx([50])


def test_annotations_can_stand_in_for_the_emg(tmp_path):
    raw = sample_raw().set_annotations(mne.Annotations([5, 10, 15], 0, ["T1", "T0", "T2"]))
    events = {"T1": "left", "T2": "right", "T0": "rest"}
    api.from_mne(raw, tmp_path / "s", events=events)
    epochs = api.from_mne(raw, tmp_path / "s", events=events).epochs(0, 2)
    assert epochs.event_id == {"left": 1, "right": 2}
    assert epochs.events[:, [0, 2]].tolist() == [[1250, 1], [3750, 2], [8750, 1], [11250, 2]]


def test_runs_whose_channels_differ_in_order_are_cut_together(tmp_path):
    api.from_mne(raw := sample_raw(), tmp_path / "s", ["X1"])
    turned = raw.copy().reorder_channels(raw.ch_names[::-1])
    values = api.from_mne(turned, tmp_path / "s", ["X1"]).epochs().get_data()
    np.testing.assert_array_equal(values[3:], values[:3])


def test_bad_input_is_explained_and_leaves_nothing(tmp_path):
    def cause(action, *arguments, **options):
        with pytest.raises(api.InputError) as refusal:
            action(*arguments, **options)
        return str(refusal.value)

    folder = tmp_path / "s"
    assert "does not exist" in cause(api.open_session, folder)
    assert "is not a session" in cause(api.open_session, tmp_path)
    assert "this is a ndarray" in cause(api.from_mne, np.zeros((2, 9)), folder)
    missing = cause(api.from_mne, sample_raw(), folder, ["TA"])
    assert 'The Raw has no channel "TA"' in missing
    assert "No marker is called" in cause(api.from_mne, sample_raw(), folder, events={"a": "b"})
    assert not folder.exists()

    session = api.from_mne(sample_raw(), folder)
    assert "no movement" in cause(session.epochs)
    assert 'no stream "emg". It has eeg' in cause(session.runs[0].to_mne, "emg")
    api.from_mne(sample_raw(), folder, ["X1"])
    session = api.from_mne(sample_raw(rate_hz=500.0), folder, ["X1"])
    assert "same channels and rate" in cause(session.epochs, runs=[2, 3])
    assert "There is no run 9" in cause(session.epochs, runs=[9])
    assert "tmin must come before tmax" in cause(session.epochs, 1, -1)
    assert "tmin must come before tmax" in cause(session.epochs, -np.inf, 1)
    assert "Baseline" in cause(session.epochs, runs=[2], baseline=(-9, -8))
    assert "None of the 3 movements" in cause(session.epochs, -40, 1, runs=[2])
    without_eeg = api.open_session(add_run(tmp_path / "t", lab_streams()[1:2]).folder)
    assert 'has no EEG. Ask for one of its streams: "emg"' in cause(without_eeg.runs[0].to_mne)
