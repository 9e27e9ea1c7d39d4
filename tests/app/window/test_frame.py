"""The menus, the messages and the one current session."""

from amplifier import Amplifier
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QFrame, QPushButton
from stored_sessions import NOTE, write_session
from user import KeyboardUser

from premotor.app.window.demo import prepare_demo
from premotor.app.window.settings_dialog import SettingsDialog
from premotor.app.workers.notice import Notice
from premotor.paradigms.protocol import load_protocol
from premotor.paradigms.published import TRIGGERS
from premotor.sessions.fault_log import log_fault
from premotor.simulation.stored_run import add_simulated_run


def banners(user):
    frames = user.window.notices.findChildren(QFrame, "notice")
    return {frame.message.text: frame for frame in frames if frame.isVisible()}


def test_good_news_fades_and_a_warning_stays_with_its_page_and_participant(user, monkeypatch):
    window, workspace = user.window, user.workspace
    user.new_session("P01")
    monkeypatch.setattr(workspace.streams, "start_virtual", lambda *_: None)
    prepare_demo(window, workspace.session.folder, "dorsiflexion", 0, kept=False)
    user.go_to("Decode")
    workspace.told.emit("No better than chance.", True)
    workspace.told.emit("Saved.", False)
    shown = banners(user)
    assert {text: frame.property("kind") for text, frame in shown.items()} == {
        "No better than chance.": "bad",
        "Saved.": "good",
    }
    assert shown["Saved."].more.text() == "1 more…"
    assert [frame.fading.isActive() for frame in shown.values()] == [False, True]
    shown["Saved."].fading.start(1)
    user.wait(lambda: "Saved." not in window.notices.texts)

    workspace.noticed.emit(Notice("It has stopped.", True, "Amp"))
    user.go_to("Record")
    workspace.noticed.emit(Notice("It sends again.", about="Amp"))
    assert [text[:15] for text in banners(user)] == ["This is a virtu", "It sends again."]
    workspace.moved_on.emit()
    user.go_to("Decode")
    assert window.notices.texts == ["No better than chance."]
    prepare_demo(window, workspace.session.folder, "dorsiflexion", 0, kept=False)
    workspace.new_session("P02")
    assert banners(user) == {}
    assert window.notices.log[1].endswith("P01  ▲ No better than chance.")


def test_a_stored_session_opens_in_review_and_another_is_only_viewed_while_in_use(user, tmp_path):
    window, workspace, review = user.window, user.workspace, user.window.review
    first, second = (write_session(tmp_path / c / "day", c, seconds=12) for c in ("P01", "P02"))
    window.open_session(first.folder)
    assert (window.page, review.caption.text()) == (review, "P01, day")
    review.sessions.open_folder(second.folder)
    assert (workspace.session.folder, review.viewing.isVisible()) == (second.folder, False)
    user.go_to("Set up")
    assert window.setup.next.text() == "Go to Calibrate"

    with Amplifier() as amplifier:
        user.tick_stream(amplifier.name)
        user.go_to("Review")
        review.sessions.open_folder(first.folder)
        assert review.viewing.words.text().startswith("ONLY VIEWING P01, day. ")
        assert window.windowTitle() == "P02, day – Premotor – only viewing P01, day"
        user.go_to("Record")
        user.go_to("Review")
        assert (review.caption.text(), review.viewing.isVisible()) == ("P02, day", False)
        review.sessions.open_folder(first.folder)
        user.click(review.viewing.switch)
        assert window.windowTitle() == "P01, day – Premotor"
    window.menus.recent.aboutToShow.emit()
    assert [action.text() for action in window.menus.recent.actions()] == ["P01, day", "P02, day"]


def test_the_primary_button_is_the_next_step_and_the_run_list_has_the_counts(user, tmp_path):
    window = user.window

    def primary(title):
        user.go_to(title)
        buttons = window.page.findChildren(QPushButton)
        return [b.text() for b in buttons if b.isVisible() and b.property("kind") == "primary"]

    pages = "Record", "Calibrate", "Decode"
    assert list(map(primary, pages)) == [["Go to Set up"]] * 3
    folder = write_session(tmp_path / "s", decoded={TRIGGERS: [(7.8, "move"), (36, "move")]}).folder
    manifest = folder / "session.json"
    manifest.write_text(manifest.read_text().replace('"decoder": null', '"decoder": "one.json"'))
    user.workspace.open_session(folder)
    assert (primary("Decode"), primary("Calibrate")) == (["Go to Calibrate"], ["Next"])
    runs = window.calibrate.runs
    user.wait(runs.count.text)
    assert runs.count.text() == "▲ Only 5 movements in 1 ticked run."
    (line,) = runs.table.rows()
    cells = [line.text(column) for column in range(3, 8)]
    assert cells[1:] == ["5", "0", "Caught 1 of 5, 1 false alarm", f"0:36 {NOTE[1]}"]
    assert "&lt;b&gt;cough" in line.toolTip(7)


def test_the_manual_and_a_diagnostics_file_that_names_nobody(user, tmp_path, monkeypatch):
    window, entries = user.window, user.window.menus.entries
    entries["Manual"].trigger()
    manual = window.menus.manual
    assert manual.browser.toPlainText().startswith("For the operator")
    user.type(manual.search, "bonferroni")
    assert 0 < len(manual.contents.rows()) < 4
    manual.search.returnPressed.emit()
    assert manual.browser.textCursor().selectedText() == "Bonferroni"
    manual.accept()

    user.new_session("Jones")
    try:
        raise ValueError(f"Jones in {user.workspace.session.folder}\nJonesError: Jones")
    except ValueError as error:
        log_fault(error)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *given, **_: (given[2], ""))
    entries["Save a diagnostics file"].trigger()
    (tmp_path / "errors.log").unlink()
    text = (tmp_path / "premotor-diagnostics.txt").read_text()
    assert all(words in text for words in ("pylsl ", "window/test_frame.py:", "ValueError"))
    assert not any(words in text for words in ("Jones", str(tmp_path)))


def test_the_arrows_turn_pages_and_pass_through_tabs_and_enter_presses(user, tmp_path):
    window, keys = user.window, KeyboardUser(user.qtbot, user.window)
    protocol = load_protocol("dorsiflexion").changed(trials_per_block=2)
    user.workspace.open_session(add_simulated_run(tmp_path / "visit", protocol, 1, 1)[0].folder)
    keys.reach(window.steps["Set up"])
    for title in ("Record", "Calibrate", "Decode", "Review"):
        keys.key(Qt.Key.Key_Down)
        assert (window.page.title, window.steps[title].isChecked()) == (title, True)
    keys.open_tab(window.review.tabs, "Report and export")
    assert window.review.report.isVisible()
    keys.click(window.settings_button)
    assert window.findChild(SettingsDialog).isVisible()
    window.findChild(SettingsDialog).reject()
