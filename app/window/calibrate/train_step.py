"""The wizard's third step: what to train, and what counts as good enough."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QWidget

from ....models.chain.setup import Setting, Value
from ....models.judging.scoring import Criterion
from ....models.methods import AUTO, METHODS
from ....models.methods.titles import decoder_title
from ....models.options import CUE_WINDOW_S, Options, Suitability
from ....signals.errors import listed
from ....widgets.controls import button, card, choice, column, form, holder, label, number, row
from ....widgets.table import Table
from ..page import scrolling
from .help import SETTINGS

_NAME = Qt.ItemDataRole.UserRole


class TrainStep(QWidget):
    def __init__(self) -> None:
        super().__init__()
        usual = Options()
        self.fields: dict[str, QComboBox | QDoubleSpinBox] = {}
        self._initial: dict[str, Value] = {}
        self._cued = False
        self.methods = Table(["Decoder", "What it uses"], wide=1)
        self.methods.itemSelectionChanged.connect(self._list_settings)
        self._settings = form()
        self.every_decoder = QCheckBox("Also list those that do not suit these runs")
        self.every_decoder.toggled.connect(self._list_methods)
        self._remark = label(kind="hint", wrap=True)
        self._suitability: dict[str, Suitability] = {}
        self.budget = number(usual.false_budget_per_minute, 0.1, 30, " a minute", 1)
        self.budget.setToolTip("Allowing more false alarms catches more movements")
        self.window_s = [number(edge, -10, 20, " s", 2) for edge in CUE_WINDOW_S]
        self._window = holder(row(self.window_s[0], label("to"), self.window_s[1]))
        self.as_published = QCheckBox("Also follow the paper's own, optimistic procedure")
        self.compare = QCheckBox("Compare with the others that suit (slower)")
        self._training = form(
            ("False alarms to aim for", self.budget), ("After each cue", self._window)
        )
        self.hit_rate = number(100 * usual.criterion.min_hit_rate, 1, 100, " % of movements")
        self.false_rate = number(usual.criterion.max_false_per_minute, 0.1, 30, " a minute", 1)
        self.accuracy = number(100 * usual.criterion.min_balanced_accuracy, 1, 100, " %")
        self.late = number(10 * usual.criterion.max_late_per_movement, 0, 30, " in 10 movements", 1)
        details = scrolling(column(self._settings, self.as_published, None))
        details.hide()
        self.details_button = button("Details", lambda: None, tip="The decoder's settings")
        self.details_button.setCheckable(True)
        self.details_button.toggled.connect(details.setVisible)
        decoder = card(
            row(label("The decoder", "heading"), None, self.every_decoder),
            (self.methods, 1),
            row((self._remark, 1), self.details_button),
            (details, 2),
        )
        criterion = card(
            label("Call it usable if it", "heading"),
            form(
                ("Catches at least", self.hit_rate),
                ("With false alarms up to", self.false_rate),
                ("And late triggers up to", self.late),
                ("For classes, is right", self.accuracy),
            ),
            label(
                "Each movement is tested by a decoder that was trained without it, running just "
                "as it will live. A trigger from 1 s before to 0.5 s after the onset catches it.",
                "hint",
                wrap=True,
            ),
            None,
        )
        training = card(label("Training", "heading"), self._training, self.compare)
        self.setLayout(row((decoder, 2), (column(training, (criterion, 1)), 1)))

    @property
    def method(self) -> str:
        return next((item.data(0, _NAME) for item in self.methods.selectedItems()), AUTO)

    def show_methods(self, suitability: Sequence[Suitability], cued: bool) -> None:
        self._suitability, self._cued = {each.name: each for each in suitability}, cued
        self._training.setRowVisible(self._window, cued)
        self._list_methods()

    def _list_methods(self) -> None:
        every = self._suitability.values()
        shown = [s for s in every if s.compared or self.every_decoder.isChecked()]
        usual = listed(decoder_title(each.name) for each in every if each.tried_by_auto)
        lines = [(AUTO, f"For these runs: {usual}" if usual else "The usual one", True)]
        lines += [
            (s.name, s.summary if s.possible else f"Not possible: {s.reason}", s.possible)
            for s in sorted(shown, key=lambda s: (not s.compared, not s.possible))
        ]
        self.methods.fill([])
        self.methods.fill([[decoder_title(name), text] for name, text, _ in lines])
        for item, (name, text, possible) in zip(self.methods.rows(), lines, strict=True):
            item.setData(0, _NAME, name)
            item.setDisabled(not possible)
            item.setToolTip(0, f"On the command line: --decoder {name}")
            item.setToolTip(1, text)
        self.methods.setCurrentItem(self.methods.rows()[0])
        self._list_settings()

    def options(self, excluded_channels: tuple[str, ...]) -> Options:
        start, stop = (edge.value() for edge in self.window_s)
        changed = ((name, _value(field)) for name, field in self.fields.items())
        return Options(
            method=self.method,
            false_budget_per_minute=self.budget.value(),
            criterion=Criterion(
                self.hit_rate.value() / 100,
                self.false_rate.value(),
                self.accuracy.value() / 100,
                self.late.value() / 10,
            ),
            excluded_channels=excluded_channels,
            settings=tuple(
                (name, value) for name, value in changed if value != self._initial[name]
            ),
            window_s=(start, stop) if self._cued else None,
            as_published=self.as_published.isChecked(),
            compare=self.compare.isChecked(),
        )

    def _list_settings(self) -> None:
        while self._settings.rowCount():
            self._settings.removeRow(0)
        settings = METHODS[self.method].settings if self.method in METHODS else {}
        self.fields = {name: _field(setting) for name, setting in settings.items()}
        self._initial = {name: _value(field) for name, field in self.fields.items()}
        for name, field in self.fields.items():
            meaning = settings[name].meaning
            unit = {"s": " (s)", "hz": " (Hz)"}.get(name.rpartition("_")[2], "")
            field.setFixedWidth(140)
            field.setToolTip(f"On the command line: --set {name}=VALUE")
            field.setAccessibleName(meaning)
            words = label(f"{meaning[0].upper()}{meaning[1:]}{unit}")
            helps = label(SETTINGS.get(name, ""), "hint", wrap=True)
            self._settings.addRow(field, column(words, helps, spacing=0))
        chosen = self._suitability.get(self.method)
        self._remark.setText(
            f"{chosen.summary}. {chosen.reason}"
            if chosen
            else "It is chosen by the protocol, not by a score. Select another to see its settings."
        )


def _field(setting: Setting) -> QComboBox | QDoubleSpinBox:
    if setting.choices:
        captions = [(v if isinstance(v, str) else f"{v:g}", v) for v in setting.choices]
        return choice(captions, setting.default, setting.meaning)
    low, high = setting.limits
    whole = float(setting.default).is_integer() and low >= 1
    return number(float(setting.default), low, high, decimals=0 if whole else 2)


def _value(field: QComboBox | QDoubleSpinBox) -> Value:
    return field.currentData() if isinstance(field, QComboBox) else field.value()
