"""Exports, read back with MNE and checked by the BIDS validator."""

import gzip
import json
import os
import subprocess
import sysconfig
from shutil import which

import mne
import mne_bids
import numpy as np
import pytest
from mne._fiff.write import get_machid

from premotor.sessions.header import Header, marker_header
from premotor.sessions.importing import import_files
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
    with gzip.open(next(tmp_path.rglob("*emg_physio.tsv.gz"))) as file:
        physio = np.loadtxt(file).T
    np.testing.assert_allclose(physio[:-1], emg.signal([0, 1]), rtol=1e-7)

    if not (validator := which("bids-validator-deno", path=sysconfig.get_path("scripts"))):
        pytest.skip("bids-validator-deno is not installed")
    offline = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    checked = subprocess.run([validator, tmp_path, "--json"], capture_output=True, env=offline)
    issues = json.loads(checked.stdout)["issues"]["issues"]
    assert [issue for issue in issues if issue["severity"] == "error"] == []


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
