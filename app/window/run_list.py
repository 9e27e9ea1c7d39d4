"""A session's runs as the lines of a table."""

from ...sessions.session import Run, Session

HEADINGS = ["Run", "What", "When"]


def run_lines(session: Session | None) -> list[list[str]]:
    return [
        [
            str(number),
            _what(run),
            run.created[:16].replace("T", " "),
        ]
        for number, run in enumerate(session.runs if session else (), 1)
    ]


def _what(run: Run) -> str:
    decoding = "feedback" if run.protocol else "live decoding"
    parts = run.protocol and run.protocol.name, run.decoder and decoding, run.imported_from
    return (", ".join(filter(None, parts)) or "no protocol") + " (set aside)" * run.set_aside
