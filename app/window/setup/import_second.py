"""The import dialog's tab for what a second system recorded at the same time."""

from pathlib import Path

import numpy as np
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QFileDialog, QWidget

from ....sessions.aligning import NEAR_S, Aligned, Sync, described
from ....sessions.preview import Preview
from ....sessions.readers.formats import SUFFIXES
from ....widgets.controls import (
    button,
    card,
    choice,
    column,
    holder,
    label,
    narrow,
    number,
    refill,
    row,
    set_kind,
)
from ....widgets.plots import Figure, view_of
from ....widgets.theme import colours

_NONE = (
    "If another system recorded EMG, force or motion at the same time, choose its file to make one "
    "run of both. For several recordings, choose one file for each; they are taken in order."
)
_ANY = "Whichever fits", ""


class _Trains(Figure):
    """The two trains, one above the other, and how far apart each pair of pulses is."""

    def __init__(self) -> None:
        self.curves = []
        super().__init__()
        self._trains = self.add_plot(0)
        self._errors = self.add_plot(1, "Time in the run (s)", "Apart (ms)")
        view_of(self._errors).setXLink(view_of(self._trains))
        self._trains.getAxis("left").setTicks([[(0.5, "First"), (-0.5, "Second")], []])
        view_of(self._trains).setYRange(-1, 1)
        for plot in (self._trains, self._errors):
            plot.getAxis("left").setWidth(64)
        self.curves = [self._trains.plot(connect="pairs") for _ in range(2)]
        self.points = self._errors.plot(pen=None, symbol="o", symbolSize=5, symbolPen=None)
        self.restyle()

    def show_aligned(self, aligned: Aligned) -> None:
        for curve, times, top in zip(self.curves, aligned.pulses, (0.9, -0.9), strict=True):
            curve.setData(np.repeat(times, 2), np.tile([top / 30, top], len(times)))
        self.points.setData(aligned.pulses[0][aligned.fit.first], 1000 * aligned.fit.residuals_s)
        both = np.concatenate(aligned.pulses)
        view_of(self._trains).setXRange(both.min() - 1, both.max() + 1)
        reach_ms = max(1.0, 1000 * float(np.abs(aligned.fit.residuals_s).max()))
        view_of(self._errors).setYRange(-reach_ms, reach_ms)

    def restyle(self) -> None:
        super().restyle()
        for curve, colour in zip(self.curves, (colours().eeg, colours().emg), strict=False):
            curve.setPen(colour, width=2)
            self.points.setSymbolBrush(colours().eeg)


class SecondSystem(QWidget):
    changed = pyqtSignal(arguments=[])
    """What is shown no longer holds."""
    wanted = pyqtSignal(arguments=[])
    """The files are to be read again."""

    def __init__(self) -> None:
        super().__init__()
        self.paths: list[Path] = []
        self._names = label(kind="heading")
        self.choose_button = button("Choose its file…", self._choose)
        self.remove_button = button("Leave it out", lambda: self.use([]))
        self.way = choice([("Shared pulses", True), ("An offset", False)], name="Line up by")
        self.pulses = [
            narrow(choice([_ANY], name=f"The pulses in the {which} file"))
            for which in ("first", "second")
        ]
        self.near = QCheckBox("It starts at about")
        self.near.setToolTip(f"For evenly spaced pulses. To within {NEAR_S:g} s will do.")
        self.offset = number(0, -1e6, 1e6, " s", decimals=3)
        self.offset.setSingleStep(0.1)
        self.offset.setAccessibleName("How long after the first file the second starts")
        self._starts = label("It starts at", "hint")
        self.line_up_button = button("Line up", self.wanted.emit)
        first, second = ((box, 1) for box in self.pulses)
        where = label("in the first", "hint"), first, label("in the second", "hint"), second
        self._pulses = holder(row(*where, self.near, spacing=6))
        how = label("Line up by", "hint"), self.way, (self._pulses, 20), self._starts, self.offset
        self._how = holder(row(*how, None, self.line_up_button, spacing=6))
        self.result = label(_NONE, "hint", wrap=True)
        self.trains = _Trains()
        top = row(self._names, None, self.remove_button, self.choose_button)
        self.setLayout(column(card(top, self._how, self.result, (self.trains, 100), None)))
        for box in (self.way, *self.pulses):
            box.activated.connect(self._changed)
        self.near.toggled.connect(self._changed)
        self.offset.valueChanged.connect(self._changed)
        self._show(_NONE)

    @property
    def sync(self) -> Sync | None:
        """None until it has been said where the pulses are."""
        if not self.way.currentData():
            return Sync(offset_s=self.offset.value())
        first, second = (box.currentData() for box in self.pulses)
        near_s = self.offset.value() if self.near.isChecked() else None
        return Sync((first or second, second or first), near_s) if first or second else None

    def use(self, paths: list[Path]) -> None:
        self.paths = paths
        for box in self.pulses:
            refill(box, [_ANY], "")
        self._show("" if paths else _NONE)
        self.wanted.emit()

    def show_preview(self, preview: Preview) -> None:
        is_new = self.pulses[1].count() == 1
        for box, names in zip(self.pulses, preview.pulse_names, strict=True):
            refill(box, [_ANY, *((name, name) for name in names)], box.currentData())
        if not self.paths:
            self._show(_NONE)
        elif preview.refusal:
            self._show(f"▲ {preview.refusal}", "bad")
        elif preview.aligned:
            self._show(" ".join(described(each.alignment) for each in preview.aligned[:3]), "")
            if preview.aligned[0].alignment.pulses:
                self.trains.show_aligned(preview.aligned[0])
                self.trains.show()
        else:
            self._show("Say which channel or marker holds the pulses, and press Line up.")
            named = [box for box in self.pulses[::-1] if "sync" in box.itemText(1).lower()]
            if is_new and named:
                named[0].setCurrentIndex(1)
                self.wanted.emit()

    def _choose(self) -> None:
        kinds = f"Recordings ({' '.join(f'*{suffix}' for suffix in SUFFIXES)})"
        if paths := QFileDialog.getOpenFileNames(self, "The second system's file", "", kinds)[0]:
            self.use(sorted(map(Path, paths)))

    def _changed(self) -> None:
        self._show("Press Line up to go on.")
        self.changed.emit()

    def _show(self, text: str, kind: str = "hint") -> None:
        more = f" and {len(self.paths) - 1} more" * (len(self.paths) > 1)
        self._names.setText(
            f"{self.paths[0].name[-60:]}{more}" if self.paths else "No second system"
        )
        by_pulses = self.way.currentData()
        for part in (self._how, self.remove_button):
            part.setVisible(bool(self.paths))
        self._pulses.setVisible(by_pulses)
        self._starts.setVisible(not by_pulses)
        self.offset.setEnabled(self.near.isChecked() or not by_pulses)
        self.result.setText(text)
        set_kind(self.result, kind)
        self.trains.hide()
