import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from premotor.sessions.header import Header, marker_header
from premotor.sessions.session import Session
from premotor.sessions.xdf.read_back import read_back
from premotor.sessions.xdf.reader import XdfFile
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role

EEG = Header("Amp", "EEG", 100.0, "float32", (Channel("Cz", Role.EEG, "µV"),))


def test_samples_rate_gaps_and_markers_are_read_back(tmp_path):
    stamps = 500 + np.delete(np.arange(3000), slice(1000, 1200)) / 100.2
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.add_samples(writer.add_stream(EEG), np.zeros((1, 2800)), stamps)
        writer.add_markers(writer.add_stream(marker_header("Cues")), [(499, "a"), (520, "b")])
        writer.add_stream(EEG)
    summary = read_back(tmp_path / "a.xdf")
    eeg, cues, empty = summary.streams.values()
    assert (eeg.samples, eeg.markers, eeg.true_rate_hz) == (2800, 0, pytest.approx(100.2))
    (gap,) = eeg.gaps
    assert (gap.start_s, gap.length_s) == pytest.approx((9.98, 1.996), abs=1e-3)
    assert (cues.markers, cues.true_rate_hz, cues.gaps) == (2, None, ())
    assert (empty.samples, empty.true_rate_hz, summary.warnings) == (0, None, ())


def test_reading_back_keeps_no_samples_in_memory(tmp_path):
    with XdfWriter(tmp_path / "a.xdf") as writer:
        writer.add_stream(replace(EEG, channels=EEG.channels * 256))
        for second in range(200):
            writer.add_samples(1, np.zeros((256, 100)), second + np.arange(100) / 100)
    tracemalloc.start()
    summary = read_back(tmp_path / "a.xdf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert summary.streams[1].samples == 20_000
    assert peak < writer.bytes_written / 8


def test_a_device_delay_moves_the_times_and_leaves_the_file_raw(tmp_path):
    headers = {1: replace(EEG, delay_s=0.04), 2: marker_header("Cues")}
    stamps = 500 + np.arange(200) / 100
    with Session.adding_to(tmp_path) as session:
        run = session.next_run().with_streams(headers)
        with XdfWriter(tmp_path / run.file) as writer:
            writer.add_samples(writer.add_stream(headers[1]), np.zeros((1, 200)), stamps)
            writer.add_markers(writer.add_stream(headers[2]), [(501, "go")])
        session.add(run)
    recording = Session(tmp_path).load(1)
    assert recording.streams[1].header.delay_s == 0.04
    assert (recording.streams[1].times[0], recording.events()[0].time) == (0, pytest.approx(1.04))
    np.testing.assert_array_equal(XdfFile(tmp_path / run.file).stamps(1), stamps)
