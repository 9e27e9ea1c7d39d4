"""`info`."""

import re
from argparse import Namespace
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...sessions.aligning import described
from ...sessions.documents import explained
from ...sessions.offered import Looked, look_at, offered_runs
from ...sessions.readers.bids import recordings
from ...sessions.regularity import Gap
from ...sessions.session import MANIFEST, Session
from ...sessions.settling import StreamEntry
from ...signals.channels import Role, rows_with
from ...signals.errors import counted, listed
from ...signals.quantities import clock, rate
from .arguments import RATE, Add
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
        protocol = run.protocol and run.protocol.name
        kinds = [
            protocol,
            run.imported_from,
            "simulated" * run.simulated,
            "set aside" * run.set_aside,
        ]
        kind = ", ".join(filter(None, kinds))
        with look_at(session.run_path(number), run) as looked:
            runs.append(
                {"run": number, "protocol": protocol, "seed": run.protocol and run.protocol.seed}
                | {"set_aside": run.set_aside, "aligned": list(map(asdict, run.aligned))}
                | _facts(looked)
            )
            lines += _lines(f"Run {number}" + (f" ({kind})" if kind else ""), looked)
            warnings += [f"Run {number}: {warning}" for warning in looked.contents.warnings]
        lines += [f"  {described(alignment)}" for alignment in run.aligned]
    facts = {"participant": session.manifest.participant, "simulated": session.simulated}
    return Result(facts | {"runs": runs}, lines, warnings)


def _files_info(paths: list[Path], rate_hz: float | None) -> Result:
    runs, lines, warnings = [], [], []
    for offered in (offered for path in paths for offered in offered_runs(path, rate_hz)):
        with offered.look() as looked:
            runs.append(_facts(looked))
            lines += _lines(offered.path.name, looked)
            warnings += looked.contents.warnings
    return Result({"runs": runs}, lines, warnings)


def _facts(looked: Looked) -> dict[str, Any]:
    def spans(gaps: list[Gap]) -> list[dict[str, float]]:
        return [{"time": g.start_s - looked.contents.zero_s, "seconds": g.length_s} for g in gaps]

    streams = [
        {
            "name": stream.header.name,
            "type": stream.header.type,
            "rate": stream.declared_rate_hz or stream.header.rate_hz,
            "rate_used": stream.header.rate_hz,
            "start": None if stream.first_s is None else stream.first_s - looked.contents.zero_s,
            "gaps": spans(stream.gaps),
            "losses": spans(stream.losses),
            "samples": stream.samples,
            "simulated": stream.header.simulated,
            "channels": [
                {"name": channel.name, "type": channel.role.value, "unit": channel.unit or None}
                | (
                    {}
                    if channel.minus is None
                    else {"minus": stream.header.channels[channel.minus].name}
                )
                for channel in stream.header.channels
            ],
        }
        for stream in looked.contents.streams.values()
    ]
    events = [{"time": event.time, "label": event.label} for event in looked.events]
    return {"seconds": looked.duration_s, "streams": streams, "events": events}


def _lines(title: str, looked: Looked) -> list[str]:
    lines = [f"{title}: {clock(looked.duration_s)}"]
    for stream in looked.contents.streams.values():
        lines += _stream_lines(stream)
    if kinds := Counter(re.sub(r"/[\d.]+(?=/|$)", "", event.label) for event in looked.events):
        lines.append(f"  Markers: {listed(f'{kind} ({n})' for kind, n in kinds.most_common())}")
    return lines


def _stream_lines(stream: StreamEntry) -> list[str]:
    header = stream.header
    lines = [
        f"  {header.name} ({header.type or 'no type'}, {rate(header.rate_hz)}, "
        f"{counted(stream.samples, 'sample')})"
    ]
    captions = [
        c.name if c.minus is None else f"{c.name} (less {header.channels[c.minus].name})"
        for c in header.channels
    ]
    for role in () if header.is_markers else Role:
        if names := [captions[row] for row in rows_with(role, header.channels)]:
            lines.append(f"    {role.caption}: {listed(names, most=12)}")
    lines += [f"    Reference: {header.reference}"] * bool(header.reference)
    return lines + ([f"    Mains: {rate(header.mains_hz)}"] if header.mains_hz else [])
