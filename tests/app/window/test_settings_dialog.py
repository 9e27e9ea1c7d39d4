"""The settings: their file, and a computer that cannot list its serial ports."""

import json
import sys

from premotor.app.settings import Settings, load_settings, save_settings
from premotor.app.window.settings_dialog import SettingsDialog
from premotor.loop.outputs import OutputOptions


def test_a_port_can_be_typed_when_none_can_be_listed(user, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", None)
    user.click(user.window.settings_button)
    dialog = user.window.findChild(SettingsDialog)
    assert dialog.port_fault.isVisible()
    assert "cannot be listed" in dialog.port_fault.text()
    user.type(dialog.port.lineEdit(), "COM3")
    user.click(dialog.save_button)
    assert load_settings().outputs.serial_port == "COM3"


def test_settings_with_a_limit_say_so_by_their_version(tmp_path, monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path))
    for outputs, version in (
        (OutputOptions("COM3", max_delay_s=0.5), 1),
        (OutputOptions(max_per_run=20), 2),
        (OutputOptions(blank_s=2.0), 2),
    ):
        save_settings(Settings(outputs=outputs))
        assert json.loads((tmp_path / "settings.json").read_text())["version"] == version
        assert load_settings().outputs == outputs
