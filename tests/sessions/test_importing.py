import errno
import json
import os
import shutil
import subprocess
import sys

import mne
import numpy as np
import pytest
from amplifier_samples import MICROVOLTS, NAMES, write_brainvision, write_edf
from hypothesis import given
from hypothesis import strategies as st

from premotor.sessions.importing import import_files
from premotor.sessions.readers.formats import read_file
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Role
from premotor.signals.errors import InputError

MARKERS = [(1.0, "Stimulus/S  1"), (2.5, "Stimulus/S  2")]


def markers(recording):
    return [(round(event.time, 6), event.label) for event in recording.events()]


def assert_is_the_sample(recording):
    stream = recording.streams[1]
    assert stream.names(Role.EEG) + stream.names(Role.EMG) == NAMES
    np.testing.assert_allclose(stream.signal([0, 1, 2]), MICROVOLTS, atol=0.11)


def assert_imports_as_mne_reads(path, folder):
    raw = mne.io.read_raw(path, verbose="error")
    recording = import_files([path], folder).load(1)
    stream = recording.streams[1]
    assert stream.names(Role.EEG) + stream.names(Role.EMG) == raw.ch_names
    assert stream.header.rate_hz == raw.info["sfreq"]
    np.testing.assert_allclose(stream.values, raw.get_data() * 1e6, atol=1e-8)
    np.testing.assert_allclose(stream.times, raw.times, atol=1e-9)
    assert markers(recording) == [(round(a["onset"], 6), a["description"]) for a in raw.annotations]
    assert recording.warnings == ()


def edit(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


@pytest.mark.parametrize("sample_format", ["binary_float32", "binary_int16"])
def test_brainvision_agrees_with_mne(tmp_path, sample_format):
    path = write_brainvision(tmp_path, fmt=sample_format, meas_date="20200102030405000000")
    assert_imports_as_mne_reads(path, tmp_path / "s")
    assert_is_the_sample(read_file(path))


@pytest.mark.parametrize("name", ["a.edf", "a.bdf", "Ölçüm 1.EDF"])
def test_edf_and_bdf_agree_with_mne(tmp_path, name):
    assert_imports_as_mne_reads(write_edf(tmp_path / name), tmp_path / "s")


def test_every_real_recording_agrees_with_mne(data, tmp_path):
    paths = [*data.glob("*/*.vhdr"), *data.glob("*/*.edf")]
    assert len(paths) >= 19
    for path in paths:
        assert_imports_as_mne_reads(path, tmp_path / "s")
        shutil.rmtree(tmp_path / "s")


def test_an_xdf_file_is_kept_byte_for_byte(data, tmp_path):
    path = data / "xdf" / "missing_footer.xdf"
    session = import_files([path], tmp_path, emg=["ch2"])
    assert (tmp_path / "run-01.xdf").read_bytes() == path.read_bytes()
    assert session.load(1).with_role(Role.EMG)[0].names(Role.EMG) == ["Ch2"]


@pytest.mark.parametrize(
    ("unit", "scale"), [("uV", 1), ("uv", 1), ("UV", 1), ("mV", 1e-3), ("mv", 1e-3), ("nV", 1e3)]
)
def test_any_spelling_of_a_voltage_gives_microvolts(tmp_path, unit, scale):
    assert_is_the_sample(read_file(write_edf(tmp_path / "a.edf", unit, scale)))
    path = write_brainvision(tmp_path)
    edit(path, "0.1,µV".encode(), f"{0.1 * scale},{unit}".encode())
    assert_is_the_sample(read_file(path))


@pytest.mark.parametrize(("unit", "role"), [("µS", Role.OTHER), ("N", Role.FORCE)])
def test_other_units_keep_their_numbers(tmp_path, unit, role):
    path = write_brainvision(tmp_path)
    edit(path, "TA,,0.1,µV".encode(), f"TA,,0.1,{unit}".encode())
    stream = read_file(path).streams[1]
    assert (stream.header.channels[2].role, stream.header.channels[2].unit) == (role, unit)
    np.testing.assert_allclose(stream.values[2], MICROVOLTS[2], atol=1e-4)


def test_the_status_channel_gives_markers(tmp_path):
    status = np.full(1000, float(1 << 20))
    status[500:510] += 7
    recording = read_file(write_edf(tmp_path / "a.bdf", status=status))
    assert markers(recording) == [(1.0, "T1"), (2.0, "7")]
    assert_is_the_sample(recording)


def test_latin1_annotations_are_read(tmp_path):
    path = write_edf(tmp_path / "a.edf", marker="Fu#")
    edit(path, b"Fu#", "Fuß".encode("latin-1"))
    assert markers(read_file(path)) == [(1.0, "Fuß")]


@pytest.mark.parametrize("kind", ["EDF", "BDF"])
def test_the_pause_in_a_discontinuous_file_stays_a_gap(tmp_path, kind):
    path = write_edf(tmp_path / f"a.{kind}")
    for old, new in ((f"{kind}+C", f"{kind}+D"), ("+3\x14", "+8\x14"), ("+2\x14", "+7\x14")):
        edit(path, old.encode(), new.encode())
    edit(path, b"+1\x14T1", b"+8\x14T1")
    recording = import_files([path], tmp_path / "s").load(1)
    assert_is_the_sample(recording)
    assert (markers(recording), recording.streams[1].times[750]) == ([(8.0, "T1")], 8.0)
    assert recording.warnings == ('"a" has 1 gap: 5.000 s at 2.000 s.',)


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", " \r\n"), ("utf-8", "\r")],
)
def test_brainvision_text_reads_the_same_from_any_editor(tmp_path, encoding, newline):
    path = write_brainvision(tmp_path)
    for part in (path, path.with_suffix(".vmrk")):
        part.write_bytes(part.read_text("utf-8").replace("\n", newline).encode(encoding))
    recording = read_file(path)
    assert_is_the_sample(recording)
    assert (markers(recording), recording.warnings) == (MARKERS, ())


def test_markers_in_any_language_are_read_whatever_the_systems_code_page(tmp_path):
    path = write_brainvision(tmp_path)
    edit(path.with_suffix(".vmrk"), b"S  1", "右手".encode())
    command = [sys.executable, "-X", "utf8=0", "-m", "premotor.app", "info", "--json", path]
    output = subprocess.check_output(command, env=os.environ | {"LC_ALL": "C"})
    assert json.loads(output)["runs"][0]["events"][0]["label"] == "Stimulus/右手"


def test_a_pause_in_a_brainvision_file_is_pointed_out(tmp_path):
    path = write_brainvision(tmp_path)
    edit(path.with_suffix(".vmrk"), b"Stimulus,S  2", b"New Segment,")
    assert "1 splice of unknown or very short length, after 2.500 s" in read_file(path).warnings[0]


def test_a_renamed_brainvision_set_is_found(tmp_path):
    write_brainvision(tmp_path)
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_stem("P01"))
    assert markers(read_file(tmp_path / "P01.vhdr")) == MARKERS


def test_missing_parts_are_named(tmp_path):
    path = write_brainvision(tmp_path)
    path.with_suffix(".vmrk").write_bytes(b"")
    assert "rec.vmrk is missing or empty" in read_file(path).warnings[0]
    path.with_suffix(".vmrk").unlink()
    assert "rec.vmrk is missing" in read_file(path).warnings[0]
    path.with_suffix(".eeg").unlink()
    with pytest.raises(InputError, match=r"missing: rec\.eeg"):
        read_file(path)


def test_cut_files_give_their_whole_samples_and_a_warning(tmp_path):
    header, edf = write_brainvision(tmp_path), write_edf(tmp_path / "a.edf")
    for path, cut, samples in ((header, header.with_suffix(".eeg"), 999), (edf, edf, 750)):
        cut.write_bytes(cut.read_bytes()[:-5])
        recording = read_file(path)
        np.testing.assert_allclose(recording.streams[1].values, MICROVOLTS[:, :samples], atol=0.01)
        assert "cut short" in recording.warnings[0]


def test_a_cut_file_stored_channel_after_channel_is_refused(tmp_path):
    path = write_brainvision(tmp_path)
    edit(path, b"DataOrientation=MULTIPLEXED", b"DataOrientation=VECTORIZED\nDataPoints=1000")
    content = (10 * MICROVOLTS).astype("<f4").tobytes()
    path.with_suffix(".eeg").write_bytes(content)
    assert_is_the_sample(read_file(path))
    path.with_suffix(".eeg").write_bytes(content[:-120])
    with pytest.raises(InputError, match="does not hold all its samples"):
        read_file(path)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_brainvision(folder), write_edf(folder / "rec.edf"), write_edf(folder / "rec.bdf")
    return {path.suffix: (path, path.read_bytes()) for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", [".vhdr", ".vmrk", ".edf", ".bdf"])
@given(start=st.integers(0, 1300), new=st.sampled_from([b"-", b"0", b"9", b"nan", b"\xff", None]))
def test_a_mutated_file_is_read_or_refused(samples, suffix, start, new):
    path, content = samples[suffix]
    start %= len(content)
    path.write_bytes(content[:start] + (new + content[start + len(new) :] if new else b""))
    try:
        recording = read_file(path.with_suffix(".vhdr") if suffix == ".vmrk" else path)
    except InputError:
        return
    finally:
        path.write_bytes(content)
    assert np.all(np.diff(recording.streams[1].times) > 0)
    assert all(np.isfinite(event.time) for event in recording.events())


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("gone.edf", None, "does not exist"),
        ("x" * 300 + ".edf", None, "Cannot read|does not exist"),
        ("a.edf", b"", "empty"),
        ("a.edf", b"not a recording", "damaged or not in the EDF format"),
        ("a.bdf", bytes(5000), "damaged or not in the BDF format"),
        ("a.vhdr", b"not a recording", "damaged or not in the BrainVision format"),
        ("a.xdf", b"not a recording", "not an XDF file"),
        ("a.xdf", b"XDF:", "no readable stream"),
        ("a.eeg", b"1234", r"Give its \.vhdr"),
        ("a.docx", b"1234", "not a file that Premotor reads"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_bad_file_is_named_and_leaves_nothing_behind(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause) as refusal:
        import_files([write_edf(tmp_path / "good.edf"), tmp_path / name], tmp_path / "s")
    assert name in str(refusal.value)
    assert not (tmp_path / "s").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"emg": ["TA", "SOL"]}, 'no channel "SOL" to use as EMG. It has C3, Cz and TA'),
        ({"event_labels": {"T9": "move"}}, 'No marker is called "T9".* has T1'),
        ({"participant": "Jane Doe"}, "not a participant code"),
    ],
)
def test_a_wrong_option_is_named_and_leaves_nothing_behind(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        import_files([write_edf(tmp_path / "a.edf")], tmp_path / "s", **options)
    assert not (tmp_path / "s").exists()


@pytest.mark.parametrize("is_new", [True, False])
def test_a_disk_that_fills_up_leaves_everything_as_it_was(tmp_path, monkeypatch, is_new):
    path, folder = write_edf(tmp_path / "a.edf"), tmp_path / "study" / "s"
    if not is_new:
        import_files([path], folder)
    before = {part: part.is_file() and part.read_bytes() for part in tmp_path.rglob("*")}
    calls = []

    def fill_up_in_the_second_file(*_):
        calls.append(None)
        if len(calls) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(XdfWriter, "add_samples", fill_up_in_the_second_file)
    with pytest.raises(InputError, match="No space left"):
        import_files([path, path], folder)
    assert {part: part.is_file() and part.read_bytes() for part in tmp_path.rglob("*")} == before
