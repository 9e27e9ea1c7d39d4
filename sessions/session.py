"""A session: a folder with a manifest and one XDF file per run."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from ..signals.errors import InputError, counted
from ..signals.onset_settings import AUTOMATIC
from .corrections import corrections_file, read_corrections
from .documents import explained, read_document, timestamp, write_document
from .held_files import discard
from .limits import inside
from .manifest import Manifest, Run, RunProtocol, RunStream
from .recording import Recording, read_xdf

__all__ = [
    "MANIFEST",
    "Manifest",
    "Run",
    "RunProtocol",
    "RunStream",
    "Session",
    "check_participant_code",
]

FORMAT_VERSION = 2
MANIFEST = "session.json"
_LOCK = ".lock"
_CODE = re.compile(r"\w[\w-]{0,39}")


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
        self._mended: dict[str, tuple[object, Run]] = {}

    @staticmethod
    def exists(folder: Path) -> bool:
        with explained(f'open "{folder}"'):
            return (folder / MANIFEST).exists()

    @classmethod
    def open_or_create(cls, folder: Path, participant: str | None = None) -> Self:
        if not cls.exists(folder):
            manifest = Manifest(check_participant_code(participant or "unknown"), timestamp())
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
                        discard(folder / MANIFEST)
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
        """As they are after their mends; `manifest` has them as they were stored."""
        return tuple(map(self._as_mended, self.manifest.runs))

    @property
    def simulated(self) -> bool:
        return any(run.simulated for run in self.manifest.runs)

    @property
    def decoder_folder(self) -> Path:
        return self.folder / "decoders"

    def run(self, number: int) -> Run:
        """Runs are numbered from 1."""
        runs = self.manifest.runs
        if not 1 <= number <= len(runs):
            raise InputError(
                f'There is no run {number}: "{self.folder}" has {counted(len(runs), "run")}.'
            )
        return self._as_mended(runs[number - 1])

    def numbers(self, chosen: list[int] | None = None) -> list[int]:
        """The chosen run numbers in order, or all but those of the runs that are set aside."""
        if not self.manifest.runs:
            raise InputError(f'"{self.folder}" has no run yet. Record or import one first.')
        if chosen:
            return sorted(set(chosen))
        if not (numbers := [n for n, run in enumerate(self.runs, 1) if not run.set_aside]):
            raise InputError(
                f'Every run of "{self.folder}" is set aside. Bring one back in Review, or with '
                '"premotor mend SESSION --run N --bring-back".'
            )
        return numbers

    def run_path(self, number: int) -> Path:
        """The run's XDF file, which must not be a link to somewhere else."""
        with explained(f'open run {number} of "{self.folder}"'):
            return inside(self.folder / self.run(number).file, self.folder)

    def load(self, number: int) -> Recording:
        return read_xdf(self.run_path(number), self.run(number))

    def _as_mended(self, run: Run) -> Run:
        """Another window, or a command, may have mended it since the session was opened."""
        path = corrections_file(self.folder, run)
        try:
            state = path.stat()
        except OSError:
            return run
        key = run, state.st_ino, state.st_size, state.st_mtime_ns
        if run.file not in self._mended or self._mended[run.file][0] != key:
            try:
                self._mended[run.file] = key, read_corrections(path).mended(run)
            except InputError as error:
                return replace(run, warnings=(*run.warnings, f"{error} No mend is applied."))
        return self._mended[run.file][1]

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
        return Run(file, timestamp(), software, protocol=protocol, repairs=True).finding(AUTOMATIC)

    def check_kind(self, simulated: bool) -> None:
        if self.runs and simulated != self.simulated:
            kinds = ("real", "simulated")
            raise InputError(
                f'"{self.folder}" holds {kinds[self.simulated]} data, and this run is '
                f"{kinds[simulated]}. The two are never mixed: use a new session."
            )

    def add(self, *runs: Run) -> int:
        """Returns the number of the last run."""
        self._save(self.manifest.runs + runs)
        return len(self.manifest.runs)

    def add_warnings(self, number: int, *warnings: str) -> None:
        """To a run that is listed already. Hold `writing`."""
        runs = list(self.manifest.runs)
        runs[number - 1] = replace(runs[number - 1], warnings=runs[number - 1].warnings + warnings)
        self._save(tuple(runs))

    def _save(self, runs: tuple[Run, ...]) -> None:
        manifest = replace(self.manifest, runs=runs)
        write_document(self.folder / MANIFEST, "session", FORMAT_VERSION, manifest)
        self.manifest = manifest
