"""Premotor's recorder beside LabRecorder, on the same stream: 256 channels at 2048 Hz.

Both files are read with pyxdf and checked against what was sent. Ten minutes need 2.6 GB of disk.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from contextlib import closing
from multiprocessing.synchronize import Event
from pathlib import Path

import numpy as np
import psutil
import pylsl
import pyxdf

from premotor.app.workers.live_run import LiveRun, Plan, Stage
from premotor.streams.config import use_private_loopback
from premotor.streams.discovery import find

CHANNELS, RATE_HZ, CHUNK = 256, 2048, 32
TARGET = 1.1
NOISE = np.random.default_rng(0).normal(size=(4099, CHANNELS)).astype(np.float32)


def samples(numbers: np.ndarray) -> np.ndarray:
    values = NOISE[numbers % len(NOISE)]
    values[:, 0] = numbers
    return values


def lab_recorder(path: Path, ready: Event, stop: Event) -> None:
    import labrecorder

    recording = labrecorder.Recording(str(path), pylsl.resolve_byprop("name", "Amp", timeout=10))
    ready.set()
    stop.wait()
    recording.stop()


def verdict(path: Path, first: int, last: int) -> str:
    """Of the samples sent while both were recording."""
    values = pyxdf.load_xdf(path, dejitter_timestamps=False)[0][0]["time_series"]
    values = values[(values[:, 0] >= first) & (values[:, 0] < last)]
    same = len(values) == last - first and np.array_equal(values, samples(np.arange(first, last)))
    return f"{len(values):,} of {last - first:,} samples, {'identical' if same else 'NOT THE SAME'}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10)
    total = round(parser.parse_args().minutes * 60 * RATE_HZ)
    with tempfile.TemporaryDirectory() as name:
        folder, context = Path(name), multiprocessing.get_context("spawn")
        use_private_loopback(folder)
        outlet = pylsl.StreamOutlet(
            pylsl.StreamInfo("Amp", "EEG", CHANNELS, RATE_HZ, "float32", "a")
        )
        ready, stop = context.Event(), context.Event()
        peer = context.Process(
            target=lab_recorder, args=(folder / "peer.xdf", ready, stop), daemon=True
        )
        peer.start()
        with closing(LiveRun(Plan(find(["Amp"]), folder / "session"))) as run:
            while not (run.started and ready.wait(0.1)):
                run.poll()
                if run.error or not peer.is_alive():
                    sys.exit(run.error or "LabRecorder did not start.")
            processes = [psutil.Process(run.recorder.pid), psutil.Process(peer.pid)]
            lead, start, readings = 10 * RATE_HZ, time.perf_counter(), []
            for first in range(0, total + 2 * lead, CHUNK):
                time.sleep(max(0.0, start + (first + CHUNK) / RATE_HZ - time.perf_counter()))
                outlet.push_chunk(samples(np.arange(first, first + CHUNK)))
                run.poll()
                if lead <= first <= lead + total and first % RATE_HZ == 0:
                    readings.append(
                        [(sum(p.cpu_times()[:2]), p.memory_info().rss) for p in processes]
                    )
            stop.set()
            run.stop()
            while run.stage != Stage.OVER:
                run.poll()
                time.sleep(0.05)
        peer.join(30)
        files = {"Premotor": folder / "session" / "run-01.xdf", "LabRecorder": folder / "peer.xdf"}
        verdicts = [verdict(path, lead, lead + total) for path in files.values()]
    cpu_s, memory_mb = np.array(readings).T
    used_s, memory_mb = cpu_s[:, -1] - cpu_s[:, 0], memory_mb / 1e6
    for name, text, cpu, memory in zip(files, verdicts, used_s, memory_mb, strict=True):
        print(
            f"{name:12} {text}; {cpu:.1f} s of CPU; memory {memory[0]:.0f} MB at the start, "
            f"{memory[-1]:.0f} MB at the end, at most {memory.max():.0f} MB"
        )
    print(f"Ratio of CPU times: {used_s[0] / used_s[1]:.2f} (target: at most {TARGET})")
    return int(used_s[0] / used_s[1] > TARGET or "identical" not in verdicts[0])


if __name__ == "__main__":
    sys.exit(main())
