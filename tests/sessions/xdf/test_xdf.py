import struct

import numpy as np
import pytest
import pyxdf
from hypothesis import given, settings
from hypothesis import strategies as st

from premotor.sessions.header import (
    NUMERIC_FORMATS,
    Header,
    header_xml,
    marker_header,
    parse_header,
)
from premotor.sessions.recording import read_xdf
from premotor.sessions.regularity import regular_timing
from premotor.sessions.xdf.clock import synchronised
from premotor.sessions.xdf.reader import XdfFile
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError

CHANNELS = (Channel("Cz", Role.EEG, "µV"), Channel("Ταρσός <&>", Role.EMG, "mV"))
EEG = Header("Amp", "EEG", 100.0, "float32", CHANNELS, source_id="amp-1")
VALUES = np.arange(40).reshape(2, 20)
STAMPS = 500 + np.arange(20) / 100


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("xdf")


@pytest.fixture(scope="module")
def small(folder):
    """A file's bytes, and where each of its four chunks of five samples ends."""
    ends = []
    with XdfWriter(folder / "small.xdf") as writer:
        eeg, markers = writer.add_stream(EEG), writer.add_stream(marker_header("Cues"))
        for start in range(0, 20, 5):
            writer.add_samples(eeg, VALUES[:, start : start + 5], STAMPS[start : start + 5])
            ends.append(writer.bytes_written)
            writer.add_markers(markers, [(STAMPS[start] + 10, f"cue/{start}")])
            writer.add_clock_offset(eeg, STAMPS[start], 10.0)
            writer.sync()
    return (folder / "small.xdf").read_bytes(), ends


def read(folder, content):
    (folder / "changed.xdf").write_bytes(content)
    return read_xdf(folder / "changed.xdf")


@pytest.mark.parametrize("sample_format", NUMERIC_FORMATS)
def test_pyxdf_reads_what_was_written(tmp_path, sample_format):
    path, labels = tmp_path / "a.xdf", ["", "右手", "x" * 300]
    values = np.random.default_rng(0).uniform(-99, 99, (2, 400))
    values = values.astype(NUMERIC_FORMATS[sample_format])
    stamps = 1e5 + np.cumsum(np.random.default_rng(1).uniform(0, 0.02, 400))
    with XdfWriter(path) as writer:
        writer.add_stream(Header("Amp", "EEG", 100.0, sample_format, CHANNELS))
        writer.add_stream(marker_header("Cues"))
        for part in (slice(0, 0), slice(0, 1), slice(1, 400)):
            writer.add_samples(1, values[:, part], stamps[part])
        writer.add_markers(2, list(enumerate(labels)))
        writer.add_clock_offset(1, 1e5, -3.5)
        writer.sync()

    signal, cues = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)[0]
    file = XdfFile(path)
    for theirs, ours, expected in zip(
        (signal["time_series"].T, signal["time_stamps"]),
        file.read(1),
        (values, stamps),
        strict=True,
    ):
        np.testing.assert_array_equal(theirs, expected, strict=True)
        np.testing.assert_array_equal(ours, expected, strict=True)
    described = signal["info"]["desc"][0]["channels"][0]["channel"]
    assert [channel["label"][0] for channel in described] == [c.name for c in CHANNELS]
    assert signal["footer"]["info"]["sample_count"] == ["400"]
    assert signal["clock_values"] == [-3.5]
    assert [sample[0] for sample in cues["time_series"]] == labels
    assert [event.label for event in read_xdf(path).events()] == labels
    assert file.warnings == []
    assert writer.bytes_written == path.stat().st_size


def test_the_writer_never_overwrites_and_closes_once(tmp_path):
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.add_stream(EEG)
        writer.close()
        content = (tmp_path / "a.xdf").read_bytes()
    with pytest.raises(FileExistsError):
        XdfWriter(tmp_path / "a.xdf")
    assert (tmp_path / "a.xdf").read_bytes() == content


def test_every_public_file_agrees_with_pyxdf(data):
    paths = sorted((data / "xdf").glob("*.xdf"))
    assert len(paths) >= 9
    for path in paths:
        file = XdfFile(path)
        streams = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
        assert set(file.streams) == {stream["info"]["stream_id"] for stream in streams}
        for theirs in streams:
            key = theirs["info"]["stream_id"]
            ours, (values, stamps) = file.streams[key], file.read(key)
            assert ours.header.name == theirs["info"]["name"][0]
            assert ours.header.rate_hz == float(theirs["info"]["nominal_srate"][0])
            if ours.header.format == "string":
                assert [[v.decode() for v in row] for row in values.T] == list(
                    theirs["time_series"]
                )
            else:
                np.testing.assert_array_equal(values.T.ravel(), theirs["time_series"].ravel())
            times = synchronised(stamps, ours.clock_offsets)
            np.testing.assert_allclose(times, theirs["time_stamps"], rtol=0, atol=5e-4)
        assert bool(file.warnings) == (path.stem == "missing_footer")


def test_a_run_is_on_one_clock_from_its_first_eeg_sample(folder, small):
    recording = read(folder, small[0])
    assert [event.time for event in recording.events()] == pytest.approx([0, 0.05, 0.1, 0.15])
    assert recording.streams[1].header == EEG
    assert recording.streams[1].signal([0, 1])[:, 1].tolist() == [1, 21_000]
    assert recording.duration_s() == pytest.approx(0.19)


def test_a_file_cut_at_any_byte_gives_its_whole_chunks(folder, small):
    content, ends = small
    described = content.index(b"</desc></info>") + len(b"</desc></info>")
    for size in range(described):
        with pytest.raises(InputError, match="damaged"):
            read(folder, content[:size])
    for size in range(described, len(content)):
        recording = read(folder, content[:size])
        whole = 5 * sum(end <= size for end in ends)
        assert recording.streams[1].values.tolist() == VALUES[:, :whole].tolist()
        assert recording.warnings


def test_reading_goes_on_after_damage(folder, small):
    content, ends = small
    recording = read(folder, content[: ends[1] - 95] + b"\xff" * 95 + content[ends[1] :])
    assert recording.streams[1].values[0].tolist() == [*range(5), *range(10, 20)]
    assert "damaged from byte" in recording.warnings[0]


@settings(max_examples=400)
@given(changes=st.data())
def test_a_mutated_file_is_read_or_refused(folder, small, changes):
    content = bytearray(small[0])
    extremes = [struct.pack("<d", x) for x in (np.nan, np.inf, 1e308, 9e16, 5e-324)]
    piece = st.binary(min_size=1, max_size=4) | st.sampled_from([*extremes, b"\x01\x00\x80\x7f"])
    position = st.integers(0, len(content)) | st.integers(small[1][0] - 100, small[1][-1])
    for start, new, grows in changes.draw(
        st.lists(st.tuples(position, piece, st.booleans()), min_size=1, max_size=3)
    ):
        content[start : start + (0 if grows else len(new))] = new
    try:
        recording = read(folder, content)
    except InputError:
        return
    assert all(np.isfinite(event.time) for event in recording.events())
    for stream in recording.streams.values():
        assert np.isfinite(stream.times).all()
        assert stream.values.shape == (len(stream.header.channels), len(stream.times))
        if stream.header.is_signal:
            assert stream.signal([0]).dtype == np.float64


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        *[("100.0", rate, "rate") for rate in ("-1", "nan", "1e308", "1e-320")],
        (">2<", ">0<", "0 channels"),
        (">2<", ">4000000000<", "limit"),
        ("float32", "float16", "float16"),
        ("</info>", "", "not valid XML"),
        ("<info>", '<!DOCTYPE a [<!ENTITY b "c">]><info>', "not valid XML"),
    ],
)
def test_an_impossible_header_is_refused(old, new, cause):
    with pytest.raises(ValueError, match=cause):
        parse_header(header_xml(EEG).replace(old, new))


@given(st.text(st.characters() | st.sampled_from("\0\ud800\uffff<&")))
def test_any_name_makes_a_readable_header(name):
    header = parse_header(header_xml(marker_header(f"a{name}b")).encode().decode())
    assert header.name == f"a{name}b" or not name.isprintable()
    assert header.is_markers


def test_clock_drift_is_removed_in_spite_of_slow_round_trips():
    true = np.arange(0, 600, 5.0)
    stamps = 7000 + true * (1 + 50e-6)
    offsets = true - stamps
    offsets[::11] += 0.2
    times = synchronised(stamps, list(zip(stamps, offsets, strict=True)))
    np.testing.assert_allclose(times, true, atol=1e-6)


def test_a_clock_that_restarts_over_the_same_stamps_is_followed():
    true = np.arange(0, 100, 0.5)
    stamps = true % 50
    offsets = list(zip(stamps[::10], (true - stamps)[::10], strict=True))
    np.testing.assert_allclose(synchronised(stamps, offsets), true, atol=1e-9)


def test_jitter_is_evened_out_but_gaps_and_the_true_rate_stay():
    true = np.arange(6000) / 99.5
    true[3000:] += 2
    jittered = true + np.random.default_rng(0).uniform(-0.02, 0.02, len(true))
    np.testing.assert_allclose(regular_timing(jittered, 100).times, true, atol=0.003)
    np.testing.assert_array_equal(regular_timing(true, 100).times, true)


@given(
    st.integers(100, 1000),
    st.integers(100, 1000),
    st.floats(1, 130),
    st.sampled_from([250.0, 249.0]),
)
def test_one_loss_among_steady_stamps_is_a_gap_however_short_the_run(before, after, lost, true_hz):
    true = 5000 + np.r_[np.arange(before), before + lost + np.arange(after)] / true_hz
    timing = regular_timing(true, 250.0)
    (gap,) = timing.gaps
    assert gap.length_s == pytest.approx(lost / true_hz, abs=1e-4)
    np.testing.assert_allclose(timing.times, true, rtol=0, atol=1e-6)
