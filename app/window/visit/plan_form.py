"""A form for a plan: its protocols, and a list of steps that can be added to and reordered."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from msgspec import inspect
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QDialog, QDoubleSpinBox, QLineEdit, QMenu, QPushButton, QWidget

from ....paradigms.names import protocol_title
from ....paradigms.protocol import PARADIGMS
from ....signals.errors import InputError
from ....visits.guided.plan import STEPS, Step, VisitPlan, parse_plan, save_plan
from ....widgets.controls import button, card, choice, column, form, holder, label, number, row
from ..page import scrolling


@dataclass(frozen=True)
class _Line:
    kind: type[Step]
    fields: dict[str, QDoubleSpinBox]
    widget: QWidget


class PlanForm(QDialog):
    saved = pyqtSignal(Path, arguments=["plan"])

    def __init__(self, parent: QWidget, plan: VisitPlan, folder: Path) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Edit a copy of {plan.name}")
        self.resize(980, 600)
        self._folder = folder
        self.name, self.description = QLineEdit(f"{plan.name}, my way"), QLineEdit(plan.description)
        own = [f"../protocols/{p.name}" for p in sorted(folder.parent.glob("protocols/*.toml"))]
        names = dict.fromkeys([*PARADIGMS, *own, plan.protocol, plan.without_emg])
        options = [(_caption(name), name) for name in names if name not in ("", "baseline")]
        self.protocol = choice(options, plan.protocol, "Protocol")
        self.without_emg = choice([("None", ""), *options], plan.without_emg, "Without EMG")
        self.lines: list[_Line] = []
        self._list = column(spacing=4)
        self.add, menu = QPushButton("Add a step"), QMenu(self)
        self.add.setAutoDefault(False)
        self.add.setMenu(menu)
        for kind in STEPS.values():
            menu.addAction(kind.title, partial(self._insert, kind))
        self.error = label(kind="bad", wrap=True)
        self.save_button = button("Save as a new plan", self._save, "primary")
        heading = row(label("Steps", "heading"), None, self.add)
        layout = column(
            form(
                ("Name", self.name),
                ("Description", self.description),
                ("Protocol", self.protocol),
                ("If the muscle shows nothing", self.without_emg),
            ),
            (card(heading, (scrolling(column(self._list, None)), 1)), 1),
            row((self.error, 1), button("Cancel", self.reject), self.save_button),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)
        self.lines = list(map(self._line, plan.steps))
        self._arrange()

    def _line(self, step: Step) -> _Line:
        info, fields, parts = inspect.type_info(type(step)), {}, []
        assert isinstance(info, inspect.StructType)
        for field in info.fields:
            assert isinstance(field.type, inspect.Metadata)
            limits = field.type.type
            assert isinstance(limits, inspect.IntType)
            caption = (field.type.extra_json_schema or {})["title"]
            box = fields[field.name] = number(
                getattr(step, field.name), limits.ge or 0, limits.le or 0
            )
            box.setAccessibleName(f"{step.title}: {caption}")
            parts += [label(caption, "hint"), box]
        title = label(step.title)
        title.setFixedWidth(125)
        buttons = [
            button("↑", lambda: self._shift(line, -1), tip=f"{step.title}: earlier"),
            button("↓", lambda: self._shift(line, 1), tip=f"{step.title}: later"),
            button("✕", lambda: self._remove(line), tip=f"{step.title}: remove"),
        ]
        for each in buttons:
            each.setAccessibleName(each.toolTip())
        line = _Line(type(step), fields, holder(row(title, *parts, None, *buttons, spacing=6)))
        return line

    def _insert(self, kind: type[Step]) -> None:
        """Where it usually comes."""
        usual = list(STEPS.values()).index
        place = sum(usual(line.kind) <= usual(kind) for line in self.lines)
        self.lines.insert(place, self._line(kind()))
        self._arrange()

    def _shift(self, line: _Line, by: int) -> None:
        place = max(0, self.lines.index(line) + by)
        self.lines.remove(line)
        self.lines.insert(place, line)
        self._arrange()

    def _remove(self, line: _Line) -> None:
        self.lines.remove(line)
        line.widget.hide()
        line.widget.deleteLater()
        self._arrange()

    def _arrange(self) -> None:
        previous: QWidget = self.add
        for line in self.lines:
            self._list.addWidget(line.widget)
            for control in line.widget.children():
                if isinstance(control, QDoubleSpinBox | QPushButton):
                    self.setTabOrder(previous, control)
                    previous = control
        self.error.clear()

    def _save(self) -> None:
        name = self.name.text().strip()
        steps = tuple(
            line.kind(**{field: round(box.value()) for field, box in line.fields.items()})
            for line in self.lines
        )
        protocols = self.protocol.currentData(), self.without_emg.currentData()
        plan = VisitPlan(name, self.description.text().strip(), *protocols, steps)
        path = self._folder / (re.sub(r"[^\w-]+", "-", name) + ".toml")
        try:
            parse_plan(plan.content(), name).protocols(self._folder)
            save_plan(plan, path)
        except InputError as error:
            text = str(error).removeprefix(f'In the plan "{name}", ')
            self.error.setText(text[0].upper() + text[1:])
        else:
            self.saved.emit(path)
            self.accept()


def _caption(name: str) -> str:
    return protocol_title(name) if name in PARADIGMS else f"{Path(name).stem} (your own)"
