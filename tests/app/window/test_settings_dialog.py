"""The settings on a computer that cannot list its serial ports."""

import sys

from premotor.app.settings import load_settings
from premotor.app.window.settings_dialog import SettingsDialog


def test_a_port_can_be_typed_when_none_can_be_listed(user, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", None)
    user.click(user.window.settings_button)
    dialog = user.window.findChild(SettingsDialog)
    assert dialog.port_fault.isVisible()
    assert "cannot be listed" in dialog.port_fault.text()
    user.type(dialog.port.lineEdit(), "COM3")
    user.click(dialog.save_button)
    assert load_settings().outputs.serial_port == "COM3"
