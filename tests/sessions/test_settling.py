"""Triggers, losses, restarts, clocks and flaws in stored runs, loaded and through the index."""

import gzip
import json
import struct
from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from odd_recordings import ONSETS, amplifier, cues, during, muscle, noise, record
from stored_sessions import indexed

from premotor.sessions.header import header_xml
from premotor.sessions.importing import import_files
from premotor.sessions.session import Session
from premotor.sessions.xdf.read_back import read_back
from premotor.signals.channels import Role
from premotor.signals.errors import InputError

TIMES = np.arange(7500) / 250


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    """Imports streams or a file; checks that the index, read in small pieces, gives the same."""
    monkeypatch.setattr("premotor.sessions.sources._PIECE_VALUES", 4000)

    def load(*streams):
        file = record(tmp_path / "a.xdf", *streams) if streams else tmp_path / "a.xdf"
        session = import_files([file], tmp_path / "s")
        recording, index = session.load(1), indexed(session).index
        for key, whole in recording.streams.items():
            if whole.header.is_signal:
                part, rows = index.streams[key], range(len(whole.header.channels))
                assert part.header == whole.header
                np.testing.assert_array_equal(part.times(0, len(part)), whole.times)
                pieces = [part.signal(rows, n, n + 777) for n in range(0, len(part), 777)]
                np.testing.assert_array_equal(np.hstack(pieces), whole.signal(rows))
        markers = [s for s in recording.streams.values() if s.header.is_markers]
        assert index.markers == [(stream.header, stream.events()) for stream in markers]
        return recording

    return load


def assert_events(recording, label, atol=1e-6):
    assert [event.label for event in recording.events()] == [label] * len(ONSETS)
    np.testing.assert_allclose([event.time for event in recording.events()], ONSETS, atol=atol)


@pytest.mark.parametrize(("idle", "level"), [(0, 7), (-1, 7), (0xFF00, 0xFF07)])
@pytest.mark.parametrize("apart", [False, True])
def test_a_trigger_channel_gives_markers(loaded, idle, level, apart):
    line = np.where(during(TIMES, ONSETS, 0.02), level, idle)[None]
    if apart:
        header = replace(amplifier(["Code"], name="Line"), type="Markers")
        streams = (amplifier(["Cz"]), noise(1, TIMES), TIMES), (header, line, TIMES)
    else:
        streams = [(amplifier(["Cz", "T"], T="trigger"), np.r_[noise(1, TIMES), line], TIMES)]
    assert_events(loaded(*streams), "7")


def test_a_code_that_is_also_a_marker_counts_once(loaded):
    values = np.r_[noise(1, TIMES), 7 * during(TIMES, ONSETS, 0.02)[None]]
    header = amplifier(["Cz", "T"], T="trigger")
    assert_events(loaded((header, values, TIMES), cues(ONSETS, "S  7")), "S  7")


@pytest.mark.parametrize("share", [0.01, 0.33])
@pytest.mark.parametrize("sample_format", ["float32", "int32"])
def test_lost_packets_are_nan_at_the_right_time(loaded, tmp_path, share, sample_format):
    kept = np.repeat(np.random.default_rng(0).random(3750) > share, 2)
    kept[:2] = kept[-2:] = True
    values = np.r_[noise(1, TIMES).round(), np.arange(7500)[None] % 256]
    header = amplifier(["Cz", "N"], sample_format=sample_format, N="counter")
    arrived = np.ceil(TIMES / 0.015) * 0.015
    recording = loaded((header, values[:, kept], arrived[kept]))
    (stream,) = recording.streams.values()
    assert (stream.header.rate_hz, stream.gaps) == (250, ())
    np.testing.assert_array_equal(stream.values, np.where(kept, values, np.nan))
    np.testing.assert_allclose(stream.times, TIMES, atol=0.004)
    (warning,) = recording.warnings
    assert f"lost {(~kept).sum()} samples" in warning
    summary = read_back(tmp_path / "a.xdf").streams[1]
    assert (summary.lost, round(summary.true_rate_hz)) == ((~kept).sum(), 250)


def test_a_damaged_number_and_a_pause_are_no_lost_packets(loaded):
    counter = np.r_[np.arange(4000), np.arange(3500)] % 256
    counter[1000] = 100
    times = TIMES + 7 * (np.arange(7500) >= 4000)
    header = amplifier(["Cz", "N"], N="counter")
    (stream,) = loaded((header, np.r_[noise(1, TIMES), [counter]], times)).streams.values()
    assert (len(stream.times), stream.losses, len(stream.gaps)) == (7500, (), 1)


@pytest.mark.parametrize(("silence_s", "lost"), [(0.4, 0), (0.7, 175), (1.0, 0), (1.724, 0)])
def test_a_counter_names_a_loss_only_if_that_fills_the_silence(loaded, silence_s, lost):
    counter = np.r_[np.arange(3921), np.arange(3579)] % 256
    times = TIMES + silence_s * (np.arange(7500) >= 3921)
    header = amplifier(["Cz", "N"], N="counter")
    (stream,) = loaded((header, np.r_[noise(1, TIMES), [counter]], times)).streams.values()
    assert len(stream.times) == 7500 + lost
    assert [round(gap.length_s, 3) for gap in stream.gaps] == [silence_s] * (not lost)


@pytest.mark.parametrize("chunk", [1, 25])
def test_eeg_that_declares_no_rate_gets_that_of_its_stamps(loaded, chunk):
    header, values = amplifier(["Cz", "TA"], 0.0, TA="emg"), np.r_[noise(1, TIMES), [muscle(TIMES)]]
    recording = loaded((header, values, np.repeat(TIMES[::chunk], chunk)))
    (stream,) = recording.with_role(Role.EEG)
    assert (stream.header.rate_hz, stream.names(Role.EMG), stream.gaps) == (250, ["TA"], ())
    np.testing.assert_allclose(stream.times, TIMES, atol=0.002)
    assert "declares no rate; its timestamps show a steady 250 Hz" in recording.warnings[0]


def test_unsteady_stamps_give_no_rate(loaded):
    recording = loaded((amplifier(["Cz"], 0.0), noise(1, TIMES), TIMES**2 / 30))
    assert not recording.with_role(Role.EEG)
    assert "no steady one" in recording.warnings[0]


@pytest.mark.parametrize("name", ["a.xdfz", "a.XDF.gz"])
def test_compressed_xdf_is_stored_unpacked(tmp_path, monkeypatch, name):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    plain = record(tmp_path / "a.xdf", (amplifier(["Cz"]), noise(1, TIMES), TIMES)).read_bytes()
    (file := tmp_path / name).write_bytes(packed := gzip.compress(plain, 1))
    session = import_files([file], tmp_path / "s")
    assert (session.run_path(1).read_bytes(), session.run(1).imported_from) == (plain, name)
    file.write_bytes(packed[: len(packed) // 2])
    cut = import_files([file], tmp_path / "s").load(2)
    assert 3000 < len(cut.streams[1].times) < 4000
    assert "cut short" in cut.warnings[0]
    for content in (plain, gzip.compress(b"text"), gzip.compress(b"XDF:")):
        file.write_bytes(content)
        with pytest.raises(InputError) as refusal:
            import_files([file], tmp_path / "s")
        assert f'"{file}" is' in str(refusal.value)
    assert not list(scratch.iterdir())


def test_a_bare_headset_has_its_counter_clock_and_sensors_told_from_eeg(loaded):
    others = [0 * TIMES + 90, np.arange(7500), 5e3 + TIMES]
    header = amplifier([f"Ch{n}" for n in range(1, 8)], sample_format="double64")
    recording = loaded((header, np.r_[noise(4, TIMES), others], TIMES))
    roles = [channel.role for channel in recording.streams[1].header.channels]
    assert roles == ["eeg"] * 4 + ["other", "counter", "time"]
    assert "assumed" in recording.warnings[0]


def test_a_stream_stamped_from_zero_is_lined_up_but_not_in_an_old_run(loaded, tmp_path):
    leg = amplifier(["TA"], name="Leg", TA="emg"), muscle(TIMES)[None], TIMES, TIMES
    recording = loaded((amplifier(["Cz"]), noise(1, TIMES), TIMES), leg, cues(ONSETS))
    np.testing.assert_allclose(recording.streams[2].times, TIMES, atol=0.5)
    assert_events(recording, "go")
    (warning,) = recording.warnings
    assert warning.startswith('"Leg" is stamped 900 s behind')

    manifest = json.loads((tmp_path / "s" / "session.json").read_text(encoding="utf-8"))
    del manifest["runs"][0]["repairs"]
    (tmp_path / "s" / "session.json").write_text(json.dumps(manifest | {"version": 1}))
    old = Session(tmp_path / "s").load(1)
    np.testing.assert_allclose(old.streams[2].times, TIMES - 900)
    assert '"Leg" does not overlap "Amp"' in old.warnings[0]


def test_a_restart_with_the_channels_in_another_order_and_unit_is_put_right(loaded):
    values, early, late = noise(2, TIMES), TIMES < 10, TIMES >= 13
    recording = loaded(
        (amplifier(["C3", "C4"]), values[:, early], TIMES[early]),
        (amplifier(["C4", "C3"], unit="mV"), values[::-1, late] / 1000, TIMES[late]),
    )
    (stream,) = recording.streams.values()
    np.testing.assert_allclose(stream.signal([0, 1]), values[:, early | late], rtol=1e-6)
    np.testing.assert_allclose(stream.times, TIMES[early | late], atol=1e-6)
    assert "started again at 13.000 s with the same channels in another" in recording.warnings[0]


def test_a_restart_at_another_rate_leaves_the_earlier_part_intact(loaded):
    early, late = TIMES[:2500], 13 + np.arange(5000) / 500
    recording = loaded(
        (amplifier(["Cz"]), noise(1, early), early), (amplifier(["Cz"], 500), noise(1, late), late)
    )
    first, second = recording.with_role(Role.EEG)
    assert (first.header.rate_hz, second.header.rate_hz) == (250, 500)
    np.testing.assert_allclose(np.r_[first.times, second.times], np.r_[early, late], atol=1e-6)
    (warning,) = recording.warnings
    assert "at 500 Hz instead of 250 Hz" in warning


@pytest.mark.parametrize("flaw", ["length", "padding", "stamp", "stray", "rate"])
def test_what_pyxdf_opens_despite_a_flaw_opens_with_a_warning(loaded, tmp_path, flaw):
    def chunk(tag, body, error=0):
        return struct.pack("<BIHI", 4, len(body) + 6 + error, tag, 1) + body

    values, stamps = noise(1, TIMES[:300])[0].astype("<f4"), 900 + TIMES[:300]
    stamps[{"stamp": 150, "stray": -1}.get(flaw, slice(0))] = np.nan if flaw == "stamp" else 3e7
    xml = header_xml(amplifier(["Cz"], -1 if flaw == "rate" else 250))
    content = b"XDF:" + chunk(2, xml.encode())
    for start in range(0, 300, 100):
        samples = zip(stamps[start : start + 100], values[start:], strict=False)
        body = b"\1\x64" + b"".join(struct.pack("<Bdf", 8, *sample) for sample in samples)
        body += bytes(3) * (flaw == "padding" and start == 200)
        content += chunk(3, body, -6 * (flaw == "length"))
    (tmp_path / "a.xdf").write_bytes(content + chunk(6, b"<info/>"))
    (theirs,), _ = pyxdf.load_xdf(tmp_path / "a.xdf", dejitter_timestamps=False)
    recording, count = loaded(), 300 - (flaw == "stray")
    np.testing.assert_array_equal(recording.streams[1].values, theirs["time_series"][:count].T)
    np.testing.assert_allclose(recording.streams[1].times, TIMES[:count], atol=1e-6)
    assert len(recording.warnings) == 1 + (flaw == "rate")
    assert recording.streams[1].header.rate_hz == 250


def test_a_stream_of_no_known_type_has_eeg_only_where_the_signal_shows_it(loaded):
    names = [f"Ch{n}" for n in range(1, 6)]
    header = replace(amplifier(names, **dict.fromkeys(names, "other")), type="Data")
    alpha = 20 * np.sin(2 * np.pi * 10 * TIMES) + noise(4, TIMES) / 10
    recording = loaded((header, np.r_[alpha, [0 * TIMES + 90]], TIMES))
    assert recording.streams[1].names(Role.EEG) == names[:4]
    assert "assumed Ch1, Ch2, Ch3 and Ch4 to be EEG" in recording.warnings[0]
