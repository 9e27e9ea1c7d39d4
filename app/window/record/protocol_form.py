"""A form for a protocol's counts, timings and texts, built from their definitions."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from msgspec import inspect
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QWidget

from ....paradigms.names import protocol_title
from ....paradigms.protocol import Protocol, parse_protocol, save_protocol
from ....signals.errors import InputError
from ....widgets.controls import button, card, column, form, label, row


class ProtocolForm(QDialog):
    saved = pyqtSignal(Path, arguments=["protocol"])

    def __init__(self, parent: QWidget, protocol: Protocol, folder: Path) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f'Edit a copy of "{protocol_title(protocol.name)}"')
        self._content, self._folder = protocol.content(), folder
        self._titles = {"name": "Name"} | _titles(protocol.settings) | _titles(protocol.texts)
        self.name = QLineEdit(f"{protocol.name}-copy")
        self.settings = {
            field: QLineEdit(str(value).removesuffix(".0"))
            for field, value in self._content["settings"].items()
        }
        self.texts = {field: QPlainTextEdit(text) for field, text in self._content["texts"].items()}
        for field, editor in self.texts.items():
            editor.setTabChangesFocus(True)
            editor.setFixedHeight(130 if field == "instructions" else 52)
            editor.setMinimumWidth(320)
        for editor in self.settings.values():
            editor.setFixedWidth(80)
        settings = form(
            *(
                (self._titles[field] + " (s)" * field.endswith("_s"), editor)
                for field, editor in self.settings.items()
            )
        )
        settings.setVerticalSpacing(4)
        texts = form(*((self._titles[field], editor) for field, editor in self.texts.items()))
        self.error = label(kind="bad", wrap=True)
        self.save_button = button("Save as a new protocol", self._save, "primary")
        layout = column(
            form(("Name", self.name)),
            row(
                card(label("Counts and timings", "heading"), settings, None),
                (card(label("What the participant reads", "heading"), texts, None), 1),
            ),
            row((self.error, 1), button("Cancel", self.reject), self.save_button),
        )
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)

    def _save(self) -> None:
        name = self.name.text().strip()
        content = self._content | {
            "name": name,
            "settings": {field: _value(editor.text()) for field, editor in self.settings.items()},
            "texts": {field: editor.toPlainText() for field, editor in self.texts.items()},
        }
        path = self._folder / (re.sub(r"[^\w-]+", "-", name) + ".toml")
        try:
            save_protocol(parse_protocol(content, name), path)
        except InputError as error:
            self._refuse(str(error).removeprefix(f'In the protocol "{name}", '))
        else:
            self.saved.emit(path)
            self.accept()

    def _refuse(self, message: str) -> None:
        """Name the value as the form does, and go to it."""
        if (first := re.search(r"`(\w+)`", message)) and first[1] in self.settings:
            self.settings[first[1]].setFocus()
            self.settings[first[1]].selectAll()
        self.error.setText(
            re.sub(r"`(\w+)`", lambda name: f'"{self._titles.get(name[1], name[1])}"', message)
        )


def _titles(table: object) -> dict[str, str]:
    info = inspect.type_info(type(table))
    assert isinstance(info, inspect.StructType)
    return {
        field.name: (getattr(field.type, "extra_json_schema", None) or {}).get("title", field.name)
        for field in info.fields
    }


def _value(text: str) -> Any:
    """A number if it reads as one, with a decimal point or comma; the protocol judges the rest."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text.replace(",", "."))
    return text.strip()
