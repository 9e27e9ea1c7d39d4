"""Roles, breaks and marker codes: what the samples of any format are taken to mean."""

import edfio
import eeglabio.raw
import lab_exports as exports
import mne
import numpy as np
import pytest
from lab_exports import lines

from premotor import api
from premotor.sessions.importing import import_files
from premotor.sessions.readers.amplifier_files import open_amplifier_file
from premotor.sessions.readers.formats import read_file
from premotor.signals.channels import Role
from premotor.signals.gaps import after_gap
from premotor.visits.movements import find_movements

RATE_HZ = 250
TIMES = np.arange(20 * RATE_HZ) / RATE_HZ
NOISE = np.random.default_rng(1).normal(size=(3, len(TIMES)))
BRAIN = np.convolve(NOISE[0], 10 * 0.9 ** np.arange(50), "same")
MUSCLE = NOISE[1] * np.where((TIMES % 7 > 4) & (TIMES % 7 < 5), 150, 5)


def roles_of(path, rate_hz=RATE_HZ):
    recording = read_file(path, rate_hz)
    return [channel.role for channel in recording.streams[1].header.channels], recording.warnings


def test_bare_columns_are_judged_by_their_signals_and_that_is_said(tmp_path):
    columns = {
        "eeg": BRAIN,
        "emg": MUSCLE,
        "counter": np.arange(len(TIMES)) % 256,
        "time": 5 + TIMES,
        "trigger": 3.0 * (TIMES % 5 > 4.5),
        "other": 400 * np.sin(TIMES) + NOISE[2] / 10,
    }
    path = lines(tmp_path / "a.csv", "u,v,w,x,y,z", zip(*columns.values(), strict=True))
    roles, (warning,) = roles_of(path)
    assert roles == list(columns)
    assert "assumed u to be EEG; v to be EMG" in warning
    assert roles_of(lines(path, "x", zip(NOISE[2], strict=True)))[0] == ["other"]


@pytest.mark.parametrize(
    ("names", "roles"),
    [
        ("Fx,Fy,Fz", "force force force"),
        ("Fz,FCC3h,Fp1-F7", "eeg eeg eeg"),
        ("Cz,A1,EXG1", "eeg eeg other"),
        ("L_Gastroc,VL,Vasto Medial", "emg emg emg"),
        ("Trigger,Pulse (bpm),x (m/s^2)", "other other motion"),
    ],
)
def test_labels_and_units_come_before_the_signal(tmp_path, names, roles):
    path = lines(tmp_path / "a.csv", names, zip(*[BRAIN[:1000]] * 3, strict=True))
    assert roles_of(path)[0] == roles.split()


@pytest.mark.parametrize(
    ("name", "rows", "role"),
    [
        ("eegmmidb/S002R03.edf", range(64), "eeg"),
        ("text/muse.csv", range(4), "eeg"),
        ("xdf/missing_footer.xdf", range(8), "eeg"),
        ("knee/5Nsen.txt", range(4), "emg"),
        ("knee/5Nsen.txt", [4], "other"),
        ("text/biosppy_emg.txt", [0], "emg"),
        ("dorsiflexion/dorsiflexion.vhdr", [9], "emg"),
    ],
)
def test_real_signals_are_known_without_their_labels(data, tmp_path, name, rows, role):
    stream = max(read_file(data / name).streams.values(), key=lambda stream: stream.values.size)
    samples = min(30_000, 120_000 // len(rows))
    np.savetxt(tmp_path / "a.txt", stream.values[list(rows), :samples].T, "%.7g")
    assert roles_of(tmp_path / "a.txt", stream.header.rate_hz)[0] == [role] * len(rows)


def test_a_numbered_cap_keeps_a_tense_electrode_and_leaves_out_spare_inputs(tmp_path):
    names = [*(f"A{n}" for n in range(1, 25)), "EXG1", "EXG2"]
    values = np.array([*[BRAIN] * 23, MUSCLE, BRAIN, MUSCLE])[:, :1500]
    np.savetxt(tmp_path / "a.txt", values.T, "%.2f", header=" ".join(names), comments="")
    assert roles_of(tmp_path / "a.txt")[0] == ["eeg"] * 24 + ["other", "emg"]


def test_types_given_by_mne_or_a_sidecar_are_believed(tmp_path):
    info = mne.create_info(["TA", "Force", "Cz"], RATE_HZ, ["eeg", "emg", "misc"])
    raw = mne.io.RawArray(np.array([MUSCLE, BRAIN, BRAIN]) / 1e6, info, verbose="error")
    raw.save(tmp_path / "a_raw.fif", verbose="error")
    assert roles_of(tmp_path / "a_raw.fif") == (["eeg", "emg", "other"], ())
    run = open_amplifier_file(exports.brainvision(tmp_path), declared={"Cz": Role.EOG})
    assert [channel.role for channel in run.signals[0].header.channels] == ["eog", "emg"]


SPLICED = np.array([BRAIN, MUSCLE]) + 3000 * (TIMES >= 8)


def paused_brainvision(folder, date="20260101100108000000"):
    data = (10 * SPLICED.T).astype("<f4").tobytes()
    more = ["[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32"]
    path = exports.brainvision(
        folder, more=more, data=data, marks=[f"New Segment,,2001,1,0,{date}"]
    )
    path.write_bytes(path.read_bytes().replace(b"Interval=1000", b"Interval=4000"))
    return path


def joined_fif(folder):
    info = mne.create_info(["Cz", "TA"], RATE_HZ, ["eeg", "emg"])
    parts = [mne.io.RawArray(p / 1e6, info, verbose="error") for p in np.hsplit(SPLICED, [2000])]
    mne.concatenate_raws(parts, verbose="error").save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"


def cut_eeglab(folder):
    events = [np.array(["boundary"]), np.array([1999.5 / RATE_HZ]), np.array([3.0])]
    eeglabio.raw.export_set(
        str(folder / "a.set"), SPLICED / 1e6, RATE_HZ, ["Cz", "TA"], None, events
    )
    return folder / "a.set"


def biosemi(folder, status=None):
    if status is None:
        status = 0x100000 + 0x10000 * (TIMES % 8 < 1) * (TIMES < 10)
    signals = [
        edfio.BdfSignal(values, RATE_HZ, label=name, physical_dimension="uV")
        for name, values in zip(("Cz", "TA"), SPLICED, strict=True)
    ]
    whole = (-(2**23), 2**23 - 1)
    signals.append(edfio.BdfSignal(1.0 * status, RATE_HZ, label="Status", physical_range=whole))
    edfio.Bdf(signals).write(folder / "a.bdf")
    return folder / "a.bdf"


@pytest.mark.parametrize(
    ("write", "pause_s"),
    [
        (paused_brainvision, 60),
        (lambda folder: paused_brainvision(folder, date=""), 1),
        (joined_fif, 1),
        (cut_eeglab, 3),
        (biosemi, 1),
    ],
)
def test_a_pause_is_a_break_and_its_step_is_no_movement(tmp_path, write, pause_s):
    session = import_files([write(tmp_path)], tmp_path / "s")
    times = session.load(1).streams[1].times
    np.testing.assert_allclose(times, TIMES + pause_s * (TIMES >= 8), atol=1e-6)
    onsets = [movement.onset for movement in find_movements(session, 1, session.load(1)).movements]
    np.testing.assert_allclose(onsets, [4, 11 + pause_s, 18 + pause_s], atol=0.05)


def test_no_movement_or_epoch_spans_a_pause(tmp_path):
    path = paused_brainvision(tmp_path)
    edited = path.with_suffix(".vmrk").read_bytes().replace(b",2001,", b",2876,")
    path.with_suffix(".vmrk").write_bytes(edited)  # Now at 11.5 s, within the second burst.
    path.with_suffix(".dat").write_bytes((10 * np.array([BRAIN, MUSCLE]).T).astype("<f4").tobytes())
    session = import_files([path], tmp_path / "s")
    movements = find_movements(session, 1, session.load(1)).movements
    assert all(movement.end < 11.51 or movement.onset >= 68 for movement in movements)
    assert [round(movement.onset) for movement in movements][:2] == [4, 11]
    epochs = api.open_session(session.folder).epochs(tmin=-0.5, tmax=0.9)
    assert [round(sample / RATE_HZ) for sample in epochs.events[:, 0]] == [4, 18]


def test_a_suspended_bci2000_run_has_a_break(tmp_path):
    path = exports.bci2000(tmp_path, running=(np.arange(600) // 100 != 3).astype(int))
    assert np.flatnonzero(after_gap(read_file(path).streams[1].times, 1000)).tolist() == [0, 400]


@pytest.mark.parametrize("idle", [0xFF00, 0])
def test_codes_have_no_idle_bits_and_no_decimal_point(tmp_path, idle):
    levels = idle + 202 * ((TIMES % 9 >= 5) & (TIMES % 9 < 5.1))
    rows = zip(TIMES, BRAIN, (f"{level:.1f}" for level in levels), strict=True)
    for path in (
        biosemi(tmp_path, 0x100000 + levels),
        lines(tmp_path / "a.csv", "t,Cz,Status", rows),
    ):
        events = [(round(event.time, 3), event.label) for event in read_file(path).events()]
        assert events == [(5, "202"), (14, "202")]
