"""Set up, the protocol form and the settings."""

import pytest
from amplifier import Amplifier

from premotor.analyses.colours import DARK
from premotor.app.settings import Settings, load_settings
from premotor.app.window.main_window import MainWindow
from premotor.app.window.memory import Memory, recall
from premotor.app.window.record.protocol_form import ProtocolForm
from premotor.app.window.settings_dialog import SettingsDialog
from premotor.app.window.workspace import Workspace
from premotor.loop.outputs import OutputOptions
from premotor.paradigms.protocol import PARADIGMS, load_protocol
from premotor.paradigms.screen.display import ScreenOptions
from premotor.widgets.theme import colours


def open_form(user, name):
    user.go_to("Record")
    user.pick(user.window.record.protocol.choice, name)
    user.click(user.window.record.protocol.edit_button)
    return user.window.findChildren(ProtocolForm)[-1]


def test_empty_pages_say_what_to_do(user):
    window = user.window
    assert not window.record.start.isEnabled()
    assert not window.calibrate.next.isEnabled()
    assert not window.decode.start.isEnabled()
    assert user.workspace.why_not_start(True) == "Tick at least one stream in Set up."


def test_a_participant_code_cannot_be_a_path_and_sessions_never_collide(user):
    user.new_session("../P01")
    user.sees("is not a participant code")
    assert user.workspace.session is None
    user.new_session("P01")
    first = user.workspace.session.folder
    user.new_session("P01")
    assert user.workspace.session.folder != first
    assert first.parent == user.workspace.settings.data_path / "P01"


def test_names_and_roles_outlast_a_restart_of_the_amplifier(user):
    channels, streams = user.window.setup.channels, user.workspace.streams
    with Amplifier(("Ch1", "Ch2"), name="Amp", source_id="serial-7"):
        user.tick_stream("Amp")
        channels.table.rows()[0].setText(0, "Ch2")
        user.sees("each channel needs a name of its own")
        channels.table.rows()[0].setText(0, "Cz")
        user.click_line(channels.table, "Ch2")
        user.pick(channels.role, "EMG")
        (before,) = streams.sources
    with Amplifier(("Ch1", "Ch2"), name="Amp", source_id="serial-7"):
        user.wait(lambda: streams.sources[0].uid != before.uid)
        named = [(c.name, c.role) for c in streams.sources[0].header.channels]
        assert named == [("Cz", "eeg"), ("Ch2", "emg")]
        user.wait(lambda: "● Amp" in user.window.status.healthy.text())


def test_the_form_saves_every_protocol_unchanged_and_fits_the_screen(user):
    for name in PARADIGMS:
        form = open_form(user, name)
        assert form.width() <= 1366
        assert form.height() <= 720
        user.click(form.save_button)
        saved, original = user.window.record.protocol.protocol, load_protocol(name)
        assert saved.name == f"{name}-copy"
        assert (saved.settings, saved.texts) == (original.settings, original.texts)


def test_the_form_refuses_a_wrong_value_by_name_then_saves_a_new_file(user):
    form = open_form(user, "reach")
    for field, wrong, right, complaint in [
        ("relax_s", "-1", "4,5", '"Relax" is -1'),
        ("blocks", "many", "2", "\"Blocks\" is 'many'"),
        ("trials_per_block", "5", "6", '"Trials per block" must be a multiple of 2'),
    ]:
        user.type(form.settings[field], wrong)
        user.click(form.save_button)
        assert complaint in form.error.text()
        user.type(form.settings[field], right)
    form.name.setText("langsam/ü")
    form.texts["relax"].setPlainText("استرخِ\n放松")
    user.click(form.save_button)
    (path,) = (user.workspace.settings.data_path / "protocols").iterdir()
    saved = load_protocol(path)
    assert (saved.settings.relax_s, saved.texts.relax) == (4.5, "استرخِ\n放松")
    assert user.window.record.protocol.protocol == saved

    again = open_form(user, "reach")
    again.name.setText("langsam/ü")
    user.click(again.save_button)
    assert "exists already" in again.error.text()
    assert load_protocol(path) == saved


def test_the_next_start_has_the_recent_sessions_the_layout_and_survives_a_damaged_memory(
    user, tmp_path
):
    for code in ("P01", "P02"):
        user.new_session(code)
    user.pick(user.window.live.filters.notch, "60 Hz")
    user.window.shut_down()
    window = MainWindow(Workspace(Settings(theme="light")))
    menu = window.setup.session.open_menu
    menu.aboutToShow.emit()
    assert [action.text()[:3] for action in menu.actions()] == ["P02", "P01", "", "Cho"]
    menu.actions()[1].trigger()
    assert window.workspace.session.manifest.participant == "P01"
    assert window.live.filters.notch.currentText() == "60 Hz"
    assert window.restoreGeometry(recall().geometry)
    window.shut_down()
    window.deleteLater()
    (tmp_path / "window.json").write_text("{")
    assert recall() == Memory()


def test_settings_are_stored_and_the_theme_changes_at_once(user):
    user.click(user.window.settings_button)
    dialog = user.window.findChild(SettingsDialog)
    user.click(dialog.tone)
    assert dialog.sound_state.text() == "No tone: this computer has no sound device."
    user.pick(dialog.theme, "Dark")
    user.pick(dialog.monitor, "Monitor 1, 1366 × 768, full screen")
    dialog.photodiode.setChecked(True)
    dialog.latency.setValue(42)
    user.type(dialog.port.lineEdit(), "COM3")
    user.click(dialog.save_button)
    assert load_settings().outputs == OutputOptions("COM3")
    assert load_settings().screen == ScreenOptions("qt", 1, True, pytest.approx(0.042))
    assert colours() == DARK
    user.wait(lambda: user.window.live.traces.backgroundBrush().color().name() == DARK.surface)
