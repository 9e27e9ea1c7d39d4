"""Connecting a board and setting it up, by mouse and keyboard."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog, QLineEdit

from premotor.app.window.setup.amplifier_dialog import AmplifierDialog
from premotor.app.window.setup.connect_dialog import ConnectDialog
from premotor.signals.channels import Channel, Role
from premotor.streams.amplifiers.remembered import recalled


def test_a_board_is_connected_paired_measured_and_its_set_up_shared(user, tmp_path, monkeypatch):
    setup, streams = user.window.setup, user.workspace.streams
    user.click(setup.streams.connect_button)
    dialog = user.window.findChild(ConnectDialog)
    assert not dialog.connect_button.isEnabled(), "a Cyton needs a port"
    user.pick(dialog.board, "Synthetic")
    assert dialog.options().board == "synthetic"
    user.click(dialog.connect_button)
    user.wait(lambda: "● Synthetic" in user.window.status.healthy.text())

    for item in setup.channels.table.rows()[14:16]:
        item.setSelected(True)
    user.click(setup.channels.pair)
    editor = setup.channels.table.findChild(QLineEdit)
    user.type(editor, "TA")
    user.qtbot.keyClick(editor, Qt.Key.Key_Return)
    user.wait(lambda: streams.sources[0].header.channels[14] == Channel("TA", Role.EMG, "µV", 15))

    file = str(tmp_path / "ours.json")
    for asking in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, asking, lambda *_: (file, ""))
    user.click(setup.channels.more)
    dialog = user.window.findChild(AmplifierDialog)
    user.pick(dialog.cap, "biosemi64")
    assert "fits none of the channels" in dialog.outcome.text()
    user.pick(dialog.mains, "60 Hz")
    user.type(dialog.reference, "FCz\r")
    (ours,) = streams.sources
    assert (ours.header.mains_hz, ours.header.reference, recalled(ours)) == (60, "FCz", ours)
    user.click(dialog.export_button)
    user.click(dialog.reset_button)
    assert recalled(ours).header.channels[14].name == "F6"
    user.click(dialog.import_button)
    assert streams.sources == [ours]
    dialog.accept()

    setup.tabs.setCurrentWidget(setup.check)
    user.click(setup.check.measure)
    user.wait(
        lambda: [(s.name, s.note) for s in setup.check.scalp.spots] == [("Fz", "1"), ("C3", "1")]
    )
    user.click(setup.streams.connect_button)
    assert (streams.board, streams.sources) == (None, [])
