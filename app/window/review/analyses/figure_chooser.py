"""The controls that say which movements and channels a figure is of, and how it is made."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QWidget

from .....analyses.choice import REFERENCES, USUAL_LOW_PASS_HZ, VIEWS, Choice, Contents, Span
from .....paradigms.marker_words import class_in_words
from .....widgets.controls import button, choice, column, holder, label, narrow, number, refill, row
from .....widgets.table import Table

_LOW_PASSES = [("0.1–50 Hz", None), ("0.1–10 Hz", USUAL_LOW_PASS_HZ), ("0.1–3 Hz", 3.0)]
_LONGEST_S = 10
_EYES = "Take out blinks and eye movements with ICA. For these figures only: no decoder has it."


class FigureChooser(QWidget):
    """The reference, epoch and baseline are kept apart for each kind of analysis."""

    changed = pyqtSignal(arguments=[])

    def __init__(self) -> None:
        super().__init__()
        self._contents: Contents | None = None
        self._topic = ""
        self._references: dict[str, str] = {}
        self._windows: dict[str, tuple[Span, Span]] = {}
        self.kind = narrow(choice([], name="Class"))
        self.condition = narrow(choice([], name="Condition"))
        self.reference = narrow(choice([], name="Reference"))
        self.band = narrow(choice(_LOW_PASSES, USUAL_LOW_PASS_HZ, name="Band"))
        self.masked, self.eyes = (
            QCheckBox("Only what is significant"),
            QCheckBox("Remove eyes (offline)"),
        )
        self.masked.setChecked(True)
        self.channels = Table(["Channels"])
        self.times = [number(0, -_LONGEST_S, _LONGEST_S, " s", 2) for _ in range(4)]
        names = (f"{what} {end}" for what in ("Epoch", "Baseline") for end in ("start", "stop"))
        for box, name in zip(self.times, names, strict=True):
            box.setAccessibleName(name)
            box.setToolTip(f"{name}, from the onset or cue")
            box.setSingleStep(0.25)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._set_windows)
        self.usual_button = button("Usual times", self._forget_windows)
        for box in (self.kind, self.condition, self.band):
            box.currentIndexChanged.connect(self.changed)
        self.reference.currentIndexChanged.connect(self._set_reference)
        for tick in (self.masked, self.eyes):
            tick.toggled.connect(self.changed)
        self.channels.itemChanged.connect(self.changed)

        self._referencing = holder(column(label("Reference", "hint"), self.reference, spacing=2))
        self._filtering = holder(column(label("Band", "hint"), self.band, spacing=2))
        epoch = label("Epoch", "hint"), row(*self.times[:2], spacing=4)
        baseline = label("Baseline", "hint"), row(*self.times[2:], spacing=4)
        self._timing = holder(column(*epoch, *baseline, self.usual_button, spacing=2))
        boxes = self.kind, self.condition, self._filtering, self._referencing, self._timing
        self.setLayout(column(*boxes, self.masked, self.eyes, (self.channels, 99), None, spacing=6))
        self.setFixedWidth(184)
        self.offer(None)

    @property
    def ticked(self) -> tuple[str, ...] | None:
        """None until the session's channels are known, and while they are the usual ones."""
        if not (contents := self._contents):
            return None
        ticks = zip(self.channels.rows(), self.channels.ticks(), strict=True)
        ticked = [item.text(0) for item, tick in ticks if tick]
        return None if ticked == contents.usual_channels else tuple(ticked)

    def offer(self, contents: Contents | None) -> None:
        """What was chosen stays, as far as it is still there."""
        if contents and contents == self._contents:
            return
        before, self._contents = self.ticked, contents
        self.eyes.setEnabled(bool(contents and not contents.no_eyes))
        contents = contents or Contents()
        self.eyes.setToolTip(contents.no_eyes or _EYES)
        if contents.no_eyes or not self._contents:
            self.eyes.blockSignals(True)
            self.eyes.setChecked(False)
            self.eyes.blockSignals(False)
        for box, every, items in [
            (self.kind, "All classes", [(class_in_words(name), name) for name in contents.classes]),
            (self.condition, "All conditions", [(name, name) for name in contents.conditions]),
        ]:
            refill(box, [(every, None), *items], box.currentData())
        self.condition.setVisible(len(contents.conditions) > 1)
        ticked = [name for name in before or () if name in contents.channels]
        ticked = ticked or contents.usual_channels
        names = list(dict.fromkeys([*contents.usual_channels, *contents.channels]))
        self.channels.fill([[name] for name in names], [name in ticked for name in names])

    def choice(self, key: str) -> Choice:
        """Controls that the view has no use for are hidden, and do not count."""
        view = VIEWS[key]
        if view.topic != self._topic:
            self._topic = view.topic
            self.show_used(None)
        reference, windows = self._references.get(view.topic), self._windows.get(view.topic)
        usual = self._contents.references[key] if self._contents else view.reference
        if self.reference.currentData() != (shown := reference or usual or "recorded"):
            refill(self.reference, [(text, name) for name, text in REFERENCES.items()], shown)
        for control, used in [
            (self._referencing, view.reference),
            (self.eyes, view.reference),
            (self.channels, view.channels),
            (self._filtering, view.low_pass),
            (self._timing, view.has_windows),
            (self.usual_button, windows),
            (self.masked, view.topic == "erds"),
        ]:
            control.setVisible(bool(used))
        return Choice(
            key,
            self.kind.currentData(),
            self.condition.currentData(),
            self.ticked if view.channels else None,
            reference,
            self.band.currentData() if view.low_pass else None,
            *(windows or (None, None)),
            masked=self.masked.isChecked() or view.topic != "erds",
            without_eyes=self.eyes.isChecked() and view.reference is not None,
        )

    def show_used(self, windows: tuple[Span, Span] | None) -> None:
        """The usual times depend on the session's rests, so only a figure can tell them."""
        span_s, baseline_s = self._windows.get(self._topic) or windows or ((0, 0), (0, 0))
        for box, value in zip(self.times, (*span_s, *baseline_s), strict=True):
            if box.value() != value:
                box.blockSignals(True)
                box.setValue(value)
                box.blockSignals(False)

    def _set_reference(self) -> None:
        self._references[self._topic] = self.reference.currentData()
        self.changed.emit()

    def _set_windows(self) -> None:
        start, stop, first, last = (box.value() for box in self.times)
        if self.sender() is self.times[0] and first < start:
            # A baseline at the epoch's start goes along with it.
            first, last = start, start + last - first
        self._windows[self._topic] = (start, stop), (first, last)
        self.show_used(None)
        self.changed.emit()

    def _forget_windows(self) -> None:
        self._windows.pop(self._topic, None)
        self.changed.emit()
