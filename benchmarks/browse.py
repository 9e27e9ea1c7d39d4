"""Browsing a long run in the real window: the first traces, jumps and zooms, and memory.

The run has 63 EEG channels and one of EMG at 1 kHz, in the recorder's chunks of 50 ms, with
jittered stamps, clock offsets and a cue for each movement. pyxdf and the window each get a fresh
process and a file that the system has cached. The window opens the run twice: with no index, as
after an import, and with the one that the recorder leaves. Neither clock includes imports.
"""

import argparse
import multiprocessing
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import psutil

RATE_HZ, EEG, CHUNK, CYCLE_S = 1000, 63, 50, 10
JUMPS = 200
MOST_SHARE, MOST_SHARE_IF_RECORDED, MOST_MS, MOST_MB = 0.2, 0.05, 50, 500


def write_session(folder: Path, hours: float, names: Sequence[str] = ()) -> Path:
    from premotor.sessions.header import Header, marker_header
    from premotor.sessions.session import Session
    from premotor.sessions.xdf.writer import XdfWriter
    from premotor.signals.channels import Channel, Role

    names = names or [f"E{n + 1}" for n in range(EEG)]
    channels = [Channel(name, Role.EEG, "µV") for name in names]
    amplifier = Header("Amp", "EEG", RATE_HZ, "float32", (*channels, Channel("TA", Role.EMG, "µV")))
    rng = np.random.default_rng(0)
    cycle = rng.normal(0, 20, (EEG + 1, CYCLE_S * RATE_HZ))
    cycle[EEG, 6 * RATE_HZ : 7 * RATE_HZ] *= 20
    cycle += rng.uniform(-20_000, 20_000, (EEG + 1, 1))
    with Session.adding_to(folder, "P01") as session:
        run = session.next_run()
        with XdfWriter(folder / run.file) as writer:
            headers = {writer.add_stream(h): h for h in (amplifier, marker_header("Cues"))}
            for first in range(0, round(hours * 3600 * RATE_HZ), CHUNK):
                stamps = 1000 + (first + np.arange(CHUNK)) / RATE_HZ + rng.normal(0, 0.002)
                writer.add_samples(1, cycle[:, first % cycle.shape[1] :][:, :CHUNK], stamps)
                if first % (5 * RATE_HZ) == 0:
                    for key in headers:
                        writer.add_clock_offset(key, stamps[0], rng.normal(0.5, 1e-4))
                if first % cycle.shape[1] == 5 * RATE_HZ:
                    writer.add_markers(2, [(stamps[0], "go")])
                if first % RATE_HZ == 0:
                    writer.sync()
        session.add(run.with_streams(headers))
    return folder / run.file


def load_with_pyxdf(file: Path) -> float:
    import pyxdf

    start = time.perf_counter()
    pyxdf.load_xdf(file)
    return time.perf_counter() - start


def clocks() -> np.ndarray:
    """On a busy computer the time that passes is more than the processor time that is used."""
    return np.array([time.perf_counter(), time.thread_time()])


def finish_as_the_recorder(folder: Path) -> list[float]:
    """Processor seconds to check the run without leaving an index, and with."""
    from premotor.sessions.session import Session
    from premotor.sessions.xdf.read_back import read_back
    from premotor.visits.browsing.cache import cache_folder, read_back_indexed

    shutil.rmtree(cache_folder())
    session, marks = Session(folder), [time.process_time()]
    read_back(session.run_path(1), session.run(1))
    marks.append(time.process_time())
    read_back_indexed(folder, 1)
    return np.diff([*marks, time.process_time()]).tolist()


def browse(folder: Path, to_the_end: bool = True) -> tuple[float, float, dict[str, list]]:
    """Seconds to the first traces and to the end of all preparing, and each jump's cost."""
    from PyQt6.QtWidgets import QApplication

    from premotor.app.settings import Settings
    from premotor.app.window.main_window import MainWindow
    from premotor.app.window.workspace import Workspace

    application = QApplication([])
    window = MainWindow(Workspace(Settings(theme="light")))
    tab = window.review.traces
    browser = tab.browser

    def wait(condition: Callable[[], object]) -> None:
        while not condition():
            if window.notices.texts:
                sys.exit(window.notices.texts[0])
            application.processEvents()
            time.sleep(0.005)

    window.review.tabs.setCurrentWidget(tab)
    window.go_to("Review")
    window.resize(1366, 740)
    window.show()
    wait(lambda: window.windowHandle().isExposed())
    import_module("scipy.signal")  # As `launch` does, while the user looks for the session.
    start = time.perf_counter()
    window.review.review(folder)
    wait(lambda: browser.bands)
    browser.repaint()
    first_s = time.perf_counter() - start
    if not to_the_end:
        window.shut_down()
        return first_s, first_s, {}
    wait(lambda: not tab.job.busy)
    ready_s = time.perf_counter() - start
    if not all(band.track.ready for band in browser.bands):
        sys.exit("The overview was not made.")

    rng, costs_ms = np.random.default_rng(1), {}
    for fit_all in (False, True):
        tab.all_lanes.setChecked(fit_all)
        view, lanes = browser.viewport, sum(len(block.lanes) for block in browser.blocks()[0])
        costs = costs_ms[f"{lanes} channels in view"] = []
        for length_s in rng.permutation(np.geomspace(view.shortest_s, view.last_s, JUMPS)).tolist():
            application.processEvents()
            start = clocks()
            browser.look(view.showing(rng.uniform(0, view.last_s - length_s), length_s))
            browser.repaint()
            tab.overview.repaint()
            costs.append(1000 * (clocks() - start))
    window.shut_down()
    return first_s, ready_s, costs_ms


def in_new_process(work: Callable[[Path], object], path: Path) -> tuple[object, float]:
    """The result, and the most resident megabytes of that process and its workers together."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        result, peak = pool.submit(work, path), 0
        while not result.done():
            with suppress(psutil.NoSuchProcess):
                family = (process, *process.children())
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.02)
        return result.result(), peak / 1e6


def main() -> int:
    from premotor.streams.config import use_private_loopback

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1.0)
    parser.add_argument("--no-pyxdf", action="store_true", help="for a run too long for it")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        os.environ["PREMOTOR_HOME"] = name
        use_private_loopback(home)
        file = write_session(home / "session", arguments.hours)
        print(f"{arguments.hours:g} h of {EEG + 1} channels: {file.stat().st_size / 1e6:.0f} MB")
        (first_s, ready_s, costs_ms), peak_mb = in_new_process(browse, file.parent)
        cache_mb = sum(path.stat().st_size for path in (home / ".cache").rglob("*")) / 1e6
        print(f"First traces after {first_s:.2f} s; movements and overview after {ready_s:.1f} s")
        (plain_s, indexing_s), _ = in_new_process(finish_as_the_recorder, file.parent)
        print(f"The recorder's last check: {indexing_s:.1f} s of CPU; {plain_s:.1f} with no index")
        (recorded_s, *_), _ = in_new_process(partial(browse, to_the_end=False), file.parent)
        print(f"First traces with the recorder's index after {recorded_s:.2f} s")
        missed = peak_mb > MOST_MB
        if not arguments.no_pyxdf:
            load_s, theirs_mb = in_new_process(load_with_pyxdf, file)
            print(f"pyxdf loads it in {load_s:.2f} s, with {theirs_mb:.0f} MB")
            for what, seconds, most in [
                ("no index", first_s, MOST_SHARE),
                ("the recorder's", recorded_s, MOST_SHARE_IF_RECORDED),
            ]:
                print(f"Ratio with {what}: {seconds / load_s:.3f} (target: at most {most})")
                missed |= seconds / load_s > most
    for what, costs in costs_ms.items():
        median, high, slowest = np.quantile(np.array(costs)[:, 0], [0.5, 0.95, 1])
        print(
            f"Jump and zoom, {what}: median {median:.1f} ms, 95th percentile {high:.1f} ms, "
            f"slowest {slowest:.1f} ms (target: under {MOST_MS}); "
            f"most processor time {np.array(costs)[:, 1].max():.1f} ms"
        )
        missed |= slowest >= MOST_MS
    print(f"Memory of the window and its workers: {peak_mb:.0f} MB (target: under {MOST_MB})")
    print(f"Index and overview on disk: {cache_mb:.0f} MB")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
