"""Choosing a board and its port."""

from PyQt6.QtWidgets import QDialog, QLineEdit, QWidget

from ....signals.quantities import rate
from ....streams.amplifiers.boards import SYNTHETIC, Board, boards
from ....streams.amplifiers.direct import BoardOptions
from ....streams.serial_ports import serial_ports
from ....widgets.controls import button, choice, column, form, label, refill, row
from ..memory import recall, remember

_ANT_RATES_HZ = (500, 512, 1000, 1024, 2000, 2048)


class ConnectDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        known, last = boards().values(), recall().amplifier
        super().__init__(parent)
        self.setWindowTitle("Connect an amplifier")
        captions = [(f"{b.manufacturer} {b.title}".strip(), b.name) for b in known]
        self.board = choice(captions, last.get("board"), "The amplifier")
        self.board.setMaxVisibleItems(16)
        self.port = choice([], name="The dongle's serial port")
        self.port.setEditable(True)
        self.address = QLineEdit(last.get("address", ""))
        self.address.setPlaceholderText("Bluetooth or IP; usually found by itself")
        self.serial_number = QLineEdit(last.get("serial_number", ""))
        self.serial_number.setPlaceholderText("Only where several are in reach")
        self.rate = choice([], name="The sampling rate")
        self.name = QLineEdit(last.get("name", ""))
        self._about, self._advice = label(kind="hint", wrap=True), label(kind="warning", wrap=True)
        self._look = button("Look again", self._list_ports)
        self.connect_button = button("Connect", self.accept, "primary")
        self.connect_button.setDefault(True)
        fields = form(
            ("Amplifier", self.board),
            ("", self._about),
            ("Port", row((self.port, 1), self._look)),
            ("Address", self.address),
            ("Serial number", self.serial_number),
            ("Rate", self.rate),
            ("Stream name", self.name),
        )
        others = "For Brain Products, BioSemi and others, start their own LSL connector."
        layout = column(
            fields,
            self._advice,
            None,
            label(others, "hint", wrap=True),
            row(None, button("Cancel", self.reject), self.connect_button),
        )
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.setMinimumWidth(480)
        self._fault: str | None = None
        self.port.setEditText(last.get("port", ""))
        self._list_ports()
        self._show_board(last.get("rate_hz", ""))
        self.board.currentIndexChanged.connect(lambda: self._show_board(""))
        self.port.editTextChanged.connect(self._check)
        self.accepted.connect(self._remember)

    def options(self) -> BoardOptions:
        board = self._chosen()
        return BoardOptions(
            board.name,
            self.name.text().strip(),
            self._port() if board.needs_port else "",
            self.address.text().strip() if self.address.isEnabled() else "",
            self.serial_number.text().strip() if self.serial_number.isEnabled() else "",
            self.rate.currentData() if board.is_ant else None,
        )

    def _chosen(self) -> Board:
        return boards()[self.board.currentData()]

    def _port(self) -> str:
        index = self.port.findText(self.port.currentText())
        return self.port.itemData(index) if index >= 0 else self.port.currentText().strip()

    def _list_ports(self) -> None:
        ports, typed = serial_ports(), self._port()
        self._fault = ports.fault
        captions = [
            (f"{name}: {what}" if what else name, name) for name, what in ports.names.items()
        ]
        refill(self.port, captions, typed)
        # Never a guess: a board's greeting would fire a trigger box.
        if typed not in ports.names:
            self.port.setCurrentIndex(-1)
            self.port.setEditText(typed)
        self._check()

    def _show_board(self, last_rate: str) -> None:
        board = self._chosen()
        usual_hz, is_wired = board.layout["sampling_rate"], board.is_ant or board.name == SYNTHETIC
        rates = _ANT_RATES_HZ if board.is_ant else (usual_hz,)
        refill(
            self.rate,
            [(rate(hz), hz) for hz in rates],
            int(last_rate) if last_rate.isdecimal() else usual_hz,
        )
        self.rate.setEnabled(board.is_ant)
        for field in (self.port, self._look):
            field.setEnabled(board.needs_port)
        for field in (self.address, self.serial_number):
            field.setEnabled(not is_wired)
        self.name.setPlaceholderText(board.model)
        made_up = ", made up, for trying this out" * (board.name == SYNTHETIC)
        self._about.setText(f"{board.contents} channels{made_up}")
        self._check()

    def _check(self) -> None:
        lacking = self._chosen().needs_port and not self._port()
        self._advice.setText(self._fault or "Plug in the dongle, and choose its port.")
        self._advice.setVisible(lacking)
        self.connect_button.setEnabled(not lacking)

    def _remember(self) -> None:
        given = vars(self.options())
        remember(amplifier={key: str(value) for key, value in given.items() if value})
