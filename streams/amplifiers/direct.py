"""An amplifier connected through BrainFlow, and published as an LSL stream."""

import hashlib
import ipaddress
import socket
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...sessions.documents import explained
from ...sessions.header import Header
from ...signals.channels import Channel, Role
from ...signals.errors import InputError, listed
from ..discovery import Source
from ..outlet import Outlet, now
from ..reading import Losses
from ..serial_ports import serial_ports
from .boards import SYNTHETIC, Board, board_called, is_playback
from .pacing import Pacing

POLL_S = 0.01
_SILENT_S = 2.0
_FIRST_SAMPLE_S = 5.0
_RETRY_S = 1.0
_BUFFER_S = 30
_WIFI_PORT = 6789
_EXACT_COUNTS = 2**24
"""In single precision."""
_CAUSES = {
    "UNABLE_TO_OPEN_PORT_ERROR": "its port cannot be opened",
    "PORT_ALREADY_OPEN_ERROR": "its port is in use",
    "SET_PORT_ERROR": "its port cannot be set up",
    "BOARD_NOT_READY_ERROR": "it does not answer",
    "INVALID_ARGUMENTS_ERROR": "it refuses its port, address or rate",
    "UNSUPPORTED_BOARD_ERROR": "BrainFlow does not support it on this system",
}


@dataclass(frozen=True)
class BoardOptions:
    board: str
    name: str = ""
    """Of the stream; by default the board's."""
    port: str = ""
    address: str = ""
    """Bluetooth or IP."""
    serial_number: str = ""
    rate_hz: int | None = None
    file: Path | None = None
    recorded_with: str = ""
    """The board that wrote the `file` to play back."""


class DirectAmplifier:
    """Its stream stays while the board is away, so a recording shows a gap and goes on."""

    def __init__(self, options: BoardOptions) -> None:
        """Raises InputError unless the board answers now."""
        self.board, self._options = _checked(options), options
        board = self.board
        self._channels = board.channels()
        self._rows = list(self._channels)
        # ANT Neuro's library gives volts, and BrainFlow passes them on.
        volts = board.electrodes() if board.is_ant else {}
        self._scales = np.array([[1e6 if row in volts else 1.0] for row in self._rows])
        self._header = Header(
            options.name or board.model,
            "EEG" if "eeg_channels" in board.layout else "EMG",
            float(options.rate_hz or board.layout["sampling_rate"]),
            "float32",
            tuple(self._channels.values()),
            simulated=board.name == SYNTHETIC,
            manufacturer=board.manufacturer,
        )
        self._device = (
            f"{board.name}-{hashlib.sha256(socket.gethostname().encode()).hexdigest()[:8]}"
        )
        self.samples = self.reconnections = self._lost_before = 0
        self.measuring = False
        """It measures impedances, and sends no EEG meanwhile."""
        self.kilohms: dict[str, float] = {}
        self._losses = Losses(self._header)
        self._impedances: Outlet | None = None
        self._away = False
        self._shim = None
        self._connect()
        self._outlet = Outlet(self._header, self._device)

    @property
    def source(self) -> Source:
        return self._outlet.source

    @property
    def lost(self) -> int:
        """Samples, by the board's packet counter."""
        return self._lost_before + self._losses.samples

    def poll(self) -> str | None:
        """Publish what has come. Returns news of the connection. Reconnecting may block."""
        from brainflow.exit_codes import BrainFlowError

        name, rows = self._header.name, np.empty((0, 0))
        with suppress(BrainFlowError):
            rows = self._shim.get_board_data() if self._shim else rows
        if rows.shape[1]:
            self._due = now() + _SILENT_S
            (self._publish_impedances if self.measuring else self._publish)(rows)
            was_away, self._away = self._away, False
            self.reconnections += was_away
            return f'"{name}" is connected again.' if was_away else None
        if now() < self._due:
            return None
        if not self._away:
            self._away = True
            return f'"{name}" has stopped sending. Premotor keeps trying to connect to it.'
        self._reconnect()
        return None

    def measure(self, measuring: bool) -> None:
        if self.board.impedance_check is None:
            raise InputError(f"Premotor cannot measure impedances with a {self.board.model}.")
        if measuring != self.measuring:
            from brainflow.exit_codes import BrainFlowError

            self.measuring = measuring
            # A board that has gone gets the command when it is back.
            with suppress(BrainFlowError):
                if self._shim:
                    self._shim.stop_stream()
                    self._start(switched=True)

    def close(self) -> None:
        self._release()
        for outlet in filter(None, (self._outlet, self._impedances)):
            outlet.close()

    def _publish(self, rows: np.ndarray) -> None:
        arrival, values = now(), rows[self._rows] * self._scales
        values[-1] %= _EXACT_COUNTS
        lost = self._losses.push(values, rows[self.board.layout["timestamp_channel"]])
        self._outlet.push(values.astype(np.float32), self._pacing.push(lost, arrival))
        self.samples += rows.shape[1]

    def _publish_impedances(self, rows: np.ndarray) -> None:
        check = self.board.impedance_check
        assert check
        newest = rows[self.board.layout["resistance_channels"], -1] * check.kilohms
        names = [*(channel.name for channel in self.board.electrodes().values()), *check.others]
        self.kilohms = dict(zip(names, newest.tolist(), strict=False))
        if self._impedances is None:
            channels = tuple(Channel(name, Role.OTHER, "kohms") for name in self.kilohms)
            name, simulated = f"{self._header.name} impedances", self._header.simulated
            header = Header(name, "Impedance", 0.0, "float32", channels, simulated=simulated)
            self._impedances = Outlet(header, self._device)
        self._impedances.push(newest[: len(names), None].astype(np.float32), np.array([now()]))

    def _reconnect(self) -> None:
        self._release()
        self._due = now() + _RETRY_S
        with suppress(InputError):
            self._connect()

    def _connect(self) -> None:
        from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
        from brainflow.exit_codes import BrainFlowError, BrainFlowExitCodes

        options, given = self._options, BrainFlowInputParams()
        given.serial_port, given.serial_number = options.port, options.serial_number
        setattr(given, "ip_address" if _is_ip(options.address) else "mac_address", options.address)
        given.ip_port = _WIFI_PORT if self.board.name.endswith("wifi") else 0
        if options.file:
            given.file, given.master_board = str(options.file), self.board.id
        try:
            kind = BoardIds.PLAYBACK_FILE_BOARD.value if options.file else self.board.id
            self._shim = BoardShim(kind, given)
            self._shim.prepare_session()
            if options.rate_hz:
                self._shim.config_board(f"sampling_rate:{options.rate_hz}")
            self._start(switched=self.measuring)
        except BrainFlowError as error:
            self._release()
            code = BrainFlowExitCodes(error.exit_code).name
            where = f' on "{options.port}"' if options.port else ""
            raise InputError(
                f"The {self.board.model}{where} cannot be connected: "
                f"{_CAUSES.get(code, f'BrainFlow says {code}')}. Check that it is switched on, "
                "and that no other program is using it."
            ) from error

    def _start(self, switched: bool) -> None:
        assert self._shim
        check = self.board.impedance_check
        if switched and check and check.begin:
            self._shim.config_board(check.begin if self.measuring else check.end)
        self._shim.start_stream(round(_BUFFER_S * self._header.rate_hz))
        self._lost_before, self._losses = self.lost, Losses(self._header)
        self._pacing, self._due = Pacing(self._header.rate_hz), now() + _FIRST_SAMPLE_S

    def _release(self) -> None:
        from brainflow.exit_codes import BrainFlowError

        shim, self._shim = self._shim, None
        with suppress(BrainFlowError):
            if shim:
                shim.release_session()


def _checked(options: BoardOptions) -> Board:
    if is_playback(options.board):
        if not (options.file and options.recorded_with):
            raise InputError(
                "Playback needs a file that BrainFlow wrote, and the board that it is from: "
                "give --file FILE and --recorded-with BOARD."
            )
        board = board_called(options.recorded_with)
        _check_file(options.file, board)
    else:
        board = board_called(options.board)
        if options.file or options.recorded_with:
            raise InputError('--file and --recorded-with are for the board "playback".')
        if board.needs_port and not options.port:
            ports = serial_ports()
            there = (
                f"This computer has {listed(ports.names)}."
                if ports.names
                else "None is there: plug it in."
            )
            raise InputError(
                f"The {board.model} needs its dongle's serial port (--port). {ports.fault or there}"
            )
    if options.rate_hz and not board.is_ant:
        raise InputError(
            f"The {board.model} runs at {board.layout['sampling_rate']} Hz. Only ANT Neuro's "
            "boards take a rate."
        )
    return board


def _check_file(path: Path, board: Board) -> None:
    """BrainFlow would pass over every line that does not fit, and send nothing."""
    with explained(f'read "{path}"'), path.open("rb") as file:
        line = file.readline(2**16).strip()
    found = len(line.split(b"\t" if b"\t" in line else b",")) if line else 0
    if found != board.layout["num_rows"]:
        raise InputError(
            f'"{path}" has {found} columns, and what BrainFlow writes for a {board.model} has '
            f"{board.layout['num_rows']}. Check the file and --recorded-with."
        )


def _is_ip(address: str) -> bool:
    try:
        ipaddress.IPv4Address(address)
    except ValueError:
        return False
    return True
