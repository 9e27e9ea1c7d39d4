"""Trigger pulses on a serial port: the class's number as one byte, and then a zero."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from ..signals.errors import InputError
from ..streams.outlet import now as clock

_PULSE_S = 0.01
_SENT_WITHIN_S = 0.1


class SerialLine:
    """After an `InputError` it is closed, and the next `open` tries again."""

    def __init__(self, port: str, baud: int) -> None:
        self.port, self._baud = port, baud
        self._line: serial.Serial | None = None
        self._written = -math.inf
        self.high = False

    def open(self) -> None:
        if self._line is None:
            with self._guarded("cannot be opened"):
                self._line = serial.Serial(
                    self.port, self._baud, write_timeout=_SENT_WITHIN_S, exclusive=True
                )
            # A trigger box may idle with every line high, and its first pulse would have no edge.
            self._write(0, clock())

    def pulse(self, code: int, now: float) -> None:
        self._write(code, now)

    def poll(self, now: float) -> None:
        """Ends the pulse, and notices a port that is unplugged or takes nothing."""
        if self._line is None:
            return
        if self.high and now - self._written >= _PULSE_S:
            self._write(0, now)
        with self._guarded("has failed"):
            if self._line.in_waiting:
                self._line.reset_input_buffer()
            if now - self._written > _SENT_WITHIN_S and self._line.out_waiting:
                raise serial.SerialTimeoutException("it takes no data")

    def close(self) -> None:
        if self.high:
            with suppress(InputError):
                self._write(0, self._written)
        if self._line:
            self._line.close()
        self._line = None

    def _write(self, code: int, now: float) -> None:
        if self._line:
            with self._guarded("has failed"):
                self._line.write(bytes([code]))
            self._written, self.high = now, code != 0

    @contextmanager
    def _guarded(self, what: str) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, *_TERMINAL_ERRORS) as error:
            line, self._line, self.high = self._line, None, False
            if line:
                # A byte that stayed queued would reach the device late.
                with suppress(OSError, *_TERMINAL_ERRORS):
                    line.reset_output_buffer()
                line.close()
            number = getattr(error, "errno", None)
            cause = os.strerror(number) if isinstance(number, int) else error
            raise InputError(f'the serial port "{self.port}" {what} ({cause})') from error


if os.name == "posix":
    import termios

    _TERMINAL_ERRORS: tuple[type[Exception], ...] = (termios.error,)
else:
    _TERMINAL_ERRORS = ()
