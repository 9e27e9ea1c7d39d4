"""What a stimulator or an orthosis listens to. Nothing goes out until it is armed."""

from dataclasses import dataclass
from typing import Annotated, Protocol

from msgspec import Meta

from ..paradigms.published import OUTPUT, STIMULUS_MARKER
from ..sessions.header import Origin, marker_header
from ..signals.errors import InputError
from ..signals.stimuli import LEAST_BLANK_S, LONGEST_BLANK_S, USUAL_BLANK_S, Blank
from ..streams.outlet import Outlet, now
from .serial_line import SerialLine

BY_OPERATOR = "by the operator"
MOST_STIMULI = 9999


@dataclass(frozen=True)
class OutputOptions:
    serial_port: str | None = None
    baud: Annotated[int, Meta(ge=300, le=4_000_000)] = 115_200
    max_delay_s: Annotated[float, Meta(ge=0.02, le=5)] = 0.25
    """EEG older than this is stale, and a trigger that would come later is withheld."""
    blank_s: Annotated[float, Meta(ge=0, le=LONGEST_BLANK_S)] = USUAL_BLANK_S
    """Of EEG and EMG, after each pulse. 0 is for a device that neither stimulates nor moves."""
    max_per_minute: Annotated[int, Meta(ge=0, le=MOST_STIMULI)] = 0
    max_per_run: Annotated[int, Meta(ge=0, le=MOST_STIMULI)] = 0
    """Of pulses, the test pulses included. 0 is no limit."""


class Log(Protocol):
    def __call__(self, marker: str, time: float | None = None) -> None: ...


class Outputs:
    def __init__(self, options: OutputOptions, sham: bool, simulated: bool, log: Log) -> None:
        """A `sham` does all that a real run does, so that the two compare, but sends nothing."""
        self.armed, self.sham = False, sham
        self.disarmed_by: str | None = None
        """Why it is off, if it has been on or was refused."""
        self.stimuli: list[float] = []
        """When each pulse was sent, or would have been but for the sham."""
        self.blanks: list[Blank] = []
        self.limited = 0
        self.was_armed = False
        self._options, self._log = options, log
        self._serial = None
        if options.serial_port and not sham:
            self._serial = SerialLine(options.serial_port, options.baud)
        self.outlet = Outlet(marker_header(OUTPUT, Origin.DECODER, simulated))

    @property
    def pulsing(self) -> bool:
        return bool(self._serial and self._serial.high)

    @property
    def spent(self) -> str | None:
        """Why no more pulses can come in this run."""
        most = self._options.max_per_run
        return f"the limit of {most} a run is reached" if 0 < most <= len(self.stimuli) else None

    def connect(self) -> str | None:
        """Why the serial port cannot be used."""
        try:
            if self._serial:
                self._serial.open()
        except InputError as error:
            return str(error)
        return None

    def arm(self, fault: str | None) -> None:
        if fault := fault or self.spent or self.connect():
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
        if fault := self.spent or self.connect():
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
        time, most = now(), self._options.max_per_minute
        if 0 < most <= len(self.stimuli) and time - self.stimuli[-most] < 60:
            self.limited += 1
            self._log(f"withheld/limit/{label}")
            return
        if not self.sham:
            self.outlet.mark(label, time)
        try:
            if self._serial:
                self._serial.pulse(code, now())
        except InputError as error:
            self._refuse(str(error))
        self.stimuli.append(time)
        blank_s = self._options.blank_s and max(self._options.blank_s, LEAST_BLANK_S)
        if blank_s:
            self.blanks.append(Blank.after(time, blank_s))
        self._log(f"{STIMULUS_MARKER}{'sham' if self.sham else 'sent'}/{blank_s:g}", time)
        if spent := self.spent:
            self.disarm(spent)

    def _refuse(self, reason: str) -> None:
        self.disarm(reason)
        self.disarmed_by = reason
