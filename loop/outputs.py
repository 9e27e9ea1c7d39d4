"""What a stimulator or an orthosis listens to. Nothing goes out until it is armed."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from ..sessions.header import Origin, marker_header
from ..signals.errors import InputError
from ..streams.outlet import Outlet, now
from .serial_line import SerialLine

OUTPUT = "Premotor output"
BY_OPERATOR = "by the operator"


@dataclass(frozen=True)
class OutputOptions:
    serial_port: str | None = None
    baud: Annotated[int, Meta(ge=300, le=4_000_000)] = 115_200
    max_delay_s: Annotated[float, Meta(ge=0.02, le=5)] = 0.25
    """EEG older than this is stale, and a trigger that would come later is withheld."""


class Outputs:
    def __init__(self, options: OutputOptions, simulated: bool, log: Callable[[str], None]) -> None:
        self.armed = False
        self.disarmed_by: str | None = None
        """Why it is off, if it has been on or was refused."""
        self.sent = 0
        self.was_armed = False
        self._log = log
        self._serial = None
        if options.serial_port:
            self._serial = SerialLine(options.serial_port, options.baud)
        self.outlet = Outlet(marker_header(OUTPUT, Origin.DECODER, simulated))

    @property
    def pulsing(self) -> bool:
        return bool(self._serial and self._serial.high)

    def connect(self) -> str | None:
        """Why the serial port cannot be used."""
        try:
            if self._serial:
                self._serial.open()
        except InputError as error:
            return str(error)
        return None

    def arm(self, fault: str | None) -> None:
        if fault := fault or self.connect():
            self._refuse(fault)
        elif not self.armed:
            self.armed, self.was_armed, self.disarmed_by = True, True, None
            self._log("outputs/armed")

    def disarm(self, reason: str) -> None:
        if self.armed:
            self.armed, self.disarmed_by = False, reason
            self._log(f"outputs/disarmed/{reason}")

    def trigger(self, label: str, code: int) -> None:
        if self.armed:
            self._send(label, code)

    def test(self) -> None:
        """One pulse at the operator's wish, armed or not."""
        if fault := self.connect():
            self._refuse(fault)
        else:
            self._send("test", 1)

    def poll(self) -> None:
        try:
            if self._serial:
                self._serial.poll(now())
        except InputError as error:
            self._refuse(str(error))

    def end(self) -> None:
        """Off and at zero, at once; the outlet stays for the recorder."""
        if self.armed:
            self.disarm("the run ended")
            self.disarmed_by = None
        if self._serial:
            self._serial.close()

    def close(self) -> None:
        self.end()
        self.outlet.close()

    def _send(self, label: str, code: int) -> None:
        self.outlet.mark(label, now())
        self.sent += 1
        try:
            if self._serial:
                self._serial.pulse(code, now())
        except InputError as error:
            self._refuse(str(error))

    def _refuse(self, reason: str) -> None:
        self.disarm(reason)
        self.disarmed_by = reason
