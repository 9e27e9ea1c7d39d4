"""What a BIDS export says, and adding participants and visits to a dataset."""

import csv
import json
import shutil

import mne
import mne_bids
import numpy as np
import pytest
from exported_sessions import EMG_HZ, add_run, contents, lab_streams, validator_errors

from premotor.sessions.header import Header
from premotor.sessions.writers import new_files
from premotor.signals.channels import Channel, Role


def table(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def small(folder, code, seed=0, role=Role.EEG):
    header = Header("Amp", "EEG", 250.0, "float32", (Channel("Cz", role, "µV"),))
    values = np.random.default_rng(seed).normal(0, 10, (1, 1500))
    return add_run(folder, [(header, values, np.arange(1500) / 250)], code).folder


@pytest.fixture
def export(run, tmp_path):
    def into_study(session, *options, code=0):
        return run(
            "export", session, "--format", "bids", "--out", tmp_path / "study", *options, code=code
        )

    return into_study


def test_the_sidecars_tell_what_is_known_and_others_read_the_emg(export, tmp_path):
    session, study = add_run(tmp_path / "s", lab_streams()), tmp_path / "study"
    export(session.folder)
    stem = "sub-P01_task-free_run-01"
    eeg = json.loads((study / f"sub-P01/eeg/{stem}_eeg.json").read_bytes())
    assert (eeg["Manufacturer"], eeg["EEGReference"]) == ("Acme", "FCz")
    assert eeg["PowerLineFrequency"] == 60, "from the hum, since the amplifier does not say"
    assert (eeg["RecordingType"], eeg["TriggerChannelCount"]) == ("discontinuous", 1)
    channels = table(study / f"sub-P01/eeg/{stem}_channels.tsv")
    assert [row["type"] for row in channels] == ["EEG", "EEG", "EMG", "MISC", "TRIG"]
    assert channels[2]["reference"] == "EXG2"
    first, second = (
        json.loads((study / f"sub-P01/emg/{stem}_recording-{kind}_emg.json").read_bytes())
        for kind in ("emg", "emg2")
    )
    assert (first["PowerLineFrequency"], second["PowerLineFrequency"]) == (50, "n/a")
    assert "Manufacturer" not in first
    assert first["EMGReference"] == "n/a"

    with mne.use_log_level("error"):
        paths = mne_bids.find_matching_paths(study, extensions=[".vhdr", ".bdf"])
        raws = {path.recording: mne_bids.read_raw_bids(path) for path in paths}
    emg = raws["emg"]
    assert emg.get_channel_types() == ["emg", "emg"]
    assert emg.info["sfreq"] == pytest.approx(EMG_HZ, rel=1e-8)
    sol = lab_streams()[1][1][1] * 1e-3
    np.testing.assert_allclose(emg.get_data("Sol")[0, : len(sol)], sol, atol=1e-11)
    assert (emg.info["meas_date"] - raws[None].info["meas_date"]).total_seconds() == -0.75
    onsets = [
        raw.annotations.onset[raw.annotations.description == "movement/move"][0]
        for raw in (raws[None], emg)
    ]
    assert onsets[1] - onsets[0] == pytest.approx(0.75, abs=0.006)
    assert validator_errors(study) == []


def test_participants_and_visits_join_a_dataset_and_the_rest_stays(export, tmp_path):
    study = tmp_path / "study"
    assert export(small(tmp_path / "a", "sub-01"), "--visit", "ses-01")["place"] == "sub-01/ses-01"
    (study / "README").write_text("Our own words. " * 20)
    (study / "participants.tsv").write_bytes(b"\xef\xbb\xbfparticipant_id\tage\r\nsub-01\t61")
    (study / "sub-01" / "sub-01_sessions.tsv").write_bytes(b"session_id\nses-01\n\n")
    before = contents(study)

    done = export(small(tmp_path / "b", "P02", 1))
    assert (done["place"], done["extended"]) == ("sub-P02/ses-01", ["participants.tsv"])
    done = export(small(tmp_path / "c", "01", 2))
    assert done["place"] == "sub-01/ses-02"
    assert any("became the visit ses-02" in warning for warning in done["warnings"])
    done = export(
        small(tmp_path / "d", None, 3, Role.EMG), "--participant", "P02", "--visit", "post"
    )
    assert "sub-P02/ses-post/emg/sub-P02_ses-post_task-free_run-01_emg.bdf" in done["files"]
    small(tmp_path / "a", "sub-01", 4)
    assert export(tmp_path / "a", "--run", "2")["place"] == "sub-01/ses-01"

    after = contents(study)
    scans = "sub-01/ses-01/sub-01_ses-01_scans.tsv"
    assert {name: after[name] for name in before if after[name] != before[name]} == {
        "participants.tsv": before["participants.tsv"] + b"\r\nsub-P02\tn/a\r\n",
        "sub-01/sub-01_sessions.tsv": b"session_id\nses-01\nses-02\n",
        scans: before[scans] + b"eeg/sub-01_ses-01_task-free_run-02_eeg.vhdr\tn/a\n",
    }
    assert validator_errors(study) == []


def test_a_visit_joins_recordings_that_are_in_none_but_is_never_there_twice(export, tmp_path):
    first = small(tmp_path / "a", "P01")
    export(first)
    assert "exists already" in export(shutil.copytree(first, tmp_path / "moved"), code=2)
    (sidecar,) = (tmp_path / "study").rglob("*_eeg.json")
    facts = json.loads(sidecar.read_bytes())
    del facts["Premotor"]
    sidecar.write_text(json.dumps(facts))
    assert "with the same samples" in export(first, code=2)
    done = export(small(tmp_path / "b", "P01", 1))
    assert done["place"] == "sub-P01/ses-2"
    assert any("in no visit's folder" in warning for warning in done["warnings"])
    assert validator_errors(tmp_path / "study") == []


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("P01", ["--visit", "1"], "exists already, with other recordings"),
        ("p01", [], "has sub-P01, and BIDS does not allow sub-p01"),
        ("P02", ["--visit", "../up"], "cannot name a visit"),
        ("王", [], "Give another code"),
        (None, [], "no participant code either"),
    ],
)
def test_what_would_spoil_the_dataset_is_refused(code, options, cause, export, tmp_path):
    export(small(tmp_path / "a", code and "P01"), "--visit", "1")
    before = contents(tmp_path / "study")
    assert cause in export(small(tmp_path / "b", code, 1), *options, code=2)
    assert contents(tmp_path / "study") == before


@pytest.mark.parametrize("fault", ["run", "table", "move"])
def test_a_failure_leaves_the_dataset_as_it_was(fault, export, tmp_path, monkeypatch):
    study = tmp_path / "study"
    export(small(tmp_path / "a", "P01"))
    small(tmp_path / "b", "P02", 1)
    session = small(tmp_path / "b", "P02", 2, Role.OTHER if fault == "run" else Role.EEG)
    if fault == "table":
        (study / "participants.tsv").write_text("participant_id,age\nsub-P01,61\n")
    move = new_files.move_into_place

    def until_the_disk_is_full(source, target):
        if "run-02" in source.name:
            raise OSError(28, "No space left on device")
        move(source, target)

    monkeypatch.setattr(new_files, "move_into_place", until_the_disk_is_full)
    before = contents(study)
    causes = {"run": "neither EEG nor EMG", "table": "with tabs", "move": "No space left"}
    assert causes[fault] in export(session, code=2)
    assert contents(study) == before


def test_a_folder_within_a_dataset_and_a_visit_in_another_format_are_refused(export, run, tmp_path):
    session, inner = small(tmp_path / "a", "P01"), tmp_path / "study" / "sub-P01"
    export(session)
    assert "within a BIDS dataset" in run(
        "export", session, "--format", "bids", "--out", inner, code=2
    )
    cause = run("export", session, "--format", "edf", "--out", tmp_path, "--visit", "2", code=2)
    assert "Only BIDS has visits" in cause
