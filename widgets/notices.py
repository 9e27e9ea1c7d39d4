"""Messages above the page, which never block a run as a dialog would, and the log of them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from enum import Enum

from PyQt6.QtCore import Qt, QTimer
from PyQt6.QtWidgets import QDialog, QFrame, QPlainTextEdit, QPushButton, QWidget

from .controls import button, column, label, row

_MOST = 2
_FADE_MS, _MS_PER_LETTER = 6000, 60
_LOGGED = 1000


class Tone(Enum):
    """Its sign, and its look in the theme."""

    SUCCESS = "✓", "good"
    NEWS = "●", ""
    ALARM = "▲", "bad"


@dataclass(frozen=True)
class Message:
    text: str
    tone: Tone = Tone.NEWS
    place: str | None = None
    """The page that it belongs to; None for all."""
    about: str = ""
    """It takes the place of an earlier message about the same thing."""
    lasting: bool = False
    """It does not fade, although it is no alarm."""


class _Banner(QFrame):
    def __init__(self, message: Message, action: QPushButton | None) -> None:
        super().__init__()
        self.message = message
        sign, kind = message.tone.value
        self.setObjectName("notice")
        self.setProperty("kind", kind)
        words = label(f"{sign} {message.text}", kind * (message.tone == Tone.ALARM), wrap=True)
        words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.more, self.dismiss = button("", lambda: None), button("Dismiss", self.hide)
        self.fading = QTimer(self)
        self.fading.setInterval(_FADE_MS + _MS_PER_LETTER * len(message.text))
        if not (message.tone == Tone.ALARM or message.lasting or action):
            self.fading.start()
        layout = row((words, 1), *([action] if action else []), self.more, self.dismiss)
        layout.setContentsMargins(10, 4, 4, 4)
        self.setLayout(layout)


class Notices(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.log: list[str] = []
        self.whose = ""
        """The participant, for the log."""
        self._place: str | None = None
        self._banners: list[_Banner] = []
        self._layout = column(spacing=4)
        self.setLayout(self._layout)
        self.hide()

    @property
    def texts(self) -> list[str]:
        """Those that stand, on this page."""
        return [banner.message.text for banner in self._here()]

    def tell(self, text: str, alarm: bool = False) -> None:
        """How something that the user did on this page has turned out."""
        self.post(
            Message(text, Tone.ALARM if alarm else Tone.SUCCESS, self._place if alarm else None)
        )

    def post(self, message: Message, action: QPushButton | None = None) -> None:
        """Pressing `action` also dismisses the message."""
        if not any(banner.message == message for banner in self._banners):
            line = (
                f"{datetime.now():%H:%M:%S}  {self.whose}  {message.tone.value[0]} {message.text}"
            )
            self.log = [*self.log[1 - _LOGGED :], line]
        self.clear(lambda old: old.text == message.text or "" != old.about == message.about)
        banner = _Banner(message, action)
        for control in filter(None, (banner.dismiss, action)):
            control.clicked.connect(lambda: self._remove(banner))
        banner.more.clicked.connect(self.open_log)
        banner.fading.timeout.connect(lambda: banner.underMouse() or self._remove(banner))
        self._banners.append(banner)
        self._layout.addWidget(banner)
        self._arrange()

    def turn_to(self, place: str) -> None:
        self._place = place
        self._arrange()

    def clear(self, which: Callable[[Message], bool] = lambda _: True) -> None:
        for banner in [banner for banner in self._banners if which(banner.message)]:
            self._remove(banner)

    def open_log(self) -> None:
        dialog = QDialog(self.window())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Messages, the newest first")
        dialog.resize(820, 440)
        lines = QPlainTextEdit("\n\n".join(reversed(self.log)) or "There has been no message.")
        lines.setReadOnly(True)
        lines.setAccessibleName("Messages")
        layout = column((lines, 1), row(None, button("Close", dialog.accept, "primary")))
        layout.setContentsMargins(12, 12, 12, 12)
        dialog.setLayout(layout)
        dialog.show()

    def _here(self) -> list[_Banner]:
        return [b for b in self._banners if b.message.place in (None, self._place)]

    def _remove(self, banner: _Banner) -> None:
        self._banners = [other for other in self._banners if other is not banner]
        banner.fading.stop()
        banner.hide()
        banner.deleteLater()
        self._arrange()

    def _arrange(self) -> None:
        """The newest are shown, but news never hides an alarm."""
        here = self._here()
        kept = sorted(here, key=lambda banner: banner.message.tone == Tone.ALARM)[-_MOST:]
        shown = [banner for banner in here if banner in kept]
        for banner in self._banners:
            banner.setVisible(banner in shown)
            banner.more.setText(f"{len(here) - len(shown)} more…")
            banner.more.setVisible(len(here) > len(shown) and banner is shown[-1])
        self.setVisible(bool(shown))
