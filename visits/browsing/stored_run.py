"""A run with what has been worked out about it so far."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import msgspec

from ...sessions.documents import explained, replace_file
from ...sessions.header import Header, Origin
from ...sessions.indexed.run import ComputedSamples, IndexedRun
from ...sessions.indexed.tracks import Track
from ...sessions.recording import Event
from ...sessions.session import Session
from ...signals.channels import VOLTAGE_ROLES, Channel, Role
from ...signals.display import DisplayFilters
from ..movements import Found
from .cache import INDEX, digest, mark_used, run_folder

ASR_RATE_HZ = 200.0
"""ASR runs on every nth sample, at no less than this rate."""


@dataclass(frozen=True)
class Decoded:
    """A decoder's pass over the run, but for its probabilities."""

    classes: tuple[str, ...]
    threshold: float
    window_s: tuple[float, float] | None
    triggers: list[Event]
    trained_here: bool


class StoredRun:
    """Its cache is named after the file's size and age, and its mends: a change starts afresh."""

    def __init__(self, session: Session, number: int) -> None:
        self.session, self.number = session, number
        self.run = session.run(number)
        self.file = session.run_path(number)
        self.folder = run_folder(self.file, self.run)
        self.index_folder = self.folder / INDEX
        mark_used(self.folder)

    @property
    def indexed(self) -> bool:
        return self.index_folder.is_dir()

    @cached_property
    def index(self) -> IndexedRun:
        return IndexedRun(self.file, self.index_folder)

    def tracks(self, filters: DisplayFilters | None) -> list[Track]:
        """One for each role in each numeric stream, EEG first."""
        tracks = []
        for role in Role:
            for key, samples in self.index.streams.items():
                if samples.rows(role):
                    used = filters.for_role(role) if filters and role in VOLTAGE_ROLES else None
                    tracks.append(Track(samples, role, used, self.folder / digest(key, role, used)))
        return tracks

    def detected(self, bad_muscles: tuple[str, ...]) -> Found | None:
        with suppress(OSError, msgspec.MsgspecError):
            return msgspec.msgpack.decode(self._detected(bad_muscles).read_bytes(), type=Found)
        return None

    def keep_detected(self, bad_muscles: tuple[str, ...], found: Found) -> None:
        replace_file(self._detected(bad_muscles), msgspec.msgpack.encode(found))

    def forget_detected(self, bad_muscles: tuple[str, ...]) -> None:
        with explained(f'write to "{self.folder}"'):
            self._detected(bad_muscles).unlink(missing_ok=True)

    def asr_folder(self, bad_channels: tuple[str, ...]) -> Path:
        return self.folder / digest("asr", sorted(bad_channels))

    def asr_tracks(self, folder: Path) -> tuple[Track, Track]:
        """The first EEG stream before and after."""
        eeg = self.index.with_role(Role.EEG)[0]
        rate_hz = eeg.header.rate_hz / max(1, eeg.header.rate_hz // ASR_RATE_HZ)
        channels = [eeg.header.channels[row] for row in eeg.rows(Role.EEG)]
        header = replace(eeg.header, rate_hz=rate_hz, channels=tuple(channels))
        before, after = (_computed(header, folder / name) for name in ("before", "after"))
        return before, after

    def decoder_folder(self, decoder: Path) -> Path:
        with explained(f'read the decoder "{decoder}"'):
            state = decoder.stat()
        return self.folder / digest(decoder.resolve(), state.st_size, state.st_mtime_ns)

    @staticmethod
    def decoded(folder: Path) -> Decoded:
        with explained(f'read "{folder}"'):
            return msgspec.msgpack.decode((folder / "decoded").read_bytes(), type=Decoded)

    @staticmethod
    def probabilities(classes: tuple[str, ...], folder: Path) -> Track:
        channels = tuple(Channel(name, Role.OTHER, "") for name in classes)
        header = Header("Decoder", "Probabilities", 0.0, "float32", channels, origin=Origin.DECODER)
        return _computed(header, folder)

    def _detected(self, bad_muscles: tuple[str, ...]) -> Path:
        run = self.session.run(self.number)
        return self.folder / digest("movements", sorted(bad_muscles), run.onsets, run.movements)


def _computed(header: Header, folder: Path) -> Track:
    return Track(
        ComputedSamples(header, folder), header.channels[0].role, None, folder / "extremes"
    )
