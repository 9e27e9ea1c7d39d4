"""The log of errors that are the program's own fault."""

import traceback
from datetime import datetime

from .folders import log_file


def log_fault(error: BaseException) -> str:
    """Returns a sentence for the user."""
    sentence = f"Premotor met an unexpected error ({type(error).__name__}: {error})."
    path = log_file()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as log:
            log.write(f"{datetime.now().astimezone().isoformat()}\n")
            log.writelines(traceback.format_exception(error))
    except OSError:
        traceback.print_exception(error)
        return sentence
    return f'{sentence} The details are in "{path}".'
