"""`amplifier`."""

import math
import time
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from ...signals.errors import counted
from ...signals.quantities import rate
from ...streams.amplifiers.boards import boards
from ...streams.amplifiers.direct import POLL_S, BoardOptions, DirectAmplifier
from ...streams.cautions import loss_caution
from ...streams.outlet import now
from ..settings import use_lsl_setting
from ..workers.awake import StayAwake
from .arguments import SECONDS, Add, number
from .interrupts import stop_requests
from .output import Result, say

_IMPEDANCES_EVERY_S = 2.0


def declare(add: Add) -> None:
    boards_help = "such as cyton, unicorn, synthetic or playback; without one, all are listed"
    add("board", nargs="?", metavar="BOARD", help=boards_help)
    add("--name", default="", metavar="STREAM", help="default: the board's name")
    add("--port", default="", help="the dongle's serial port, such as COM3 or /dev/ttyUSB0")
    add("--address", default="", help="the board's Bluetooth or IP address")
    add("--serial-number", default="", metavar="TEXT", help="where several are in reach")
    add("--rate", type=number(int, 1, 100_000), metavar="HZ", help="for ANT Neuro's boards")
    add("--file", type=Path, help="for playback: a file that BrainFlow wrote")
    add("--recorded-with", default="", metavar="BOARD", help="for playback: the file's board")
    add("--impedances", action="store_true", help="measure these instead of the EEG")
    add("--seconds", **SECONDS)


def run(arguments: Namespace) -> Result:
    if arguments.board is None:
        return _listing()
    use_lsl_setting()
    options = BoardOptions(
        arguments.board,
        arguments.name,
        arguments.port,
        arguments.address,
        arguments.serial_number,
        arguments.rate,
        arguments.file,
        arguments.recorded_with,
    )
    warnings = []
    with (
        closing(DirectAmplifier(options)) as amplifier,
        closing(StayAwake()),
        stop_requests() as stop,
    ):
        header = amplifier.source.header
        if arguments.impedances:
            amplifier.measure(True)
        contents = f"{amplifier.board.contents} at {rate(header.rate_hz)}"
        say(f'Publishing "{header.name}": {contents}. Ctrl+C stops.')
        end, shown = now() + (arguments.seconds or math.inf), now()
        while not stop.is_set() and now() < end:
            time.sleep(POLL_S)
            if news := amplifier.poll():
                warnings.append(news)
                say(f"Warning: {news}")
            if amplifier.kilohms and now() - shown > _IMPEDANCES_EVERY_S:
                shown = now()
                say(_impedances(amplifier))
    if caution := loss_caution(header.name, amplifier.lost, amplifier.samples):
        warnings.append(caution)
        say(f"Warning: {caution}")
    facts = {
        "board": amplifier.board.name,
        "stream": header.name,
        "rate": header.rate_hz,
        "channels": [{"name": c.name, "type": c.role, "unit": c.unit} for c in header.channels],
        "samples": amplifier.samples,
        "lost_samples": amplifier.lost,
        "reconnections": amplifier.reconnections,
        "impedances_kohm": {n: k for n, k in amplifier.kilohms.items() if math.isfinite(k)} or None,
    }
    line = (
        f"Published {counted(amplifier.samples, 'sample')}; {amplifier.lost} lost, "
        f"{counted(amplifier.reconnections, 'reconnection')}."
    )
    return Result(facts, [_impedances(amplifier) if amplifier.kilohms else line], warnings, True)


def _listing() -> Result:
    known = boards().values()
    lines = [
        f"{board.name:<28}{board.contents} at {rate(board.layout['sampling_rate'])}"
        + "; needs --port" * board.needs_port
        for board in known
    ]
    lines.append(f"{'playback':<28}a file that BrainFlow wrote; needs --file and --recorded-with")
    facts = [
        {"name": b.name, "rate": b.layout["sampling_rate"], "needs_port": b.needs_port}
        for b in known
    ]
    return Result({"boards": facts}, lines)


def _impedances(amplifier: DirectAmplifier) -> str:
    return "kΩ: " + ", ".join(f"{name} {each:.1f}" for name, each in amplifier.kilohms.items())
