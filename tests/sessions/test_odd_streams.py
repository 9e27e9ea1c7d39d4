"""Stored streams as recorders and devices really leave them."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from premotor.sessions.header import Header, header_xml, marker_header, parse_header
from premotor.sessions.importing import import_files
from premotor.sessions.recording import read_xdf
from premotor.sessions.xdf.read_back import read_back
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError

EEG = Header("Amp", "EEG", 250.0, "float32", (Channel("Cz", Role.EEG, "µV"),))
TRUE = np.arange(15_000) / 250


@pytest.fixture
def stored(tmp_path):
    """Writes (header, stamps[, values[, clock offsets]]) streams in turn, and reads the file."""

    def store(*streams):
        with XdfWriter(tmp_path / "a.xdf") as writer:
            for header, stamps, *more in streams:
                key = writer.add_stream(header)
                values = more[0] if more else np.zeros((len(header.channels), len(stamps)))
                writer.add_samples(key, values, np.asarray(stamps, float))
                for measured in more[1] if len(more) > 1 else ():
                    writer.add_clock_offset(key, *measured)
        return read_xdf(tmp_path / "a.xdf")

    return store


@pytest.mark.parametrize("declared_hz", [1000.0, 256.0, 100.0])
def test_a_wrong_rate_is_named_and_replaced(stored, declared_hz):
    jitter = np.random.default_rng(0).uniform(0, 0.003, len(TRUE))
    recording = stored((replace(EEG, rate_hz=declared_hz), 70 + TRUE + jitter))
    stream = recording.streams[1]
    assert (stream.header.rate_hz, stream.declared_rate_hz, stream.gaps) == (250, declared_hz, ())
    assert f"declares {declared_hz:g} Hz, but its timestamps show 250 Hz" in recording.warnings[0]
    np.testing.assert_allclose(stream.times, TRUE, atol=5e-4)


@pytest.mark.parametrize(("declared_hz", "jitter_s"), [(250, 0.02), (256, 0), (240, 0.005)])
@pytest.mark.parametrize("chunk", [10, 100, 250])
def test_stamping_by_the_chunk_makes_no_gaps(stored, chunk, declared_hz, jitter_s):
    ends = TRUE[chunk - 1 :: chunk]
    ends = ends + np.random.default_rng(0).uniform(0, jitter_s, len(ends))
    stamps = (ends[:, None] - np.arange(chunk)[::-1] / declared_hz).ravel()
    stream = stored((replace(EEG, rate_hz=declared_hz), stamps)).streams[1]
    assert (stream.header.rate_hz, stream.gaps) == (250, ())


def test_a_stream_far_slower_than_declared_is_not_all_gaps(stored):
    stream = stored((EEG, np.arange(100) / 2)).streams[1]
    assert (stream.header.rate_hz, stream.gaps) == (2, ())


@pytest.mark.parametrize(
    "stamps",
    [
        TRUE[99::100].repeat(100),
        np.where((TRUE > 20) & (TRUE < 23), 23, TRUE),
        TRUE + np.where((TRUE >= 20) & (TRUE < 20.2), 0.6, 0),
    ],
    ids=["always in bursts", "one stall", "one late chunk"],
)
def test_bursts_that_lose_nothing_are_no_gaps(stored, stamps):
    cue = np.array([[b"go"]], object)
    recording = stored((EEG, stamps), (marker_header("Cues"), [21.0], cue))
    assert recording.warnings == ()
    np.testing.assert_allclose(recording.streams[1].times, TRUE, atol=1e-6)
    assert recording.events()[0].time == pytest.approx(21)


@pytest.mark.parametrize("lost", [1, 25, 100, 2500])
def test_lost_samples_stay_a_gap_and_move_nothing(stored, tmp_path, lost):
    kept = np.delete(TRUE, slice(5000, 5000 + lost))
    recording = stored((EEG, 70 + kept + np.random.default_rng(0).normal(0, 5e-5, len(kept))))
    np.testing.assert_allclose(recording.streams[1].times, kept, atol=1e-4)
    assert recording.warnings == (f'"Amp" has 1 gap: {lost / 250:.3f} s at 20.000 s.',)
    assert read_back(tmp_path / "a.xdf").streams[1].gaps == recording.streams[1].gaps


def test_a_loss_among_bursts_is_still_a_gap(stored):
    stamps = np.delete(TRUE[99::100].repeat(100), slice(5000, 5500))
    (gap,) = stored((EEG, stamps)).streams[1].gaps
    assert (gap.start_s, gap.length_s) == pytest.approx((20, 2), abs=0.01)


def test_stamps_that_jump_back_are_kept_and_named(stored):
    stamps = TRUE - 3 * (TRUE >= 20)
    recording = stored((EEG, stamps))
    np.testing.assert_allclose(recording.streams[1].times, stamps, atol=1e-9)
    assert "jump back by 3.000 s at 20.000 s" in recording.warnings[0]


@pytest.mark.parametrize("per_second", [1, 1000])
@pytest.mark.parametrize("unix", [1, 2], ids=["EEG", "markers"])
def test_unix_time_is_lined_up_with_lsl_time(tmp_path, unix, per_second):
    def stamp(key, times):
        return (times + 1.7e9) * per_second if key == unix else times + 900

    cues = np.random.default_rng(0).uniform(0, 1, 20) + 3 * np.arange(20)
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.add_stream(EEG), writer.add_stream(marker_header("Cues"))
        for chunk in TRUE.reshape(-1, 50):
            writer.add_samples(1, np.zeros((1, 50)), stamp(1, chunk))
            due = cues[(cues >= chunk[0]) & (cues < chunk[0] + 0.2)]
            writer.add_markers(2, [(stamp(2, time), "go") for time in due])
            writer.add_clock_offset(unix, 900 + chunk[0], 1e-5 * chunk[0])
    recording = read_xdf(tmp_path / "a.xdf")
    np.testing.assert_allclose([event.time for event in recording.events()], cues, atol=0.25)
    (warning,) = recording.warnings
    assert "Unix time" in warning


def test_an_impulse_on_two_drifting_clocks_lines_up_within_a_slow_sample(stored):
    rng, streams = np.random.default_rng(0), []
    for rate_hz, start, drift, crystal in ((250, 7e4, 80e-6, -60e-6), (2000, 12.0, -70e-6, 90e-6)):
        true = np.arange(600 * rate_hz) / (rate_hz * (1 + crystal))
        values = np.zeros((1, len(true)))
        values[0, np.searchsorted(true, [5, 300, 595])] = 1
        stamps = start + true * (1 + drift) + rng.normal(0, 2e-3, len(true) // 25).repeat(25)
        measured_at = np.arange(0, 600, 5.0)
        clock = start + measured_at * (1 + drift)
        offsets = zip(clock, measured_at - clock + rng.normal(0, 2e-4, 120), strict=True)
        streams.append((replace(EEG, rate_hz=rate_hz), stamps, values, list(offsets)))
    recording = stored(*streams)
    slow, fast = (s.times[s.values[0] == 1] for s in recording.streams.values())
    assert np.abs(slow - fast).max() < 1 / 250
    assert recording.warnings == ()


def test_missing_values_and_streams_with_no_sample_or_one_are_named(stored):
    values = np.array([[1, np.nan, np.inf, 4]])
    twins = [replace(EEG, source_id=name) for name in "abc"]
    recording = stored((twins[0], []), (twins[1], TRUE[:4], values), (twins[2], [0.0]))
    assert recording.warnings == (
        '"Amp (a)" has no samples.',
        '"Amp (b)" has 2 missing values (NaN or infinite) in Cz.',
        '"Amp (c)" has only one sample.',
    )
    np.testing.assert_array_equal(recording.with_role(Role.EEG)[0].values, values)


@pytest.mark.parametrize(
    ("sample_format", "values", "labels"),
    [
        ("int64", [[2**60 + 1, 0, 0]], [str(2**60 + 1), "0", "0"]),
        ("float32", [[0.1, 2, 2], [1, 1, 3]], ["0.1 1", "2 1", "2 3"]),
        ("string", [[b"", b"Fu\xdf", "右".encode()]], ["", r"Fu\xdf", "右"]),
    ],
)
def test_markers_keep_their_stamps_whatever_rate_they_declare(
    stored, sample_format, values, labels
):
    cues = Header("Cues", "Markers", 100.0, sample_format, EEG.channels * len(values))
    values = np.array(values, object if sample_format == "string" else sample_format)
    events = stored((EEG, TRUE), (cues, [1, 1.011, 7.3], values)).events()
    assert [(e.time, e.label) for e in events] == list(zip([1, 1.011, 7.3], labels, strict=True))


def test_a_trigger_line_gives_one_marker_for_each_pulse(stored):
    line = 5.0 * ((TRUE >= 2) & (TRUE < 2.1))[None]
    events = stored((EEG, TRUE), (replace(EEG, type="Markers"), TRUE, line)).events()
    assert [(event.time, event.label) for event in events] == [(2, "5")]


def test_a_bare_stream_is_emg_if_its_name_says_so():
    bare = header_xml(replace(EEG, channels=EEG.channels * 2)).partition("<desc>")[0] + "</info>"
    assert parse_header(bare).channels == (
        Channel("Ch1", Role.EEG, ""),
        Channel("Ch2", Role.EEG, ""),
    )
    assert {c.role for c in parse_header(bare.replace("Amp", "obci_emg")).channels} == {Role.EMG}


def test_a_header_in_the_windows_code_page_keeps_its_unit(tmp_path):
    xml = header_xml(EEG).replace("microvolts", "µV").encode("cp1252")
    chunk = struct.pack("<BIHI", 4, len(xml) + 6, 2, 1) + xml
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + chunk)
    assert read_xdf(tmp_path / "a.xdf").streams[1].header == EEG


def test_a_channel_in_two_streams_of_one_name_must_be_told_apart(stored, tmp_path):
    stored((replace(EEG, source_id="head"), TRUE), (replace(EEG, source_id="leg"), TRUE))
    with pytest.raises(InputError, match=r'"Amp \(head\):Cz" and "Amp \(leg\):Cz"'):
        import_files([tmp_path / "a.xdf"], tmp_path / "s", ["Cz"])
    streams = import_files([tmp_path / "a.xdf"], tmp_path / "s", ["Amp (leg):Cz"]).load(1).streams
    assert [s.header.channels[0].role for s in streams.values()] == [Role.EEG, Role.EMG]
