"""A session: a folder with a manifest and one XDF file per run."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any, Self

from filelock import FileLock, Timeout
from msgspec import Meta

from ..signals.channels import Channel
from ..signals.errors import InputError, counted
from .documents import explained, read_document, write_document
from .header import Header
from .limits import MAX_DELAY_S, inside
from .recording import Recording, read_xdf

FORMAT_VERSION = 1
MANIFEST = "session.json"
_LOCK = ".lock"
_CODE = re.compile(r"\w[\w-]{0,39}")


@dataclass(frozen=True)
class RunStream:
    id: int
    """The stream's id in the XDF file."""
    name: str
    channels: tuple[Channel, ...]
    delay_s: Annotated[float, Meta(ge=-MAX_DELAY_S, le=MAX_DELAY_S)] = 0.0
    """The device's fixed delay, subtracted from the stream's times when the run is loaded."""
    reference: str = ""
    mains_hz: Annotated[float, Meta(gt=0, le=1000)] | None = None
    manufacturer: str = ""


@dataclass(frozen=True)
class RunProtocol:
    name: str
    seed: int
    content: dict[str, Any]
    """The whole protocol file, as it was when the run was made."""


@dataclass(frozen=True)
class Run:
    file: Annotated[str, Meta(pattern=r"^run-\d+\.xdf\Z")]
    created: str
    software: dict[str, str]
    streams: tuple[RunStream, ...] = ()
    simulated: bool = False
    protocol: RunProtocol | None = None
    imported_from: str | None = None
    decoder: str | None = None
    """The file name of the decoder that ran during the run."""
    event_labels: dict[str, str] = field(default_factory=dict)
    """If not empty, movements are these markers, not EMG bursts."""
    warnings: tuple[str, ...] = ()

    @property
    def paradigm(self) -> str | None:
        return self.protocol.content.get("paradigm") if self.protocol else None

    @property
    def is_baseline(self) -> bool:
        return self.paradigm == "baseline"

    @property
    def condition(self) -> str:
        return self.protocol.name if self.protocol else "imported" if self.imported_from else "free"

    def with_streams(self, headers: Mapping[int, Header]) -> "Run":
        return replace(
            self,
            streams=tuple(
                RunStream(
                    key, h.name, h.channels, h.delay_s, h.reference, h.mains_hz, h.manufacturer
                )
                for key, h in headers.items()
            ),
            simulated=any(header.simulated for header in headers.values()),
        )


@dataclass(frozen=True)
class Manifest:
    participant: str
    created: str
    runs: tuple[Run, ...] = ()


def check_participant_code(code: str) -> str:
    if not _CODE.fullmatch(code):
        raise InputError(
            f'"{code}" is not a participant code. Use up to 40 letters, digits, "-" and "_", '
            "such as P01, and never a name."
        )
    return code


class Session:
    def __init__(self, folder: Path) -> None:
        """Open an existing session."""
        if not self.exists(folder):
            if not folder.exists():
                raise InputError(f'There is no session at "{folder}": it does not exist.')
            raise InputError(
                f'"{folder}" is not a session: a session is a folder with a {MANIFEST}. '
                "Import a recording to make one."
            )
        self.folder = folder
        path = inside(folder / MANIFEST, folder)
        self.manifest = read_document(path, "session", FORMAT_VERSION, Manifest)

    @staticmethod
    def exists(folder: Path) -> bool:
        with explained(f'open "{folder}"'):
            return (folder / MANIFEST).exists()

    @classmethod
    def open_or_create(cls, folder: Path, participant: str | None = None) -> Self:
        if not cls.exists(folder):
            manifest = Manifest(check_participant_code(participant or "unknown"), _now())
            write_document(folder / MANIFEST, "session", FORMAT_VERSION, manifest)
        session = cls(folder)
        if participant not in (None, session.manifest.participant):
            raise InputError(
                f'"{folder}" is the session of {session.manifest.participant}, not of '
                f"{participant}. Choose another folder."
            )
        return session

    @classmethod
    @contextmanager
    def adding_to(cls, folder: Path, participant: str | None = None) -> Iterator[Self]:
        """`open_or_create`, then `writing`. A new session that gets no run is removed again."""
        is_new = not cls.exists(folder)
        new_folders = [path for path in (folder, *folder.parents) if not path.exists()]
        unused = False
        try:
            session = cls.open_or_create(folder, participant)
            with session.writing():
                try:
                    yield session
                finally:
                    if unused := is_new and not session.runs:
                        (folder / MANIFEST).unlink()
        finally:
            with suppress(OSError):
                if unused:
                    (folder / _LOCK).unlink(missing_ok=True)
                for path in new_folders:
                    path.rmdir()  # Refuses a folder that holds anything.

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @property
    def runs(self) -> tuple[Run, ...]:
        return self.manifest.runs

    @property
    def simulated(self) -> bool:
        return any(run.simulated for run in self.runs)

    @property
    def decoder_folder(self) -> Path:
        return self.folder / "decoders"

    def run(self, number: int) -> Run:
        """Runs are numbered from 1."""
        if not 1 <= number <= len(self.runs):
            raise InputError(
                f'There is no run {number}: "{self.folder}" has {counted(len(self.runs), "run")}.'
            )
        return self.runs[number - 1]

    def numbers(self, chosen: list[int] | None = None) -> list[int]:
        """The chosen run numbers in order, or all of them."""
        if not self.runs:
            raise InputError(f'"{self.folder}" has no run yet. Record or import one first.')
        return sorted(set(chosen)) if chosen else list(range(1, len(self.runs) + 1))

    def run_path(self, number: int) -> Path:
        """The run's XDF file, which must not be a link to somewhere else."""
        with explained(f'open run {number} of "{self.folder}"'):
            return inside(self.folder / self.run(number).file, self.folder)

    def load(self, number: int) -> Recording:
        run = self.run(number)
        channels = {stream.id: stream.channels for stream in run.streams}
        delays_s = {stream.id: stream.delay_s for stream in run.streams}
        recording = read_xdf(self.run_path(number), channels, delays_s)
        streams = dict(recording.streams)
        for listed in run.streams:
            if stream := streams.get(listed.id):
                header = replace(
                    stream.header,
                    reference=listed.reference or stream.header.reference,
                    mains_hz=listed.mains_hz or stream.header.mains_hz,
                    manufacturer=listed.manufacturer or stream.header.manufacturer,
                )
                streams[listed.id] = replace(stream, header=header)
        return Recording(streams, tuple(dict.fromkeys(run.warnings + recording.warnings)))

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold this while adding runs: no two programs may write one session."""
        lock = FileLock(self.folder / _LOCK, timeout=0)
        with explained(f'write to "{self.folder}"'):
            try:
                lock.acquire()
            except Timeout as error:
                raise InputError(
                    f'Another program is writing to "{self.folder}". '
                    "Wait for it, or choose another session."
                ) from error
        try:
            self.manifest = Session(self.folder).manifest
            yield
        finally:
            lock.release()

    def next_run(self, protocol: RunProtocol | None = None) -> Run:
        """An entry whose file does not exist yet. Write the file, and `add` the entry."""
        taken = {run.file for run in self.runs} | {path.name for path in self.folder.iterdir()}
        number = len(self.runs) + 1
        while (file := f"run-{number:02d}.xdf") in taken:
            number += 1
        software = {name: version(name) for name in ("premotor", "pylsl", "numpy", "scipy", "mne")}
        return Run(file, _now(), software, protocol=protocol)

    def check_kind(self, simulated: bool) -> None:
        if self.runs and simulated != self.simulated:
            kinds = ("real", "simulated")
            raise InputError(
                f'"{self.folder}" holds {kinds[self.simulated]} data, and this run is '
                f"{kinds[simulated]}. The two are never mixed: use a new session."
            )

    def add(self, *runs: Run) -> int:
        """Returns the number of the last run."""
        manifest = replace(self.manifest, runs=self.runs + runs)
        write_document(self.folder / MANIFEST, "session", FORMAT_VERSION, manifest)
        self.manifest = manifest
        return len(self.runs)


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
