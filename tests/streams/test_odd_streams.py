"""Streams as they really come, and their faults, through the recorder into a file."""

import subprocess
import sys
import time
from contextlib import ExitStack, closing

import numpy as np
import pylsl
import pytest
import pyxdf
from amplifier import Amplifier, stream_info
from desktop import running, wait_until

from premotor.sessions.header import Header, Origin
from premotor.sessions.recording import read_xdf
from premotor.sessions.xdf.read_back import read_back
from premotor.signals.channels import Channel, Role
from premotor.streams.config import limit_to_this_computer
from premotor.streams.discovery import find
from premotor.streams.outlet import Outlet, now
from premotor.streams.recorder import Recorder


def until(recorder, condition):
    def met():
        recorder.poll()
        return condition(recorder.status().streams)

    wait_until(met, "the recorder")


def finished(recorder, path):
    recorder.finish()
    recorder.close()
    return read_xdf(path)


def gap_markers(recording):
    return [e for stream in recording.from_origin(Origin.RECORDER) for e in stream.events()]


@pytest.mark.parametrize("source_id", ["serial-1", ""])
def test_a_restarted_amplifier_is_found_again_and_the_gap_is_marked(tmp_path, source_id):
    with Amplifier(name="Amp", source_id=source_id):
        recorder = Recorder(find(["Amp"]), tmp_path / "run.xdf")
        until(recorder, lambda streams: streams[0].samples > 100)
    until(recorder, lambda streams: streams[0].silent)
    before = recorder.status().streams[0].samples
    with Amplifier(name="Amp", source_id=source_id):
        until(recorder, lambda streams: streams[0].samples > before + 250)
        recording = finished(recorder, tmp_path / "run.xdf")
    values = recording.streams[1].values[0]
    assert set(np.diff(values[:before])) == set(np.diff(values[before:])) == {1}
    (gap,), (marker,) = read_back(tmp_path / "run.xdf").streams[1].gaps, gap_markers(recording)
    assert marker.label.startswith("gap/Amp/")
    assert gap.start_s == pytest.approx(recording.streams[1].times[before - 1], abs=0.01)
    assert gap.start_s - 0.01 < marker.time < gap.start_s + gap.length_s


def test_a_restart_is_marked_even_if_its_stamps_hardly_step(tmp_path):
    def send(first, count):
        stamps = start + (first + np.arange(count)) / 250
        outlet.push_chunk(np.zeros((count, 3), np.float32), stamps.tolist())

    outlet, start = pylsl.StreamOutlet(stream_info(3, source_id="")), now()
    recorder = Recorder(find(["Amp"]), tmp_path / "run.xdf")
    send(0, 100)
    until(recorder, lambda streams: streams[0].samples == 100)
    del outlet
    until(recorder, lambda streams: streams[0].silent)
    outlet = pylsl.StreamOutlet(stream_info(3, source_id=""))
    until(recorder, lambda _: outlet.have_consumers())
    send(110, 300)
    until(recorder, lambda streams: streams[0].samples == 400)
    (marker,) = gap_markers(finished(recorder, tmp_path / "run.xdf"))
    (gap,) = read_back(tmp_path / "run.xdf").streams[1].gaps
    assert marker.label.startswith("gap/Amp/")
    assert (gap.start_s, gap.length_s) == pytest.approx((0.4, 0.04), abs=0.002)


def test_a_stale_twin_is_passed_over_and_never_taken_for_the_chosen_stream(tmp_path):
    twin = Amplifier(name="Amp", source_id="same", signal=lambda n: np.full((len(n), 3), -1))
    twin.sending = False
    with twin:
        with Amplifier(name="Amp", source_id="same"):
            recorder = Recorder(find(["Amp"]), tmp_path / "run.xdf")
            until(recorder, lambda streams: streams[0].samples)
            twin.sending = True
        until(recorder, lambda streams: streams[0].silent)
        before = recorder.status().streams[0].samples
        with Amplifier(name="Amp", source_id="same"):
            until(recorder, lambda streams: streams[0].samples > before)
            assert finished(recorder, tmp_path / "run.xdf").streams[1].values.min() >= 0


def test_namesakes_are_told_apart_by_type_and_host():
    with Amplifier(name="Muse"), Amplifier(("X",), kind="ACC", name="Muse") as wanted:
        host = wanted.outlet.get_info().hostname()
        assert [source.header.type for source in find([f"Muse/ACC@{host}", "Muse/EEG"])] == [
            "ACC",
            "EEG",
        ]


def test_a_vanished_marker_stream_keeps_its_last_marker_and_is_found_again(tmp_path):
    def publish():
        return pylsl.StreamOutlet(pylsl.StreamInfo("Cues", "Markers", 1, 0, "string", "cues"))

    outlet = publish()
    recorder = Recorder(find(["Cues"]), tmp_path / "run.xdf")
    outlet.push_sample(["first"])
    until(recorder, lambda streams: streams[0].samples)
    del outlet
    until(recorder, lambda streams: streams[0].silent)
    outlet = publish()
    until(recorder, lambda streams: not streams[0].silent)
    outlet.push_sample(["second"])
    until(recorder, lambda streams: streams[0].samples == 2)
    labels = [event.label for event in finished(recorder, tmp_path / "run.xdf").events()]
    assert [label.rpartition("/")[0] or label for label in labels] == [
        "first",
        "gap/Cues",
        "second",
    ]


def test_odd_markers_and_streams_with_no_sample_or_one(tmp_path):
    kinds = {
        "text": (2, 0, "string"),
        "codes": (1, 0, "int32"),
        "one": (2, 50, "float32"),
        "none": (1, 50, "int16"),
    }
    outlets = {
        name: pylsl.StreamOutlet(
            pylsl.StreamInfo(name, "EEG" if rate else "Markers", count, rate, kind, name)
        )
        for name, (count, rate, kind) in kinds.items()
    }
    recorder, start = Recorder(find(list(kinds)), tmp_path / "run.xdf"), now()
    outlets["one"].push_sample([np.nan, 2.0], start)
    outlets["text"].push_sample([b"gr\xfcn", b""], start + 0.5)
    outlets["codes"].push_sample([7], start + 0.25)
    until(recorder, lambda streams: [stream.samples for stream in streams] == [1, 1, 1, 0])
    recording = finished(recorder, tmp_path / "run.xdf")
    events = [event for event in recording.events() if not event.label.startswith("gap/")]
    assert [event.time for event in events] == pytest.approx([0.25, 0.5], abs=0.02)
    assert events[0].label == "7"
    assert recording.streams[1].values[:, 0].tolist() == [b"gr\xfcn", b""]
    assert [channel.name for channel in recording.streams[3].header.channels] == ["Ch1", "Ch2"]
    np.testing.assert_array_equal(recording.streams[3].values[:, 0], [np.nan, 2])


def test_unix_stamps_stay_raw_and_line_up_with_the_lsl_clock(tmp_path):
    with Amplifier() as usual, Amplifier(clock=time.time) as unix:
        recorder = Recorder(find([usual.name, unix.name]), tmp_path / "run.xdf")
        until(recorder, lambda streams: min(stream.samples for stream in streams) > 100)
        began = now() - time.time()
        finished(recorder, tmp_path / "run.xdf")
    raw, _ = pyxdf.load_xdf(
        tmp_path / "run.xdf", synchronize_clocks=False, dejitter_timestamps=False
    )
    synchronised, _ = pyxdf.load_xdf(tmp_path / "run.xdf", dejitter_timestamps=False)
    assert raw[1]["time_stamps"][0] > 1e9
    np.testing.assert_allclose(
        synchronised[1]["time_stamps"], raw[1]["time_stamps"] + began, atol=0.05, rtol=0
    )


def test_an_impulse_lines_up_across_rates_drifts_and_bursts(tmp_path):
    """Two crystals, 200 ppm apart, whose samples are stamped in jittering bursts."""
    rng, start, impulse_s = np.random.default_rng(0), now(), 95.0123
    channel = (Channel("Cz", Role.EEG, "µV"),)
    with ExitStack() as stack:
        outlets = [
            stack.enter_context(closing(Outlet(Header(f"At {hz}", "EEG", hz, "float32", channel))))
            for hz in (128.0, 1000.0)
        ]
        recorder, counts = Recorder([o.source for o in outlets], tmp_path / "run.xdf"), []
        for outlet, drift in zip(outlets, (120e-6, -80e-6), strict=True):
            times = np.arange(0, 120, 1 / (outlet.header.rate_hz * (1 + drift)))
            values = np.zeros((1, len(times)), np.float32)
            values[0, np.argmin(np.abs(times - impulse_s))] = 1
            jitter = np.repeat(rng.uniform(-0.015, 0.015, len(times)), 12)[: len(times)]
            outlet.push(values, start + times + jitter)
            counts.append(len(times))
        until(recorder, lambda streams: [stream.samples for stream in streams] == counts)
        streams = finished(recorder, tmp_path / "run.xdf").streams
    slow, fast = (streams[key].times[np.argmax(streams[key].values)] for key in (1, 2))
    assert abs(slow - fast) <= 1 / 128


def test_mne_lsl_s_player_is_a_source(tmp_path):
    program = (
        "import mne, numpy as np; from mne_lsl.player import PlayerLSL\n"
        "raw = mne.io.RawArray(np.tile(np.arange(60_000) * 1e-6, (2, 1)),"
        " mne.create_info(['Cz', 'TA'], 250, ['eeg', 'emg']), verbose='error')\n"
        "player = PlayerLSL(raw, name='Player').start(); print('up', flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with running([sys.executable, "-c", program], **pipes) as player:
        assert "up\n" in iter(player.stdout.readline, "")
        recorder = Recorder(find(["Player"]), tmp_path / "run.xdf")
        until(recorder, lambda streams: streams[0].samples > 200)
        stream = finished(recorder, tmp_path / "run.xdf").streams[1]
    assert stream.header.channels == (Channel("Cz", Role.EEG, "V"), Channel("TA", Role.EMG, "V"))
    np.testing.assert_allclose(np.diff(stream.signal([0, 1])), 1, atol=1e-3)


def test_limiting_lsl_to_this_computer_keeps_the_rest_of_the_user_s_configuration(
    tmp_path, monkeypatch
):
    own = tmp_path / "own.cfg"
    own.write_text(
        "[multicast]\nResolveScope = site\n[lab]\nSessionID = lab-3 ; ours\nKnownPeers = {pc2}\n"
    )
    monkeypatch.setenv("LSLAPICFG", str(own))
    limit_to_this_computer(tmp_path)
    lines = set(next(tmp_path.glob("lsl_*.cfg")).read_text().splitlines())
    assert {"ResolveScope = machine", "SessionID = lab-3", "KnownPeers = {127.0.0.1}"} <= lines
    assert not any("site" in line or "pc2" in line for line in lines)
