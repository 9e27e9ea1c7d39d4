"""How far each visual cue's marker is from its planned time, while everything else runs.

The real window draws and records a virtual participant with 74 channels at 1 kHz. Beside it, a
process that only sleeps until the same kind of deadlines shows what this computer allows.
"""

import argparse
import sys
import time

import numpy as np
import pyxdf
from lab import SPAWN, private_home, wait
from PyQt6.QtWidgets import QApplication

from premotor.app.settings import Settings
from premotor.app.window.main_window import MainWindow
from premotor.app.window.workspace import Workspace
from premotor.app.workers.live_run import Plan
from premotor.app.workers.screen import Presentation
from premotor.paradigms.protocol import load_protocol
from premotor.paradigms.published import MARKERS
from premotor.paradigms.screen.display import ScreenOptions
from premotor.paradigms.screen.monitors import frame_period_s

PHASES_S = {"relax_s": 0.31, "arrow_s": 0.43, "rest_s": 0.26}
"""A trial of one second, whose phases are no whole number of frames."""
TARGET = 0.99


def only_sleep(cues: int) -> np.ndarray:
    start, errors = time.perf_counter(), []
    for due in start + np.arange(1, cues + 1) / len(PHASES_S):
        time.sleep(max(0.0, due - time.perf_counter()))
        errors.append(time.perf_counter() - due)
    return np.array(errors)


def report(name: str, errors_s: np.ndarray, frame_s: float) -> float:
    errors_ms, minutes = 1000 * errors_s, np.arange(len(errors_s)) / len(PHASES_S) / 60
    within = float(np.mean(np.abs(errors_s) <= frame_s))
    print(
        f"{name:12} {within:.1%} of {len(errors_s)} within a frame; median "
        f"{np.median(errors_ms):.1f} ms, 99th percentile "
        f"{np.quantile(np.abs(errors_ms), 0.99):.1f} ms, worst {np.abs(errors_ms).max():.1f} ms; "
        f"drift {np.polyfit(minutes, errors_ms, 1)[0]:+.2f} ms a minute"
    )
    return within


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screen", choices=["psychopy", "qt"], default="psychopy")
    parser.add_argument("--monitor", type=int, default=0, help="0 is a window")
    parser.add_argument("--minutes", type=int, default=3)
    arguments = parser.parse_args()
    trials = 60 * arguments.minutes
    protocol = load_protocol("reach").changed(
        **PHASES_S, earliest_onset_s=0, latest_onset_s=0.4, blocks=1, trials_per_block=trials
    )
    protocol = protocol.changed(instructions_s=1, ready_s=1)
    with private_home(), SPAWN.Pool(1) as pool:
        application = QApplication([])
        workspace = Workspace(Settings())
        window = MainWindow(workspace)
        window.resize(1800, 1040)
        window.show()
        window.go_to("Record")
        workspace.new_session("virtual")
        workspace.streams.start_virtual("sit-stand-cued", seed=0)
        wait(lambda: workspace.streams.sources)
        options = ScreenOptions(arguments.screen, arguments.monitor)
        workspace.start(
            Plan(workspace.streams.sources, presentation=Presentation(protocol, 0, options)), True
        )
        run, frames = workspace.run, []
        wait(lambda: run.started or run.error)
        if run.error:
            sys.exit(run.error)
        sleeper = pool.apply_async(only_sleep, [len(PHASES_S) * trials])
        workspace.ticked.connect(lambda: frames.append(time.perf_counter()))
        wait(lambda: workspace.run is None)
        streams, _ = pyxdf.load_xdf(
            workspace.session.folder / "run-01.xdf", [{"name": MARKERS.name}]
        )
        floor = sleeper.get()
        hidden, frame_s = window.live.traces.lanes.hidden, frame_period_s(None)
        window.shut_down()
        application.quit()

    cues = [label.startswith(("relax", "arrow/", "rest")) for (label,) in streams[0]["time_series"]]
    shown, lead_in = streams[0]["time_stamps"][cues], run.screen_state.started + 2
    planned = lead_in + np.cumsum([0, *list(PHASES_S.values()) * trials])[:-1]
    print(
        f"Drawn by {run.screen_state.backend}; a frame is {1000 * frame_s:.1f} ms, and "
        f"{run.screen_state.dropped_frames} were dropped. The traces ran at "
        f"{len(frames) / np.ptp(frames):.1f} frames a second, with {hidden} channels out of view."
    )
    within = report("Cues", shown - planned, frame_s)
    report("Bare sleep", floor, frame_s)
    return int(within < TARGET)


if __name__ == "__main__":
    sys.exit(main())
