import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from premotor.sessions.importing import import_files
from premotor.sessions.readers.formats import read_file
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError

VALUES = np.random.default_rng(0).normal(0, 900, (2, 50)).round(2)
HEADER = "time,C3 (µV),EMG [mV],marker\n"
ROWS = "".join(f"{n / 250:.3f},{a},{b},{'Fuß' * (n == 7)}\n" for n, (a, b) in enumerate(VALUES.T))
CLEAN = HEADER + ROWS
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def with_times(name, spell):
    return name + re.sub(r"(?m)^\d\.\d+", lambda m: spell(float(m[0])), CLEAN.removeprefix("time"))


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "a.csv"

    def read(content, rate_hz=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, rate_hz)

    return read


SAVED = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "thousands": re.sub(r"(\d)(\d{3},)", r"\1.\2", GERMAN),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "titles": "sep=,\nSession 3,,,\n2024,,,\n\n# left leg\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "padding": CLEAN.replace(",", " , ").replace("\n", ",,\n"),
    "numpy": "# " + CLEAN,
    "units row": "time,C3,EMG,marker\ns,uV,mV,\n" + ROWS,
    "minus sign": CLEAN.replace("-", "−"),
    "milliseconds": with_times("Time (ms)", lambda t: f"{1000 * t:.0f}"),
    "unix": with_times("timestamp", lambda t: f"{1.7e12 + 1000 * t:.0f}"),
    "midnight": with_times(
        "t", lambda t: f"23:59:{59.9 + t:.3f}" if t < 0.1 else f"0:00:0{t - 0.1:.3f}"
    ),
    "dates": with_times("When", lambda t: f"01/02/2024 10:00:0{t:.3f}"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(read, way):
    recording = read(SAVED[way])
    stream = recording.streams[1]
    assert stream.header.channels == (Channel("C3", Role.EEG, "µV"), Channel("EMG", Role.EMG, "mV"))
    assert stream.header.rate_hz == 250
    np.testing.assert_array_equal(stream.values, VALUES)
    np.testing.assert_allclose(stream.times, np.arange(50) / 250, atol=1e-6)
    assert [(round(e.time, 5), e.label) for e in recording.events()] == [(0.028, "Fuß")]
    assert bool(recording.warnings) == (way == "cp1252")


@pytest.mark.parametrize(
    ("content", "names", "values"),
    [
        ("1.5 2\n3  4\n", ["Ch1", "Ch2"], [[1.5, 3], [2, 4]]),
        ("TA\n1,5\n-2,25\n", ["TA"], [[1.5, -2.25]]),
        ("a,b\n1,5\n2,25\n", ["a", "b"], [[1, 2], [5, 25]]),
        ("a,a\n1,\nNA,4\n", ["a", "a-2"], [[1, np.nan], [np.nan, 4]]),
        ("0,1\n1.5,2.5\n3.5,4.5\n", ["0", "1"], [[1.5, 3.5], [2.5, 4.5]]),
        ("time,a\n0,7\n10,8\n", ["a"], [[7, 8]]),
        ("time,a\n1,7\n2,8\n", ["a"], [[7, 8]]),
    ],
)
def test_a_given_rate_times_the_rows(read, content, names, values):
    stream = read(content, 100).streams[1]
    assert [channel.name for channel in stream.header.channels] == names
    np.testing.assert_array_equal(stream.values, values)
    np.testing.assert_allclose(stream.times, [0, 0.01])


@pytest.mark.parametrize(
    ("content", "rate_hz", "cause"),
    [
        ("a,b\n1,2\n3,4\n", None, "no column called .*--rate"),
        ("time,a\n0,1\n4,2\n8,3\n", None, "may be seconds, milliseconds or samples"),
        (CLEAN, 500, "shows 250 Hz, but 500 Hz was given"),
        ("a\tb\n1,234\t5\n2,345\t6\n", 100, '"1,234" may mark decimals or thousands'),
        ("1,5\n2,5\n", 100, "one number or two"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", 100, "header names 2 columns, but line 2 has 4"),
        ("a;b\n1,5;2,5\n3.5;4,5\n", 100, 'line 3 has "3.5" in the column "a"'),
        ("a,b\n1.5,oops\n3.5,4\n5.5,6\n", 100, 'line 2 has "oops" in the column "b"'),
        ("a,b\n1,2\n3\n5,6\n7,8\n", 100, 'line 3, "3", is not a row of 2 values'),
        ("time,a\n0.2,1\n0.1,2\n0.0,3\n", None, "does not rise"),
        ("time,a\n0.01,1\n,2\n0.03,3\n", None, "sample 2 has no time"),
        ("Dear diary\nnothing\n", 100, "no rows of numbers"),
        (b"PK\x03\x04\0\0\x08", 100, "not text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_ambiguous_is_named(read, content, rate_hz, cause):
    with pytest.raises(InputError, match=cause):
        read(content, rate_hz)


def test_missing_rows_stay_a_gap_in_the_session(tmp_path):
    times = np.delete(np.arange(30_000) / 500, slice(1000, 1500))
    np.savetxt(tmp_path / "a.tsv", np.c_[times, times], "%.3f", "\t", header="time\tCz")
    recording = import_files([tmp_path / "a.tsv"], tmp_path / "s", unit="mV").load(1)
    np.testing.assert_allclose(recording.streams[1].signal([0])[0], 1000 * times)
    np.testing.assert_allclose(recording.streams[1].times, times, atol=1e-9)
    assert recording.warnings == ('"a" has 1 gap: 1.000 s at 2.000 s.',)


def test_the_old_openbci_format_has_no_header_line(read):
    rows = "".join(f"{n}, 1.5, 2.5, 0.1, 0.2, 0.3, 12:00:53.{4 * n:03d}\n" for n in range(9))
    stream = read(
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n" + rows
    ).streams[1]
    assert stream.signal(stream.rows(Role.EEG))[:, 0].tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("name", "skipped", "columns", "role", "rate_hz"),
    [
        ("muse.csv", 1, range(1, 5), Role.EEG, 256),
        ("openbci_gui.txt", 5, range(1, 9), Role.EEG, 250),
        ("biosppy_emg.txt", 4, [0], Role.EMG, 1000),
    ],
)
def test_real_text_files_agree_with_numpy(data, tmp_path, name, skipped, columns, role, rate_hz):
    path = data / "text" / name
    expected = np.loadtxt(path, delimiter=",", skiprows=skipped, usecols=columns, ndmin=2).T
    recording = import_files([path], tmp_path).load(1)
    stream = recording.streams[1]
    np.testing.assert_array_equal(stream.signal(stream.rows(role)), expected)
    assert stream.header.rate_hz == rate_hz
    assert ["to be EEG" in warning for warning in recording.warnings] == [True] * ("bci" in name)
    np.testing.assert_allclose(np.diff(stream.times), 1 / rate_hz, rtol=0.01)


@settings(max_examples=100)
@given(size=st.integers(CLEAN.index("0.020"), len(CLEAN)))
def test_a_cut_table_gives_its_whole_rows(read, size):
    whole = CLEAN[:size].count("\n") - 1
    np.testing.assert_array_equal(
        read(CLEAN[:size]).streams[1].values[:, :whole], VALUES[:, :whole]
    )


@settings(max_examples=300)
@given(
    text=st.sampled_from([CLEAN, GERMAN, CLEAN[:70], "# Rate: 5\n1\n2\n", SAVED["dates"]]),
    changes=st.lists(
        st.tuples(
            st.integers(0, 90) | st.integers(0, 2000),
            st.binary(max_size=2) | st.sampled_from(b'" , ; \r # 1e308 inf nan 0'.split(b" ")),
            st.sampled_from([0, 1, 5, 9999]),
        ),
        max_size=3,
    ),
    rate_hz=st.sampled_from([None, 250]),
)
def test_a_mutated_table_is_read_or_refused(read, text, changes, rate_hz):
    content = bytearray(text.encode())
    for start, new, removed in changes:
        content[start : start + removed] = new
    try:
        recording = read(content, rate_hz)
    except InputError:
        return
    for stream in recording.streams.values():
        assert np.isfinite(stream.times).all()
        assert stream.values.shape == (len(stream.header.channels), len(stream.times))
