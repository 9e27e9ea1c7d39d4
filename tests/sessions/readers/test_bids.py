"""Other programs' BIDS datasets, and Premotor's earlier ones, with what lies beside their EEG."""

import gzip
import json
import shutil
from datetime import UTC, datetime, timedelta

import mne
import mne_bids
import numpy as np
import pytest
from exported_sessions import BURSTS, bursts

from premotor.sessions.corrections import load_corrections
from premotor.sessions.importing import import_files
from premotor.sessions.readers.formats import read_file
from premotor.signals.channels import Role
from premotor.visits.movements import Source, find_movements

STEM = "sub-01_task-stand_run-1"
LATER_S = 1.25
"""The EMG begins this long after the EEG."""
EMG = bursts(np.random.default_rng(0), LATER_S + np.arange(28_000) / 1000)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    root, start = tmp_path_factory.mktemp("theirs"), datetime(2001, 2, 3, 23, 59, 59, 5000, UTC)
    noise = np.random.default_rng(1).normal(0, 1e-5, (2, 7500))
    with mne.use_log_level("error"):
        eeg = mne.io.RawArray(noise, mne.create_info(["C3", "Cz"], 250, "eeg")).set_meas_date(start)
        eeg.set_annotations(mne.Annotations([5, 20], [0, 1], ["go", "BAD_cough"]))
        eeg.info["bads"], eeg.info["line_freq"] = ["C3"], 60
        place = mne_bids.BIDSPath("01", task="stand", run="1", datatype="eeg", root=root)
        mne_bids.write_raw_bids(eeg, place, format="BrainVision", allow_preload=True)
        emg = mne.io.RawArray(EMG[None] * 1e-6, mne.create_info(["Left 1"], 1000, "emg"))
        emg.set_meas_date(start + timedelta(seconds=LATER_S))
        place.update(datatype="emg", suffix=None, extension=None, acquisition="wireless")
        mne_bids.write_raw_bids(emg, place, format="BDF", allow_preload=True, emg_placement="Other")
    return root


@pytest.fixture
def dataset(written, tmp_path):
    return shutil.copytree(written, tmp_path / "bids")


@pytest.fixture
def eeg_only(dataset):
    shutil.rmtree(dataset / "sub-01" / "emg")
    return dataset


def write_physio(dataset, label, text, **facts):
    stem = dataset / "sub-01" / "eeg" / f"{STEM}_recording-{label}_physio"
    content = text if isinstance(text, bytes) else gzip.compress(text.encode(), 1)
    stem.with_suffix(".tsv.gz").write_bytes(content)
    stem.with_suffix(".json").write_text(json.dumps(facts))


def lines(*columns):
    return "".join("\t".join(f"{v:.9g}" for v in row) + "\n" for row in zip(*columns, strict=True))


def onsets(session, source=None):
    return [m.onset for m in find_movements(session, 1, session.load(1), Source(source)).movements]


def test_emg_beside_the_eeg_joins_its_run_at_the_time_of_the_scans_table(dataset, tmp_path):
    session = import_files([dataset], tmp_path / "s")
    assert len(session.runs) == 1
    recording = session.load(1)
    (emg,) = recording.with_role(Role.EMG)
    assert (emg.header.rate_hz, emg.times[0]) == (1000, pytest.approx(LATER_S))
    np.testing.assert_allclose(emg.signal([0])[0], EMG, atol=1e-3)
    assert onsets(session) == pytest.approx(BURSTS, abs=0.05)
    assert recording.streams[1].header.mains_hz == 60
    corrections = load_corrections(session, 1)
    assert (corrections.bad(Role.EEG), corrections.bad_stretches()) == (("C3",), [(20, 21)])
    assert not [warning for warning in recording.warnings if "emg" in warning]
    copy = shutil.copytree(dataset / "sub-01", tmp_path / "sub-01")
    assert onsets(import_files([copy], tmp_path / "u")) == onsets(session)
    alone = import_files([dataset / "sub-01" / "emg"], tmp_path / "t")
    assert onsets(alone) == pytest.approx(np.subtract(BURSTS, LATER_S), abs=0.05)


def test_emg_with_no_time_is_assumed_to_start_with_the_eeg_and_a_later_one_is_a_run(
    dataset, tmp_path
):
    scans = dataset / "sub-01" / "sub-01_scans.tsv"
    scans.write_text(scans.read_text("utf-8-sig").replace("04T00:00", "04T01:00"))
    assert len(import_files([dataset], tmp_path / "s").runs) == 2
    scans.unlink()
    (channels,) = dataset.glob("*/emg/*_channels.tsv")
    channels.unlink()
    recording = import_files([dataset], tmp_path / "t").load(1)
    assert recording.with_role(Role.EMG)[0].times[0] == 0
    assert any("assumed to have begun with" in warning for warning in recording.warnings)


def test_physio_and_motion_files_keep_their_rates_units_and_starts(eeg_only, tmp_path):
    write_physio(eeg_only, "emg", lines(EMG / 1000), StartTime=LATER_S)
    shared = {"SamplingFrequency": 1000, "StartTime": 0, "Columns": ["A"], "A": {"Units": "mV"}}
    (eeg_only / "task-stand_recording-emg_physio.json").write_text(json.dumps(shared))
    text = "cardiac\tplate\r\n1\t600,5\r\nn/a\toff\r\n3\t602\r\n"
    facts = {"SamplingFrequency": "10", "StartTime": -2, "plate": {"Units": "N"}}
    write_physio(eeg_only, "body", text, Columns=["cardiac", "plate"], **facts)
    (folder := eeg_only / "sub-01" / "motion").mkdir()
    stem = folder / "sub-01_task-stand_tracksys-omc_run-01_x"
    for ending, text in {
        "motion.tsv": "1.5\n2.5\n",
        "motion.json": '{"SamplingFrequency": 100}',
        "channels.tsv": "name\tcomponent\ttype\tunits\nhead_x\tx\tPOS\tmm\n",
    }.items():
        stem.with_name(stem.name[:-1] + ending).write_text(text)

    session = import_files([eeg_only], tmp_path / "s")
    recording = session.load(1)
    assert onsets(session) == pytest.approx(BURSTS, abs=0.05)
    np.testing.assert_allclose(recording.with_role(Role.EMG)[0].signal([0])[0], EMG, rtol=1e-8)
    (body,), (head,) = recording.with_role(Role.FORCE), recording.with_role(Role.MOTION)
    np.testing.assert_array_equal(body.values, [[1, np.nan, 3], [600.5, np.nan, 602]])
    assert body.times == pytest.approx([-2, -1.9, -1.8])
    assert (head.header.rate_hz, head.header.channels[0].unit) == (100, "mm")
    assert any("has words in 1 cell" in warning for warning in recording.warnings)


@pytest.mark.parametrize(
    ("text", "facts", "cause"),
    [
        ("1\n2\n", {"Columns": None}, 'must name its "Columns"'),
        ("1\n2\n", {"SamplingFrequency": "n/a"}, "SamplingFrequency"),
        ("1\n2\t3\n", {}, "line 2 has 2 cells"),
        (b"", {}, "holds no samples"),
        (gzip.compress(b"1\n" * 99)[:-9], {}, "is damaged"),
    ],
    ids=["columns", "rate", "ragged", "empty", "cut"],
)
def test_a_broken_file_beside_the_eeg_is_named_and_left_out(text, facts, cause, eeg_only):
    write_physio(eeg_only, "emg", text, **{"SamplingFrequency": 1000, "Columns": ["A"]} | facts)
    recording = read_file(next(eeg_only.rglob("*.vhdr")))
    assert not recording.with_role(Role.EMG)
    assert [
        w for w in recording.warnings if "physio.tsv.gz" in w and "left out" in w and cause in w
    ]


def test_an_earlier_export_gets_its_emg_its_movements_and_its_gap_back(eeg_only, tmp_path):
    """Its EEG lost 2 s after sample 3999 and ran 0.1 % fast, while the EMG went on."""
    eeg_times = np.arange(7500) / 250.25 + 2 * (np.arange(7500) >= 4000)
    emg_times = LATER_S + np.arange(len(EMG)) / 1000
    nearest = np.rint(np.interp(emg_times, eeg_times, np.arange(7500))) / 250
    described = {"TA": {"Description": "EMG", "Units": "µV"}, "Columns": ["TA", "eeg_time"]}
    text = lines(EMG, nearest)
    write_physio(eeg_only, "emg", text, SamplingFrequency=1000, StartTime=LATER_S, **described)
    description = {"Name": "Premotor session of 01", "GeneratedBy": [{"Name": "Premotor"}]}
    (eeg_only / "dataset_description.json").write_text(json.dumps(description))
    rows = [(1502, "movement/sit"), (3003, "set-aside/practice"), (3999, "BAD_gap")]
    rows += [(5506, "movement/stand")]
    (eeg_only / "sub-01" / "eeg" / f"{STEM}_events.tsv").write_text(
        "onset\tduration\ttrial_type\tsample\n"
        + "".join(f"{sample / 250}\t0.5\t{label}\t{sample}\n" for sample, label in rows),
        "utf-8-sig",
    )
    session = import_files([eeg_only], tmp_path / "s")
    recording = session.load(1)
    found = find_movements(session, 1, recording)
    assert [m.label for m in (*found.movements, *found.set_aside)] == ["sit", "stand", "practice"]
    assert onsets(session) == pytest.approx([6, 24], abs=0.03)
    assert onsets(session, "adaptive")[::2] == pytest.approx(onsets(session), abs=0.02)
    eeg, emg = recording.streams[1], recording.streams[2]
    assert [gap.length_s for gap in eeg.gaps] == pytest.approx([2], abs=0.01)
    assert (emg.names(Role.EMG), len(emg.header.channels), emg.gaps) == (["TA"], 1, ())
    assert eeg.header.manufacturer == ""
