"""`info`."""

import re
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from ...sessions.documents import explained
from ...sessions.readers.bids import recordings
from ...sessions.readers.formats import read_file
from ...sessions.recording import Recording, Stream
from ...sessions.session import MANIFEST, Session
from ...signals.channels import Role
from ...signals.errors import counted, listed
from ...signals.quantities import clock, rate
from .arguments import (
    RATE,
    Add,
)
from .output import Result


def declare(add: Add) -> None:
    add("path", type=Path, metavar="SESSION|FILE")
    add("--rate", **RATE)


def run(arguments: Namespace) -> Result:
    path = arguments.path.parent if arguments.path.name == MANIFEST else arguments.path
    with explained(f'open "{path}"'):
        dataset = recordings(path) if path.exists() and not Session.exists(path) else None
        if dataset or not path.is_dir():
            return _files_info(dataset or [path], arguments.rate)
    session = Session(path)
    runs, warnings = [], []
    lines = [f"Participant {session.manifest.participant}, {counted(len(session.runs), 'run')}"]
    for number, run in enumerate(session.runs, 1):
        recording = session.load(number)
        protocol = run.protocol and run.protocol.name
        runs.append(
            {"run": number, "protocol": protocol, "seed": run.protocol and run.protocol.seed}
            | _facts(recording)
        )
        kind = ", ".join(filter(None, [protocol, run.imported_from, "simulated" * run.simulated]))
        lines += _lines(f"Run {number}" + (f" ({kind})" if kind else ""), recording)
        warnings += [f"Run {number}: {warning}" for warning in recording.warnings]
    facts = {"participant": session.manifest.participant, "simulated": session.simulated}
    return Result(facts | {"runs": runs}, lines, warnings)


def _files_info(paths: list[Path], rate_hz: float | None) -> Result:
    runs, lines, warnings = [], [], []
    for path in paths:
        recording = read_file(path, rate_hz)
        runs.append(_facts(recording))
        lines += _lines(path.name, recording)
        warnings += recording.warnings
    return Result({"runs": runs}, lines, warnings)


def _facts(recording: Recording) -> dict[str, Any]:
    streams = [
        {
            "name": stream.header.name,
            "type": stream.header.type,
            "rate": stream.declared_rate_hz or stream.header.rate_hz,
            "rate_used": stream.header.rate_hz,
            "gaps": [{"time": gap.start_s, "seconds": gap.length_s} for gap in stream.gaps],
            "samples": len(stream.times),
            "simulated": stream.header.simulated,
            "channels": [
                {"name": channel.name, "type": channel.role.value, "unit": channel.unit or None}
                for channel in stream.header.channels
            ],
        }
        for stream in recording.streams.values()
    ]
    events = [{"time": event.time, "label": event.label} for event in recording.events()]
    return {"seconds": recording.duration_s(), "streams": streams, "events": events}


def _lines(title: str, recording: Recording) -> list[str]:
    lines = [f"{title}: {clock(recording.duration_s())}"]
    for stream in recording.streams.values():
        lines += _stream_lines(stream)
    if kinds := Counter(re.sub(r"/\d+\b", "", event.label) for event in recording.events()):
        lines.append(f"  Markers: {listed(f'{kind} ({n})' for kind, n in kinds.most_common())}")
    return lines


def _stream_lines(stream: Stream) -> list[str]:
    header = stream.header
    lines = [
        f"  {header.name} ({header.type or 'no type'}, {rate(header.rate_hz)}, "
        f"{counted(len(stream.times), 'sample')})"
    ]
    for role in () if header.is_markers else Role:
        if names := stream.names(role):
            lines.append(f"    {role.caption}: {listed(names, most=12)}")
    return lines
