"""The command line. Each command is a module of `commands`, imported only when it is used."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version
from keyword import iskeyword
from types import ModuleType
from typing import Any, NoReturn

from ..signals.errors import InputError
from .commands.interrupts import interruptible
from .commands.output import Result

COMMANDS = {
    "demo": "try everything on a virtual participant",
    "import": "add other programs' recordings as runs",
    "mend": "change a stored run's channels, or set the run aside",
    "amplifier": "connect to an amplifier, and publish it as an LSL stream",
    "info": "list the streams and markers of a session or file",
    "simulate": "have the virtual participant do a protocol",
    "replay": "play a session as live LSL streams",
    "record": "record LSL streams, with or without a protocol",
    "onsets": "list the movements in a session",
    "decoders": "list the decoders and their settings",
    "calibrate": "train a decoder, and score it held out",
    "evaluate": "score a decoder on a session",
    "adapt": "fit an earlier decoder to a new session",
    "decode": "run a decoder live, and publish its output over LSL",
    "report": "write a session's verdict, figures and methods",
    "export": "write a session for other programs",
    "compare": "compare days, conditions or participants",
    "study": "calibrate every session in a folder, and give the group's results",
    "doctor": "check LSL, the display, sound, PsychoPy and the disk",
}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = build_parser().parse_args(argv)
        with interruptible():
            result = perform(arguments)
        if result:
            result.show(as_json=arguments.json)
        return 0
    except InputError as error:
        print(f"premotor: {' '.join(str(error).splitlines())}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("premotor: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has what it wanted. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f'{message}. See "{self.prog} --help".')


class _Command(_Parser):
    """It learns its arguments on first use, so that `premotor --help` imports no command."""

    _declared = False

    def parse_known_args(self, *given: Any, **named: Any) -> Any:
        if not self._declared:
            self._declared = True
            self.add_argument(
                "--json", action="store_true", help="print the result as one JSON object"
            )
            _module(self.get_default("command")).declare(self.add_argument)
        return super().parse_known_args(*given, **named)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="premotor",
        description="Record, calibrate and decode movement intention from EEG and EMG. "
        "With no command, the window opens.",
    )
    parser.add_argument("--version", action="version", version=f"premotor {version('premotor')}")
    parser.set_defaults(command="window", json=False)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", parser_class=_Command)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        commands.add_parser(name, help=summary, description=description).set_defaults(command=name)
    return parser


def perform(arguments: argparse.Namespace) -> Result | None:
    return _module(arguments.command).run(arguments)


def _module(command: str) -> ModuleType:
    return import_module(f".commands.{command}{'_' * iskeyword(command)}", __package__)
