import numpy as np
import pylsl
import pytest
import pyxdf
from amplifier import Amplifier
from desktop import wait_until

from premotor.sessions.choices import Choices
from premotor.sessions.header import Header, Origin, marker_header
from premotor.sessions.recording import Recording, Stream
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError
from premotor.streams.amplifiers.wiring import rewired
from premotor.streams.discovery import find
from premotor.streams.inlet import open_inlets
from premotor.streams.outlet import Outlet
from premotor.streams.recorder import Recorder
from premotor.streams.replay import Player

FORMATS = {
    "float32": "f4",
    "double64": "f8",
    "int8": "i1",
    "int16": "i2",
    "int32": "i4",
    "int64": "i8",
}


def test_every_sample_and_stamp_of_streams_with_their_own_rates_is_in_the_file(tmp_path):
    rng = np.random.default_rng(0)
    channels = (Channel("A", Role.EEG, "µV"), Channel("B", Role.EMG, "mV"))
    outlets = [
        Outlet(Header(name, "EEG", 100.0 * n, name, channels)) for n, name in enumerate(FORMATS, 1)
    ]
    markers = Outlet(marker_header("cues"))
    recorder = Recorder([outlet.source for outlet in (*outlets, markers)], tmp_path / "run.xdf")
    sent = {}
    for outlet in outlets:
        header = outlet.header
        values = rng.uniform(-100, 100, (2, 3000)).astype(FORMATS[header.format])
        stamps = pylsl.local_clock() + np.arange(3000) / header.rate_hz + rng.normal(0, 1e-4, 3000)
        outlet.push(values, stamps)
        sent[header.name] = values, stamps
    markers.mark("größer → 左", 12.5)

    def all_there():
        recorder.poll()
        return [stream.samples for stream in recorder.status().streams] == [3000] * 6 + [1]

    wait_until(all_there, "the samples")
    recorder.finish()
    recorder.close()

    streams, _ = pyxdf.load_xdf(
        tmp_path / "run.xdf", synchronize_clocks=False, dejitter_timestamps=False
    )
    *signals, cues = streams
    for stream in signals:
        values, stamps = sent.pop(stream["info"]["name"][0])
        np.testing.assert_array_equal(stream["time_series"].T, values)
        np.testing.assert_array_equal(stream["time_stamps"], stamps)
        assert len(stream["clock_values"]) >= 2
        assert stream["info"]["desc"][0]["channels"][0]["channel"][1]["type"] == ["EMG"]
    assert not sent
    assert (cues["time_series"], list(cues["time_stamps"])) == ([["größer → 左"]], [12.5])


def test_twins_are_told_apart_by_source_id_and_channels_get_roles():
    with (
        Amplifier(name="Twin", source_id="left"),
        Amplifier(("X", "TA"), name="Twin", source_id="right"),
    ):
        left, right = find(["left", "right"])
        with pytest.raises(InputError, match=r'2 streams are called "Twin".*"right".*source id'):
            find(["Twin"])
    assert [channel.name for channel in left.header.channels] == ["C3", "Cz", "C4"]
    _, changed = rewired([left, right], Choices(emg=["ta"]))
    assert [channel.role for channel in changed.header.channels] == [Role.EEG, Role.EMG]
    with pytest.raises(InputError, match='has no channel "Soleus"'):
        rewired([left, right], Choices(emg=["Soleus"]))


def test_replay_keeps_samples_and_spacing_across_runs_and_withholds_old_triggers():
    header = Header("Stored", "EEG", 100.0, "double64", (Channel("Cz", Role.EEG, "µV"),))
    times, trigger = np.arange(200) / 100, np.array([[b"move"]], object)
    recording = Recording(
        {
            1: Stream(header, np.arange(200.0)[None], times),
            2: Stream(marker_header("Cues"), np.array([[b"go"]], object), np.array([0.5])),
            3: Stream(marker_header("Old triggers", Origin.DECODER), trigger, np.array([1.0])),
        }
    )
    player = Player(speed=20)
    player.load(recording)
    assert [outlet.header.name for outlet in player.outlets] == ["Stored", "Cues"]
    signal, cues = open_inlets([outlet.source for outlet in player.outlets])
    wait_until(lambda: not player.poll(), "the first run")
    player.load(recording)
    wait_until(lambda: not player.poll(), "the second run")
    chunks, events = [], []

    def all_there():
        chunks.append(signal.pull())
        events.extend(cues.pull_events())
        return sum(len(stamps) for _, stamps in chunks) == 400 and len(events) == 2

    wait_until(all_there, "the samples")
    values, stamps = (np.concatenate(part, axis=-1) for part in zip(*chunks, strict=True))
    np.testing.assert_array_equal(values[0], np.tile(np.arange(200), 2))
    np.testing.assert_allclose(np.diff(stamps), 0.01, atol=2e-3)
    np.testing.assert_allclose([event.time - stamps[0] for event in events], [0.5, 2.5], atol=5e-3)
    for stream in (signal, cues, player):
        stream.close()
