"""The live traces beside MNE-LSL's viewer, one after the other on the same stream.

Each shows 10 s of EEG at 2048 Hz in 1400x900, on its own timer. A frame's cost is the CPU time of
the drawing thread, from the pull to the paint. Premotor filters; the viewer's filters are off.
"""

import argparse
import sys
import time
from collections.abc import Callable

from lab import SPAWN, amplifier, private_home, process, wait
from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QApplication

TARGET = 0.025
FILLING_S, MEASURED_S = 11, 15


def cost(timer: QTimer) -> tuple[float, float]:
    """Milliseconds a frame, and frames a second."""
    frames, start = [], time.perf_counter() + FILLING_S
    timer.timeout.connect(lambda: frames.append((time.perf_counter(), time.thread_time())))
    wait(lambda: time.perf_counter() > start + MEASURED_S)
    first, *others = (frame for frame in frames if frame[0] > start)
    wall_s, cpu_s = (last - begun for last, begun in zip(others[-1], first, strict=True))
    return 1000 * cpu_s / len(others), len(others) / wall_s


def premotor() -> tuple[float, float, int]:
    from premotor.app.window.monitor import Monitor
    from premotor.streams.discovery import find
    from premotor.widgets.live_panel import LivePanel
    from premotor.widgets.theme import apply_theme

    application = QApplication([])
    apply_theme(application, "light")
    monitor, panel, timer = Monitor(), LivePanel(), QTimer()
    monitor.watch(find(["EEG"]), [], {})
    panel.set_feed(monitor.feed)
    panel.restore({"Lanes": "All"})
    panel.resize(1400, 900)
    panel.show()
    timer.timeout.connect(monitor.poll)
    timer.timeout.connect(panel.refresh)
    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.start(33)
    result = cost(timer)
    monitor.close()
    return *result, len(panel.traces.lanes.sections[0].rows)


def mne_lsl() -> tuple[float, float, int]:
    from mne_lsl.lsl import StreamInlet, resolve_streams
    from mne_lsl.stream_viewer.backends.pyqtgraph import _BackendPyQtGraph
    from mne_lsl.stream_viewer.scope.scope_eeg import ScopeEEG

    inlet = StreamInlet(resolve_streams(5, name="EEG")[0])
    inlet.open_stream()
    scope, application = ScopeEEG(inlet), QApplication([])
    viewer = _BackendPyQtGraph(scope, (0, 0, 1400, 900), 10, 100)
    viewer.start_timer()
    result = cost(viewer._timer)
    application.quit()
    return *result, len(scope.selected_channels)


def alone(viewer: Callable[[], tuple[float, float, int]]) -> float:
    with SPAWN.Pool(1) as pool:
        frame_ms, rate_hz, shown = pool.apply(viewer)
    print(f"  {viewer.__name__:9} {frame_ms:6.1f} ms, {rate_hz:4.1f} a second, {shown} in view")
    return frame_ms


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("channels", type=int, nargs="*", default=[64, 256])
    ratios = []
    with private_home():
        for channels in parser.parse_args().channels:
            print(f"{channels} channels")
            with process(amplifier, [f"E{n}" for n in range(channels)]):
                ratios.append(alone(premotor) / alone(mne_lsl))
            print(f"  Ratio: {ratios[-1]:.3f} (target: at most {TARGET})")
    return int(ratios[0] > TARGET)


if __name__ == "__main__":
    sys.exit(main())
