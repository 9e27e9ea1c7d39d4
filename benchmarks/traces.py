"""The cost of a frame of the live traces, against one peak-downsampled pyqtgraph curve a channel.

64 EEG and 8 EMG channels at 1 kHz, 10 s shown, 1400x900, 30 frames a second. A frame is taking in
the new samples and painting the window. Premotor's also filters and detects onsets.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QApplication, QWidget

from premotor.sessions.header import Header
from premotor.signals.channels import Channel, Role
from premotor.widgets.feed import Feed
from premotor.widgets.theme import apply_theme
from premotor.widgets.traces import Magnification, Traces

EEG, EMG, RATE_HZ, SHOWN, STEP = 64, 8, 1000, 10_000, 33
FRAMES, ROUNDS = 60, 5
TARGET = 0.1

TIMES = np.arange(SHOWN + STEP * FRAMES * ROUNDS) / RATE_HZ
SIGNAL = np.random.default_rng(0).normal(0, 20, (EEG + EMG, len(TIMES)))
SIGNAL[EEG:, TIMES % 4 > 3] *= 20


def premotor() -> tuple[QWidget, Callable[[int], None]]:
    roles = [Role.EEG] * EEG + [Role.EMG] * EMG
    channels = tuple(Channel(f"Ch{n}", role, "µV") for n, role in enumerate(roles))
    feed, view = Feed({0: Header("Amp", "EEG", RATE_HZ, "float32", channels)}), Traces()
    feed.push(0, SIGNAL[:, :SHOWN], TIMES[:SHOWN])

    def frame(end: int) -> None:
        feed.push(0, SIGNAL[:, end - STEP : end], TIMES[end - STEP : end])
        view.draw(feed.moment(), Magnification(lane_count=EEG))
        if view.lanes is None or view.lanes.hidden:
            sys.exit("The display is too small to show all 72 channels.")

    return view, frame


def curves() -> tuple[QWidget, Callable[[int], None]]:
    view = pg.PlotWidget()
    view.setRange(xRange=(0, SHOWN / RATE_HZ), yRange=(-100, 100 * len(SIGNAL)), padding=0)
    lines = [
        view.plot(autoDownsample=True, downsampleMethod="peak", skipFiniteCheck=True)
        for _ in SIGNAL
    ]

    def frame(end: int) -> None:
        for row, line in enumerate(lines):
            line.setData(TIMES[:SHOWN], SIGNAL[row, end - SHOWN : end] + 100 * row)

    return view, frame


def main() -> int:
    application = QApplication([])
    apply_theme(application, "light")
    contenders = {"Premotor": premotor(), "pyqtgraph curves": curves()}
    costs_ms: dict[str, list[float]] = {name: [] for name in contenders}
    for turn in range(ROUNDS):
        for name, (view, frame) in contenders.items():
            view.resize(1400, 900)
            view.show()
            while not view.windowHandle().isExposed():
                application.processEvents()
            for number in range(turn * FRAMES, (turn + 1) * FRAMES):
                start = time.perf_counter()
                frame(SHOWN + STEP * (number + 1))
                # The scene asks for its repaint in one pass, and gets it in the next.
                application.processEvents()
                application.processEvents()
                costs_ms[name].append(1000 * (time.perf_counter() - start))
            view.hide()
    for name, costs in costs_ms.items():
        print(f"{name:17} median {np.median(costs):6.2f} ms, mean {np.mean(costs):6.2f} ms a frame")
    ours, theirs = map(np.mean, costs_ms.values())
    print(f"Ratio of the means: {ours / theirs:.3f} (target: at most {TARGET})")
    return int(ours / theirs > TARGET)


if __name__ == "__main__":
    sys.exit(main())
