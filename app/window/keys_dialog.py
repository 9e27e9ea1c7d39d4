"""The list of keys."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QLayout, QWidget

from ...widgets.controls import button, card, column, label, row

_KEYS = {
    "Everywhere": {
        "Ctrl+0 to Ctrl+5": "Go to a page",
        "Tab, Enter": "Go to the next control; press a button",
        "Ctrl+Enter": "The next step of a guided visit",
        "Alt": "The menus, which show their own keys",
        "Ctrl+,": "Settings",
        "F": "Freeze the traces",
        "F1": "This list; with Shift, the manual",
        "Ctrl+Q": "Quit",
    },
    "Runs": {
        "Ctrl+R": "Start, on the Record or Decode page",
        "Esc": "Stop, and keep everything so far",
        "P": "Pause or resume the protocol",
    },
    "Trigger outputs": {
        "Space": "Disarm",
        "Ctrl+Shift+A": "Arm",
        "Ctrl+Shift+T": "Send a test pulse",
    },
}


class KeysDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Keys")
        cards = [
            card(label(title, "heading"), *map(_line, keys.items()))
            for title, keys in _KEYS.items()
        ]
        hint = label("In Review, choose Keys in the list beside the traces.", "hint")
        layout = column(*cards, row(hint, None, button("Close", self.accept, "primary")))
        layout.setContentsMargins(12, 12, 12, 12)
        self.setLayout(layout)


def _line(entry: tuple[str, str]) -> QLayout:
    key, effect = map(label, entry)
    key.setFixedWidth(130)
    return row(key, (effect, 1))
