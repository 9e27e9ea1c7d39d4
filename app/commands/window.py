"""`premotor` with no command."""

from argparse import Namespace

from ...signals.errors import InputError
from ..desktop import why_no_display
from ..settings import use_lsl_setting


def run(arguments: Namespace) -> None:
    if reason := why_no_display():
        raise InputError(
            f'{reason}, so the window cannot open. "premotor --help" lists the commands.'
        )
    from ..window.launch import launch

    use_lsl_setting()
    launch()
