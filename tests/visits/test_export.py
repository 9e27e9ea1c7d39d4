"""Exports, read back with MNE and checked by the BIDS validator."""

import gzip
import json

import edfio
import mne
import mne_bids
import numpy as np
import pytest
from exported_sessions import EMG_HZ, LOST, add_run, contents, lab_streams, validator_errors
from hypothesis import given
from hypothesis import strategies as st
from mne._fiff.write import get_machid

from premotor.sessions.header import Header, marker_header
from premotor.sessions.importing import import_files
from premotor.sessions.readers import opened
from premotor.sessions.sample_clock import SampleClock
from premotor.sessions.writers.new_files import without_places
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role

FORMATS = ["bids", "brainvision", "edf", "fif"]


def read_back(folder, form):
    with mne.use_log_level("error"):
        if form == "bids":
            (path,) = mne_bids.find_matching_paths(folder, extensions=".vhdr")
            raw = mne_bids.read_raw_bids(path)
        else:
            pattern = {"brainvision": "*_eeg.vhdr", "edf": "*_eeg.edf", "fif": "*_eeg_raw.fif"}[
                form
            ]
            raw = mne.io.read_raw(next(folder.glob(pattern)))
        labels = [label.removeprefix("Comment/") for label in raw.annotations.description]
        return raw.load_data(), labels


@pytest.mark.parametrize("form", FORMATS)
def test_the_real_recording_reads_back_with_its_samples_and_movements(
    form, dorsiflexion, movements, data, tmp_path, run
):
    run("export", dorsiflexion.folder, "--format", form, "--out", tmp_path)
    raw, labels = read_back(tmp_path, form)
    original = mne.io.read_raw(data / "dorsiflexion" / "dorsiflexion.vhdr", verbose="error")
    assert (raw.ch_names, raw.info["sfreq"]) == (original.ch_names, 250)
    values = original.get_data()
    # One step of 16 bits over each channel's range, or of float32 at 20 mV.
    step = np.ptp(values, axis=1) / 65_535 if form == "edf" else 1e-15 if form == "fif" else 4e-9
    assert (np.abs(raw.get_data() - values).max(axis=1) <= step).all()
    assert labels == ["movement/move"] * 39
    assert raw.annotations.onset == pytest.approx([m.onset for m in movements], abs=0.002)
    assert raw.annotations.duration == pytest.approx(
        [m.end - m.onset for m in movements], abs=0.004
    )
    if form in ("bids", "fif"):
        assert raw.get_channel_types("TA") == ["emg"]


@pytest.fixture
def awkward(tmp_path):
    """A fast clock, a gap, volts, a dead channel, a force, and notes that give things away."""
    channels = (
        Channel("Cz", Role.EEG, "V"),
        Channel("Pz", Role.EEG, "V"),
        Channel("Grip", Role.FORCE, "N"),
    )
    values = np.random.default_rng(0).normal(size=(3, 2000)) * [[1e-5], [0], [10]]
    times = np.arange(2000) / 100.2 + 5 * (np.arange(2000) >= 1000)
    notes = ["left, µ; =1", f"saved in {tmp_path}/notes.txt on ward-pc-7"]
    with XdfWriter(tmp_path / "in.xdf") as writer:
        key = writer.add_stream(
            Header("amp on ward-pc-7", "EEG", 100, "double64", channels, "ward-pc")
        )
        writer.add_samples(key, values, times)
        key = writer.add_stream(marker_header("notes"))
        writer.add_samples(key, np.array([[n.encode() for n in notes]], object), times[[500, 1900]])
    # The writer stores no host name. This one is as long as what it replaces, to fit the chunk.
    content = (tmp_path / "in.xdf").read_bytes()
    host = (b"<source_id>ward-pc</source_id>", b"<hostname>ward-pc-7</hostname>")
    (tmp_path / "in.xdf").write_bytes(content.replace(*host))
    return import_files([tmp_path / "in.xdf"], tmp_path / "s"), values


@pytest.mark.parametrize("form", FORMATS)
def test_events_keep_their_samples_and_nothing_names_the_computer(form, awkward, tmp_path, run):
    (session, values), out = awkward, tmp_path / "out"
    done = run("export", session.folder, "--format", form, "--out", out)
    raw, labels = read_back(out, form)
    assert raw.info["sfreq"] == 100
    assert labels == ["left, µ; =1", "BAD_gap", "saved in notes.txt on [host]"]
    assert raw.annotations.onset == pytest.approx([5, 9.99, 19])
    assert any("1 gap" in warning for warning in done["warnings"])
    np.testing.assert_allclose(raw.get_data("Cz")[0], values[0], atol=2e-9)
    np.testing.assert_allclose(raw.get_data("Grip")[0], values[2], atol=2e-3)
    assert raw.info["bads"] == ["Pz"] * (form in ("bids", "fif"))
    secrets = [b"ward-pc-7", str(tmp_path).encode(), b".draft"]
    secrets += [get_machid().astype(">i4").tobytes()] * (form == "fif")
    for name in done["files"]:
        content = name.encode() + (out / name).read_bytes()
        assert not [secret for secret in secrets if secret in content], name


def test_a_simulated_run_is_valid_bids_with_all_its_streams(center_out, tmp_path, run):
    done = run("export", center_out.folder, "--format", "bids", "--out", tmp_path)
    recording = center_out.load(1)
    _, labels = read_back(tmp_path, "bids")
    assert {event.label for event in recording.events()} <= set(labels)
    assert done["simulated"]
    assert "simulated" in json.loads((tmp_path / "dataset_description.json").read_text())["Name"]
    (emg,) = recording.with_role(Role.EMG)
    bdf = mne.io.read_raw(next(tmp_path.rglob("*_emg.bdf")), verbose="error")
    values = bdf.get_data(stop=len(emg.times)) * 1e6
    np.testing.assert_allclose(values, emg.signal([0, 1]), atol=1e-3)
    with gzip.open(next(tmp_path.rglob("*position_physio.tsv.gz"))) as file:
        physio = np.loadtxt(file).T
    (position,) = (s for s in recording.streams.values() if s.header.channels[0].name == "X")
    np.testing.assert_allclose(physio[:-1], position.values, rtol=1e-7)
    np.testing.assert_allclose(physio[-1], position.times, atol=0.004)
    assert validator_errors(tmp_path) == []


@pytest.mark.parametrize("form", FORMATS)
def test_pieces_of_any_size_give_the_same_files_and_a_pair_and_codes(
    form, tmp_path, run, monkeypatch
):
    session = add_run(tmp_path / "s", lab_streams())
    done = run("export", session.folder, "--format", form, "--out", tmp_path / "whole")
    monkeypatch.setattr(opened, "_PIECE_VALUES", 11_020 * 3)
    run("export", session.folder, "--format", form, "--out", tmp_path / "pieces")
    whole, pieces = contents(tmp_path / "whole"), contents(tmp_path / "pieces")
    # A sidecar lists missing samples by the piece, and FIF has the time of writing.
    differing = [name for name in whole if whole[name] != pieces[name]]
    assert [name for name in differing if not name.endswith(("_emg.json", ".fif"))] == []
    raw, values = read_back(tmp_path / "pieces", form)[0], lab_streams()[0][1]
    np.testing.assert_allclose(
        raw.get_data("Biceps")[0, : values.shape[1]] * 1e6, values[2] - values[3], atol=1e-3
    )
    assert (raw.get_data("Codes")[0, : values.shape[1]] == values[4]).all()
    rounded = any("rounds the values of Stamp" in warning for warning in done["warnings"])
    assert rounded == (form in ("brainvision", "edf"))


def test_edf_is_what_a_strict_reader_expects_and_marks_what_it_fills_in(tmp_path, run):
    session = add_run(tmp_path / "s", lab_streams())
    run("export", session.folder, "--format", "edf", "--out", tmp_path)
    edf, expected = edfio.read_edf(tmp_path / "P01_run-01_emg.edf"), lab_streams()[1][1][0] * 1e6
    muscle = edf.signals[0]
    assert (muscle.label, muscle.physical_dimension) == ("Tibialis anterio", "uV")
    assert edf.is_continuous
    assert muscle.sampling_frequency == pytest.approx(EMG_HZ, rel=1e-8)
    expected[LOST] = expected[LOST.start - 1]
    np.testing.assert_allclose(muscle.data[: len(expected)], expected, atol=np.ptp(expected) / 1e5)
    filled = [(a.text, a.onset, a.onset + a.duration) for a in edf.annotations if "BAD" in a.text]
    assert [(text, round(a * EMG_HZ), round(b * EMG_HZ)) for text, a, b in filled] == [
        ("BAD_missing", LOST.start, LOST.stop),
        ("BAD_ACQ_SKIP", len(expected), len(muscle.data)),
    ]


@given(
    st.lists(
        st.tuples(st.integers(1, 400), st.floats(-3, 3), st.floats(0.99, 1.01)),
        min_size=1,
        max_size=5,
    ),
    st.integers(1, 500),
)
def test_a_clock_has_every_samples_time_and_finds_the_nearest(stretches, piece):
    steps = np.concatenate([[jump_s] + [pace / 100] * count for count, jump_s, pace in stretches])
    times = np.cumsum(steps)
    clock = SampleClock.through(np.split(times, range(piece, len(times), piece)), 100.0)
    assert len(clock.samples) <= 4 * len(stretches)
    np.testing.assert_allclose(clock.at(np.arange(len(times))), times, atol=1e-4, rtol=0)
    moments = np.linspace(times.min() - 1, times.max() + 1, 200)
    least = np.abs(times[:, None] - moments).min(axis=0)
    assert (np.abs(times[clock.nearest(moments)] - moments) <= least + 2e-4).all()
    assert clock.gaps(100.0) == (1 + np.flatnonzero(np.abs(steps[1:] - 0.01) > 0.25)).tolist()


def test_nothing_is_overwritten_and_a_failure_leaves_nothing(awkward, tmp_path, run):
    folder, out = awkward[0].folder, tmp_path / "out"
    (name,) = run("export", folder, "--format", "edf", "--out", out)["files"]
    (out / name).write_text("mine")
    assert "exists already" in run("export", folder, "--format", "edf", "--out", out, code=2)
    assert [(path.name, path.read_text()) for path in out.iterdir()] == [(name, "mine")]
    (folder / "run-01.xdf").write_text("broken")
    assert "damaged" in run("export", folder, "--format", "fif", "--out", out / "a" / "b", code=2)
    assert not (out / "a").exists()


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ('Cannot read "/home/a b/run-01.xdf": no.', 'Cannot read "run-01.xdf": no.'),
        (r"see C:\Users\ann\x.txt", "see x.txt"),
        ("reject/3/too-early and 1/2/3", "reject/3/too-early and 1/2/3"),
        ("Stimulus/S  1 / left/right", "Stimulus/S  1 / left/right"),
    ],
)
def test_only_absolute_paths_are_shortened(text, left):
    assert without_places(text) == left
