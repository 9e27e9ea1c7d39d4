"""What every reader owes its callers, on one recording in every form."""

import re
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import lab_exports as exports
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lab_exports import EEG_UV, EMG_UV, EVENT_S, RATE_HZ, SLOW, TIMES

from premotor.sessions.importing import import_files
from premotor.sessions.readers.formats import open_runs, read_file
from premotor.sessions.storing import write_run
from premotor.signals.channels import Role
from premotor.signals.errors import InputError


@dataclass(frozen=True)
class Form:
    write: Callable[[Path], Path]
    roles: str
    """Each signal's, without repeats, and "|" between the fast one and the slow one."""
    marker: str | None = None
    rate_hz: float | None = None


FORMS = {
    "emgworks": Form(exports.emgworks, "emg|motion"),
    "discover": Form(exports.discover, "emg|motion", "go"),
    "vicon": Form(exports.vicon, "force emg|motion", "go"),
    "opensignals": Form(exports.opensignals, "counter trigger emg", "1"),
    "labchart": Form(exports.labchart, "emg force", "go"),
    "biometrics": Form(exports.biometrics, "emg trigger|angle", "15"),
    "noraxon": Form(exports.noraxon, "emg angle", "go"),
    "noraxon xp": Form(exports.noraxon_xp, "emg trigger", "1"),
    "testbench": Form(exports.emotiv_testbench, "counter eeg other motion time", "1"),
    "emotivpro": Form(exports.emotiv_pro, "eeg other|motion", "1"),
    "openbci": Form(exports.openbci, "counter emg eeg motion"),
    "brainflow": Form(exports.brainflow, "counter emg eeg motion other", "1"),
    "table": Form(exports.plain_table, "emg", "1"),
    "sd card": Form(exports.openbci_card, "counter emg eeg|motion", rate_hz=RATE_HZ),
    "brainvision": Form(exports.brainvision, "eeg emg", "Stimulus/S  1"),
    "bci2000 1.0": Form(exports.bci2000, "eeg emg", "700"),
    "bci2000 1.1": Form(partial(exports.bci2000, kind="float32"), "eeg emg", "700"),
    "c3d": Form(exports.c3d, "emg force|motion angle", "go"),
    "c3d intel": Form(lambda f: exports.c3d_of_integers(f, 84, True), "emg|motion", "go"),
    "c3d dec": Form(lambda f: exports.c3d_of_integers(f, 85), "emg|motion", "go"),
    "c3d mips": Form(lambda f: exports.c3d_of_integers(f, 86), "emg|motion", "go"),
    "edf": Form(exports.edf, "emg trigger|motion", "7"),
    "fif": Form(exports.fif, "eeg emg", "7"),
}
TEXT = list(FORMS)[: list(FORMS).index("sd card")]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return {name: form.write(tmp_path_factory.mktemp("form")) for name, form in FORMS.items()}


def assert_is_the_recording(recording, form):
    signals = [s for s in recording.streams.values() if s.header.is_signal]
    roles = [" ".join(dict.fromkeys(c.role for c in s.header.channels)) for s in signals]
    assert "|".join(roles) == form.roles
    assert [s.header.rate_hz for s in signals] == [RATE_HZ, RATE_HZ / 10][: len(signals)]
    fast = signals[0]
    for role, expected in ((Role.EMG, EMG_UV), (Role.EEG, EEG_UV)):
        for found in fast.signal(fast.rows(role)):
            np.testing.assert_allclose(found, expected, atol=0.02)
    np.testing.assert_allclose(fast.times, TIMES, atol=1e-6)
    for slow in signals[1:]:
        np.testing.assert_allclose(slow.times, TIMES[::10], atol=1e-6)
        if form.write is not exports.openbci_card:
            np.testing.assert_allclose(slow.values[0], SLOW, atol=1e-4)
    events = [(round(event.time, 5), event.label) for event in recording.events()]
    assert events == [(EVENT_S, form.marker)] * bool(form.marker)


@pytest.mark.parametrize("name", FORMS)
def test_each_signal_is_stored_with_its_role_rate_and_scale(files, tmp_path, name):
    session = import_files([files[name]], tmp_path, rate_hz=FORMS[name].rate_hz)
    assert_is_the_recording(session.load(1), FORMS[name])


@pytest.mark.parametrize("name", FORMS)
def test_any_piece_is_that_part_of_the_whole(files, name):
    (run,) = open_runs(files[name], FORMS[name].rate_hz)
    for signal in run.signals:
        whole = signal.load()
        for start, stop in ((0, 1), (7, 33), (signal.samples - 13, signal.samples)):
            values, times = signal.read(start, stop)
            np.testing.assert_array_equal(values, whole.values[:, start:stop])
            np.testing.assert_array_equal(times, whole.times[start:stop])


def with_decimal_commas(text):
    lines = (
        line if line.startswith(("#", "%", "title:", "Channel ", "Time,s", "Digitals"))
        else re.sub(r"(?<=\d)\.(?=\d)", ",", line if "\t" in text else line.replace(",", ";"))
        for line in text.split("\n")
    )  # fmt: skip
    return "\n".join(lines).encode("utf-16")


@pytest.mark.parametrize("name", TEXT)
def test_text_reads_the_same_in_another_locale_and_encoding(files, tmp_path, name):
    path = tmp_path / files[name].name
    path.write_bytes(with_decimal_commas(files[name].read_text("utf-8")))
    assert_is_the_recording(read_file(path), FORMS[name])


@pytest.mark.parametrize("name", ["vicon", "emotivpro", "noraxon", "brainflow", "table"])
def test_text_reads_the_same_under_a_title_and_with_its_names_in_capitals(files, tmp_path, name):
    text = re.sub(r"(?mi)^\W?(time|subject).*", lambda row: row[0].upper(), files[name].read_text())
    (path := tmp_path / files[name].name).write_text("Trial three\n\n" + text)
    assert_is_the_recording(read_file(path), FORMS[name])


@settings(max_examples=100)
@given(
    name=st.sampled_from(list(FORMS)),
    changes=st.lists(
        st.tuples(
            st.integers(0, 700) | st.integers(0, 6000),
            st.binary(max_size=2)
            | st.sampled_from(b'" , ; \n \t - 0 e9 1e308 nan \xff'.split(b" ")),
            st.sampled_from([0, 1, 1, 2, 9, 99_999]),
        ),
        min_size=1,
        max_size=2,
    ),
)
def test_a_damaged_file_is_read_or_refused(files, name, changes):
    path = files[name]
    content = bytearray(whole := path.read_bytes())
    for start, new, removed in changes:
        content[start : start + removed] = new
    path.write_bytes(content)
    try:
        for run in open_runs(path):
            names = [c.name for signal in run.signals for c in signal.header.channels]
            assert len(set(names)) == len(names) > 0
            for stream in run.load().streams.values():
                assert np.isfinite(stream.times).all()
                assert stream.values.shape == (len(stream.header.channels), len(stream.times))
    except InputError:
        pass
    finally:
        path.write_bytes(whole)


def test_a_long_recording_is_stored_in_pieces(tmp_path):
    samples = 3_000_000
    path = exports.brainvision(tmp_path, data=bytes(4 * samples))
    tracemalloc.start()
    try:
        (run,) = open_runs(path)
        write_run(run, tmp_path / "run.xdf")
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
    assert (tmp_path / "run.xdf").stat().st_size > 25 * samples
