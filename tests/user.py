"""Using the window by mouse and keyboard."""

from dataclasses import replace

from PyQt6 import sip
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QMessageBox, QPushButton

from premotor.app.workers.live_run import Stage
from premotor.paradigms.protocol import load_protocol, save_protocol

LEFT = Qt.MouseButton.LeftButton


def _names(item):
    """What a line reads, and its spelling on the command line."""
    return item.text(0), item.data(0, Qt.ItemDataRole.UserRole)


def _tab(bar, caption):
    return next(n for n in range(bar.count()) if bar.tabText(n) == caption)


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.workspace = qtbot, window, window.workspace
        self.cautions = ""

    def wait(self, condition, timeout_s=90):
        try:
            self.qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * timeout_s)
        except Exception as error:
            error.add_note(f"The window says: {self.window.notices.texts}")
            raise

    def click(self, button):
        self.wait(lambda: button.isVisible() and button.isEnabled())
        self.qtbot.mouseClick(button, LEFT)

    def type(self, field, text):
        field.selectAll()
        self.qtbot.keyClicks(field, text)

    def press(self, key):
        with self.qtbot.waitActive(self.window):
            self.window.activateWindow()
        self.qtbot.keyClick(self.window.focusWidget() or self.window, key)

    def pick(self, box, caption):
        index = max(box.findText(caption), box.findData(caption))
        assert index >= 0
        box.setCurrentIndex(index)
        box.activated.emit(index)

    def line(self, table, text):
        self.wait(lambda: any(text in _names(item) for item in table.rows()))
        return next(item for item in table.rows() if text in _names(item))

    def click_line(self, table, text, tick=False):
        table.scrollToItem(line := self.line(table, text))
        area = table.visualItemRect(line)
        place = QPoint(area.left() + (10 if tick else 60), area.center().y())
        self.qtbot.mouseClick(table.viewport(), LEFT, pos=place)

    def open_tab(self, tabs, caption):
        bar = tabs.tabBar()
        self.qtbot.mouseClick(bar, LEFT, pos=bar.tabRect(_tab(bar, caption)).center())

    def sees(self, words):
        self.wait(lambda: any(words in text for text in self.window.notices.texts))

    def go_to(self, title):
        self.click(self.window.steps[title])

    def new_session(self, code="P01"):
        self.type(self.window.setup.session.code, code)
        self.click(self.window.setup.session.new_button)

    def tick_stream(self, name):
        self.click_line(self.window.setup.streams.table, name, tick=True)
        self.wait(lambda: f"● {name}" in self.window.status.healthy.text())

    def set_screen(self, **options):
        settings = self.workspace.settings
        self.workspace.set_settings(replace(settings, screen=replace(settings.screen, **options)))

    def choose_protocol(self, name, **settings):
        protocol = load_protocol(name).changed(**{"instructions_s": 0.3, "ready_s": 0.3} | settings)
        path = self.workspace.settings.data_path / f"short-{name}.toml"
        save_protocol(protocol, path)
        self.go_to("Record")
        self.window.record.protocol.use(path)

    def start(self, button):
        self.click(button)
        if box := self.window.findChild(QMessageBox):
            self.cautions = box.text()
            self.click(next(b for b in box.buttons() if b.text() == "Start anyway"))
        run = self.workspace.run
        assert run, self.window.notices.texts
        self.wait(lambda: run.started or run.stage == Stage.OVER)
        assert run.error is None, run.error
        return run

    def saved_run(self):
        """Waits for the run's end, and reads it back."""
        self.wait(lambda: self.workspace.run is None)
        session = self.workspace.session
        return session.load(len(session.runs))


class KeyboardUser(User):
    """Has no mouse: whatever is used must be reached with Tab and the arrows."""

    def key(self, key):
        self.qtbot.keyClick(QApplication.focusWidget() or QApplication.activeWindow(), key)

    def activated(self, widget):
        self.wait(lambda: widget.isVisible() and widget.isEnabled())
        top = widget.window()
        self.wait(lambda: top.activateWindow() or top.isActiveWindow())
        return top

    def reach(self, widget):
        self.activated(widget)
        group = widget.group().buttons() if hasattr(widget, "group") and widget.group() else []
        for _ in range(200):
            if widget.hasFocus():
                return
            if (here := QApplication.focusWidget()) in group:
                is_below = group.index(widget) > group.index(here)
                self.key(Qt.Key.Key_Down if is_below else Qt.Key.Key_Up)
            else:
                self.key(Qt.Key.Key_Tab)
        raise AssertionError(f"Tab never comes to {widget} {widget.property('text')}")

    def step_to(self, wanted, place, back=Qt.Key.Key_Up, on=Qt.Key.Key_Down):
        while (before := place()) != wanted:
            self.key(on if before < wanted else back)
            assert place() != before, "the arrows get no further"

    def click(self, button):
        if button.shortcut().isEmpty():
            self.reach(button)
            self.key(Qt.Key.Key_Return if isinstance(button, QPushButton) else Qt.Key.Key_Space)
        else:
            QTest.keySequence(self.activated(button), button.shortcut())
            self.wait(lambda: sip.isdeleted(button) or not button.isDown())

    def type(self, field, text):
        self.reach(field)
        super().type(field, text)

    def pick(self, box, caption):
        index = max(box.findText(caption), box.findData(caption))
        self.reach(box)
        self.key(Qt.Key.Key_F4)
        view = box.view()
        self.step_to(index, lambda: view.currentIndex().row())
        self.key(Qt.Key.Key_Return)

    def click_line(self, table, text, tick=False):
        self.line(table, text)
        self.reach(table)
        self.key(Qt.Key.Key_Home)
        for _ in table.rows():
            if table.currentItem() and text in _names(table.currentItem()):
                break
            self.key(Qt.Key.Key_Down)
        assert text in _names(table.currentItem())
        if tick or not table.currentItem().isSelected():
            self.key(Qt.Key.Key_Space)

    def open_tab(self, tabs, caption):
        self.reach(bar := tabs.tabBar())
        self.step_to(_tab(bar, caption), bar.currentIndex, Qt.Key.Key_Left, Qt.Key.Key_Right)
