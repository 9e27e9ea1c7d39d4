"""The light and the dark theme, applied to Qt."""

from dataclasses import asdict
from string import Template

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

from ..analyses.colours import DARK, LIGHT, Colours
from ..assets import FOLDER


def colours() -> Colours:
    """Those of the theme in force."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_theme(application: QApplication, name: str) -> None:
    """`name` is "light", "dark" or "system"."""
    hints = application.styleHints()
    dark_system = hints is not None and hints.colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if name == "dark" or (name == "system" and dark_system) else LIGHT
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.surface), QColor(theme.window))
    for colour, roles in [
        (theme.text, (role.WindowText, role.Text, role.ButtonText, role.HighlightedText)),
        (theme.surface, (role.Base, role.Button)),
        (theme.accent, (role.Link,)),
        (theme.tint, (role.Highlight,)),
        (theme.muted, (role.PlaceholderText,)),
    ]:
        for one in roles:
            palette.setColor(one, QColor(colour))
    for one in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, one, QColor(theme.muted))
    font = application.font()
    font.setPixelSize(13)
    application.setFont(font)
    application.setStyle("Fusion")
    application.setPalette(palette)
    sheet = Template((FOLDER / "theme.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(asdict(theme), icons=(FOLDER / "icons").as_posix()))
