"""Each session's results, kept in the study's folder until its files or the settings change."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from urllib.parse import quote

import msgspec

from ...models.stored.decoder import save_decoder
from ...sessions.documents import explained, replace_file
from ...signals.errors import InputError
from ...visits.browsing.cache import digest
from ..measuring import Entry, Measured, Measures, Member, attempt
from .members import files_of

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "mne")


@dataclass(frozen=True)
class _Result:
    settings: str
    stamp: str
    """Of the files' sizes and ages. While it holds, their `content` need not be read again."""
    content: str
    asked: tuple[str, ...]
    entries: tuple[Entry, ...]
    notes: tuple[str, ...]


def measured_anew(
    member: Member, measures: Measures, scratch: Path | None
) -> tuple[str, Measured] | str:
    """The task of a worker: a digest of the session's files and its results, or why it has none."""
    try:
        content = _content(member)
    except InputError as error:
        return f"{error} Every worker must be able to read it." if scratch is None else str(error)
    result = attempt(member, measures, scratch)
    return result if isinstance(result, str) else (content, result)


def decoder_file(session: str, condition: str, decoder: str) -> Path:
    """Below the study's folder."""
    return Path("decoders", session, f"{quote(condition, ' ', errors='replace')}_{decoder}.json")


class Kept:
    """One session's results. Another decoder is added to them, without doing the others again."""

    def __init__(self, out: Path, member: Member, measures: Measures) -> None:
        self.member, self._out, self._wanted = member, out, measures.decoders
        name = hashlib.sha256(member.name.encode(errors="replace")).hexdigest()[:20]
        self._file = out / ".kept" / name
        libraries = [version(name) for name in _LIBRARIES]
        settings = msgspec.msgpack.encode(replace(measures, decoders=()))
        self._settings = digest(member.condition, settings, libraries)
        self._stamp, self._result = "", None
        # Whatever is wrong here, the session is analysed again, and fails there if it must.
        with suppress(OSError, InputError, msgspec.MsgspecError):
            states = [(path.name, path.stat()) for path in files_of(member)]
            self._stamp = digest([(n, s.st_size, s.st_mtime_ns, s.st_ctime_ns) for n, s in states])
            self._result = self._still_true()

    @property
    def missing(self) -> tuple[str, ...]:
        """The decoders that are still to be calibrated."""
        if not (result := self._result):
            return self._wanted
        gone = {
            each.asked
            for entry in result.entries
            for each in entry.scores
            if each.score
            and not (
                self._out / decoder_file(entry.session, entry.condition, each.decoder)
            ).exists()
        }
        return tuple(name for name in self._wanted if name in gone or name not in result.asked)

    def add(self, content: str, measured: Measured) -> None:
        asked, entries, before = self.missing, measured.entries, self._result
        if before and before.content == content:
            earlier = {entry.condition: entry.scores for entry in before.entries}
            entries = tuple(
                replace(e, scores=(*others, *e.scores))
                for e in entries
                for others in [(s for s in earlier.get(e.condition, ()) if s.asked not in asked)]
            )
            asked = (*before.asked, *asked)
        else:
            # The decoders are about to be replaced, and an interruption must not pair them with it.
            with explained(f'write to "{self._out}"'):
                self._file.unlink(missing_ok=True)
        for condition, decoder in measured.decoders:
            file = decoder_file(self.member.name, condition, decoder.method)
            save_decoder(decoder, self._out / file)
        self._save(_Result(self._settings, self._stamp, content, asked, entries, measured.notes))

    def measured(self) -> Measured:
        """With the decoders that are wanted now, in that order, and each only once."""
        assert self._result
        entries = []
        for entry in self._result.entries:
            own = {s.decoder: s for name in self._wanted for s in entry.scores if s.asked == name}
            entries.append(replace(entry, scores=tuple(own.values())))
        return Measured(tuple(entries), self._result.notes)

    def _still_true(self) -> _Result | None:
        result = msgspec.msgpack.decode(self._file.read_bytes(), type=_Result)
        if result.settings != self._settings:
            return None
        if result.stamp != self._stamp:
            if result.content != _content(self.member):
                return None
            self._save(result := replace(result, stamp=self._stamp))
        return result

    def _save(self, result: _Result) -> None:
        replace_file(self._file, msgspec.msgpack.encode(result, enc_hook=float))
        self._result = result


def _content(member: Member) -> str:
    digests = []
    with explained(f'read "{member.folder}"'):
        for path in filter(Path.is_file, files_of(member)):
            with path.open("rb") as file:
                digests.append((path.name, hashlib.file_digest(file, "sha256").hexdigest()))
    return digest(digests)
