"""One run of two systems' recordings: the first as it is, and the others on its clock."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..signals.channels import VOLTAGE_ROLES, Role
from ..signals.errors import InputError
from ..signals.progress import Progress, silent
from ..signals.pulse_matching import Fit
from .aligning import Aligned, Sync, align
from .choices import ChannelKey, channel_keys
from .documents import explained
from .header import Header, Origin, marker_header
from .offered import Looked, Offered, offered_runs
from .readers.formats import recording_files
from .sources import Source
from .storing import copy_xdf, write_run
from .xdf.reader import read_start
from .xdf.writer import XdfWriter

_CHUNK_SAMPLES = 8192


@dataclass
class Joined:
    first: Offered
    headers: dict[int, Header]
    keys: dict[int, list[ChannelKey]]
    warnings: list[str]
    aligned: list[Aligned] = field(default_factory=list)
    added: dict[int, Source] = field(default_factory=dict)
    markers: dict[int, list[tuple[float, str]]] = field(default_factory=dict)
    """Like `added`, by stream id and on the first recorder's clock."""

    def store(self, target: Path, progress: Progress = silent) -> None:
        if self.first.opened:
            write_run(self.first.opened, target, progress)
        else:
            copy_xdf(self.first.xdf, target)
        if not self.aligned:
            return
        whole_bytes = read_start(target).whole_bytes
        with explained(f'write "{target}"'), XdfWriter(target, whole_bytes) as writer:
            for key, source in self.added.items():
                writer.add_stream(source.header, stream=key)
                writer.add_clock_offset(key, source.stamp(0), 0.0)
                for start, stop in source.spans():
                    progress(start / source.samples, f"Importing {source.header.name}")
                    values, stamps = source.values(start, stop), source.stamps(start, stop)
                    for n in range(0, len(stamps), _CHUNK_SAMPLES):
                        part = slice(n, n + _CHUNK_SAMPLES)
                        writer.add_samples(key, values[:, part], stamps[part])
            for key, markers in self.markers.items():
                writer.add_stream(self.headers[key], stream=key)
                writer.add_clock_offset(key, markers[0][0], 0.0)
                writer.add_markers(key, markers)


def partners(files: Sequence[Path], seconds: Sequence[Path]) -> list[list[Path]]:
    """For each file, those recorded with it: all of them for a single file, else one in turn."""
    seconds = recording_files(seconds) if seconds else []
    if len(files) == 1 or not seconds:
        return [list(seconds) for _ in files]
    if len(seconds) != len(files):
        raise InputError(
            f"There are {len(files)} recordings and {len(seconds)} of a second system. Give one "
            "for each, in the same order, or import them one at a time."
        )
    return [[second] for second in seconds]


@contextmanager
def joined(
    first: Offered,
    seconds: Sequence[Path],
    sync: Sync,
    rate_hz: float | None = None,
    looked: Looked | None = None,
    progress: Progress = silent,
) -> Iterator[Joined]:
    """`looked` spares a caller that has looked at `first` a second look."""
    keys = channel_keys(first.headers, by_stream=first.opened is None)
    run = Joined(first, dict(first.headers), keys, list(first.warnings))
    with ExitStack() as stack:
        for path in seconds:
            progress(0.0, f"Lining up {path.name}")
            looked = looked or stack.enter_context(first.look())
            blocks, refusals = offered_runs(path, rate_hz), []
            if len(blocks) > 1 and sync.pulses is None:
                raise InputError(
                    f'"{path}" holds {len(blocks)} recordings, which one offset cannot place. '
                    "Line them up by pulses, or export the one that is needed."
                )
            for number, block in enumerate(blocks, 1):
                second = stack.enter_context(block.look())
                try:
                    aligned = align(looked, second, (first.path.name, path.name), sync)
                except InputError as error:
                    refusals.append(error)
                    run.warnings.append(f'Recording {number} of "{path.name}" is left out. {error}')
                else:
                    _add(run, block, second, aligned)
            if len(refusals) == len(blocks):
                raise refusals[0]
        yield run


def _add(run: Joined, block: Offered, second: Looked, aligned: Aligned) -> None:
    fit, taken = aligned.fit, {header.name for header in run.first.headers.values()}
    run.aligned.append(aligned)
    run.warnings += [*block.warnings, *aligned.warnings]
    _not_from_the_body(run, aligned.channels[0])
    known = channel_keys(block.headers, by_stream=block.opened is None)
    for old, entry in second.contents.streams.items():
        # The markers of trigger channels are found again when the run is read.
        if not entry.samples or old not in block.headers or entry.header.origin == Origin.TRUTH:
            continue
        key, name = max(run.headers) + 1, entry.header.name
        name = f"{name} ({block.path.suffix.lstrip('.')})" if name in taken else name
        if entry.header.is_markers:
            run.headers[key] = marker_header(name, entry.header.origin, entry.header.simulated)
            run.markers[key] = [(float(fit.mapped(time)), label) for time, label in entry.markers]
            continue
        run.headers[key] = header = replace(entry.header, name=name)
        run.added[key] = _mapped(replace(second.signals[old], header=header), fit)
        if old in known:
            place = "second system" if len(run.aligned) == 1 else f"system {len(run.aligned) + 1}"
            run.keys[key] = [
                (f"{stream} ({place})" if stream else place, c) for stream, c in known[old]
            ]
        if (pulses := aligned.channels[1]) and pulses[0] == old:
            _not_from_the_body(run, (key, pulses[1]))


def _mapped(source: Source, fit: Fit) -> Source:
    return replace(source, stamps=lambda start, stop: fit.mapped(source.stamps(start, stop)))


def _not_from_the_body(run: Joined, place: tuple[int, int] | None) -> None:
    """Pulses on a spare EMG or EEG input would otherwise be taken for movements, or decoded."""
    if place:
        key, row = place
        channels = list(run.headers[key].channels)
        if channels[row].role in VOLTAGE_ROLES:
            channels[row] = replace(channels[row], role=Role.OTHER)
            run.headers[key] = replace(run.headers[key], channels=tuple(channels))
