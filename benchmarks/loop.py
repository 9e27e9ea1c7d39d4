"""From pushing a sample to receiving its trigger, beside a bare LSL relay; and what that costs.

64 EEG channels at 2048 Hz and 8 EMG at 1 kHz are recorded and all plotted by the real window, while
each decoder in turn runs armed, with no blank. Its threshold is 0, so it fires as often as it may,
which is set to four times a second. The relay takes each chunk and answers with a marker at the
same pace. It needs a quiet machine, and says how much of the cores other programs took.
"""

import argparse
import os
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pylsl
from lab import CAP, CHUNK, EEG_HZ, SPAWN, amplifier, private_home, process, wait
from PyQt6.QtWidgets import QApplication

from premotor.app.settings import Settings
from premotor.app.window.job import Job
from premotor.app.window.main_window import MainWindow
from premotor.app.window.workspace import Workspace
from premotor.loop.messages import Order
from premotor.loop.outputs import OutputOptions
from premotor.models.methods import METHODS
from premotor.models.stored.decoder import save_decoder
from premotor.paradigms.published import TRIGGERS

EVERY_S = 0.25
MOST_ABOVE_RELAY_MS, MOST_OF_DECODER, MOST_OF_WINDOW, LEAST_FRAMES_HZ = 3, 0.05, 0.25, 29.5
FILLING_S = 10
"""Until the plots are full."""


def train(name: str, path: Path) -> None:
    from premotor.models.calibration import calibrate
    from premotor.models.options import Options
    from premotor.models.runs import LabelledRun
    from premotor.signals.onsets import Movement

    times = np.arange(150 * EEG_HZ) / EEG_HZ
    eeg = np.random.default_rng(1).normal(0, 10, (len(CAP), len(times)))
    movements = [Movement(15.0 + 8 * n, 16.0 + 8 * n, ("left", "right")[n % 2]) for n in range(16)]
    run = LabelledRun(1, CAP, EEG_HZ, eeg, times, tuple(movements))
    decoder = calibrate([run], Options(name), "noise", "P01").decoder
    refractory = round(EVERY_S * decoder.decisions_hz) - 1
    rule = replace(decoder.rule, threshold=0.0, refractory=refractory)
    save_decoder(replace(decoder, rule=rule), path)


def inlet_of(name: str) -> pylsl.StreamInlet:
    return pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0], recover=False, as_numpy=True)


def relay() -> None:
    inlet = inlet_of("EEG")
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Relay", "Markers", 1, 0, "string", "relay"))
    buffer, due = np.empty((1024, len(CAP)), np.float32), 0.0
    while True:
        stamps = inlet.pull_chunk(1.0, len(buffer), buffer, min_samples=1)[1]
        if len(stamps) and stamps[-1] >= due:
            outlet.push_sample(["move"], stamps[np.searchsorted(stamps, due)])
            due = stamps[-1] + EVERY_S


def listen(pipe: Connection) -> None:
    """Sends back each stream's (stamp, arrival) when asked."""
    heard: dict[str, list[tuple[float, float]]] = {TRIGGERS: [], "Relay": []}

    def follow(name: str) -> None:
        inlet = inlet_of(name)
        while True:
            heard[name].append((inlet.pull_sample()[1], pylsl.local_clock()))

    for name in heard:
        threading.Thread(target=follow, args=[name], daemon=True).start()
    pipe.recv()
    pipe.send({name: list(pairs) for name, pairs in heard.items()})
    pipe.recv()


def toil(progress: Callable[[float, str], None]) -> None:
    values = np.random.default_rng(0).normal(size=(400, 400))
    while True:
        np.linalg.eigh(values @ values.T)
        progress(0.0, "Working")


def others_s() -> float:
    """What the cores gave to other programs, and to other guests of a virtual machine's host."""
    ours, whole = psutil.Process(), psutil.cpu_times()
    own_s = sum(sum(p.cpu_times()[:2]) for p in (ours, *ours.children(recursive=True)))
    return sum(getattr(whole, kind, 0) for kind in ("user", "system", "nice", "steal")) - own_s


def delays_ms(pairs: list[tuple[float, float]], pushed: Any, since: float) -> np.ndarray:
    stamps, arrivals = np.array([pair for pair in pairs if pair[0] > since]).T
    chunks = np.round((stamps - pushed[0]) * EEG_HZ).astype(int) // CHUNK + 1
    return 1000 * (arrivals - np.frombuffer(pushed)[chunks])


def measure(window: MainWindow, path: Path, minutes: float, pushed: Any) -> bool:
    workspace, (ours, theirs) = window.workspace, SPAWN.Pipe()
    window.decode.chooser.use(path)
    window.decode.start_run()
    run, frames, readings = workspace.run, [], []
    with process(listen, theirs):
        wait(lambda: run.error or (run.decoder.status and not run.decoder.status.fault))
        if run.error:
            sys.exit(run.error)
        run.decoder.order(Order.ARM)
        parts = {"window": None, "recorder": run.recorder.pid, "decoder": run.decoder.worker.pid}
        processes = [psutil.Process(pid) for pid in parts.values()]
        start = pylsl.local_clock() + FILLING_S
        wait(lambda: pylsl.local_clock() > start)
        foreign_s = others_s()
        counting = workspace.ticked.connect(lambda: frames.append(pylsl.local_clock()))
        edges = start + np.linspace(0, 60 * minutes, 11)
        for edge in edges:
            wait(lambda edge=edge: pylsl.local_clock() > edge)
            readings.append(
                [(sum(p.cpu_times()[:2]), p.memory_info().rss / 1e6) for p in processes]
            )
        workspace.ticked.disconnect(counting)
        status, foreign_s = run.decoder.status, others_s() - foreign_s
        ours.send("report")
        heard = ours.recv()
    workspace.stop()
    wait(lambda: workspace.run is None)
    used_s, memory = np.array(readings).T
    shares, frames_hz = (
        np.diff(used_s) / (6 * minutes),
        np.histogram(frames, edges)[0] / 6 / minutes,
    )
    of_window, _, of_decoder = shares.mean(axis=1)
    decoded, relayed = (delays_ms(pairs, pushed, start) for pairs in heard.values())
    above_ms = np.quantile(decoded, 0.99) - np.quantile(relayed, 0.99)
    print(
        f"{path.stem:15} {len(decoded)} triggers: median {np.median(decoded):.1f} ms, 99th "
        f"percentile {np.quantile(decoded, 0.99):.1f} ms; relay {np.median(relayed):.1f} and "
        f"{np.quantile(relayed, 0.99):.1f} ms; {above_ms:+.1f} ms. Decoder's process "
        f"{of_decoder:.1%} of real time, window {of_window:.0%}; "
        f"{frames_hz.mean():.1f} frames a second; "
        f"{'armed throughout' if status.armed else f'disarmed: {status.disarmed_by}'}. "
        f"Other programs took {foreign_s / 60 / minutes:.0%} of a core",
        flush=True,
    )
    if minutes >= 2:
        by_tenth = {"Frames a second": frames_hz}
        for name, delays in (("Decoder", decoded), ("Relay", relayed)):
            tenths = np.array_split(delays, 10)
            by_tenth[f"{name}, median ms"] = [np.median(tenth) for tenth in tenths]
            by_tenth[f"{name}, 99th percentile"] = [np.quantile(tenth, 0.99) for tenth in tenths]
        for name, share, megabytes in zip(parts, shares, memory, strict=True):
            by_tenth[f"% of a core, {name}"], by_tenth[f"MB, {name}"] = 100 * share, megabytes[1:]
        print("  By tenth of the run")
        for name, values in by_tenth.items():
            print(f"  {name:25}", *(f"{value:6.1f}" for value in values))
    return bool(
        above_ms <= MOST_ABOVE_RELAY_MS
        and of_decoder <= MOST_OF_DECODER
        and of_window <= MOST_OF_WINDOW
        and frames_hz.mean() >= LEAST_FRAMES_HZ
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decoders", nargs="*", default=list(METHODS))
    parser.add_argument("--minutes", type=float, default=1, help="for each decoder")
    parser.add_argument("--busy", action="store_true", help="with background work for every core")
    arguments = parser.parse_args()
    total_s = len(arguments.decoders) * (60 * arguments.minutes + 120)
    pushed = SPAWN.RawArray("d", round(total_s * EEG_HZ / CHUNK))
    with private_home() as home:
        paths = [home / f"{name}.json" for name in arguments.decoders]
        with SPAWN.Pool(2) as pool:
            pool.starmap(train, zip(arguments.decoders, paths, strict=True), 1)
        application = QApplication([])
        window = MainWindow(Workspace(Settings(outputs=OutputOptions(blank_s=0))))
        window.resize(1800, 1040)
        window.show()
        window.go_to("Decode")
        window.live.restore({"Channels": "All", "Lanes": "All"})
        streams = window.workspace.streams
        window.workspace.new_session("P01")
        with process(amplifier, CAP, pushed):
            wait(lambda: len(streams.listed()) == 2)
            for source in streams.listed():
                streams.choose(source, True)
            jobs = [Job() for _ in range(arguments.busy * (os.cpu_count() or 1))]
            for job in jobs:
                job.start("Background work", toil)
            with process(relay):
                met = [measure(window, path, arguments.minutes, pushed) for path in paths]
            for job in jobs:
                job.shut_down()
            window.shut_down()
        application.quit()
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
