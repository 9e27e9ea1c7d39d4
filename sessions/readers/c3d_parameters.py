"""A C3D file's header and parameters, as any of the three kinds of processor wrote them."""

from itertools import count, takewhile
from pathlib import Path

import numpy as np

from ...signals.arrays import Floats
from ..documents import with_legacy_bytes
from ..limits import MAX_HEADER_BYTES

BLOCK = 512
_KEY = 0x50
_DEC, _MIPS = 85, 86


class Parameters:
    """Each is named "GROUP:NAME". One that is missing is empty."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            content = file.read(MAX_HEADER_BYTES)
        self.start = len(content) - len(content.lstrip(b"\0"))
        self.header = content[self.start : self.start + BLOCK]
        if len(self.header) < BLOCK or self.header[1] != _KEY:
            raise ValueError("it does not start with a C3D header")
        section = content[self.start + BLOCK * (self.header[0] - 1) :]
        if len(section) < 4:
            raise ValueError("it ends before its parameters")
        self._is_dec, self._order = section[3] == _DEC, ">" if section[3] == _MIPS else "<"
        self.words: list[int] = np.frombuffer(self.header, f"{self._order}u2").tolist()
        self._values: dict[str, Floats | list[str]] = {}
        self._parse(section)

    def floats(self, content: bytes) -> Floats:
        with np.errstate(invalid="ignore"):
            if not self._is_dec:
                return np.frombuffer(content, f"{self._order}f4").astype(np.float64)
            # DEC's have their halves swapped, and an exponent that is larger by two.
            swapped = np.frombuffer(content, "<u2").reshape(-1, 2)[:, ::-1].tobytes()
            return np.frombuffer(swapped, "<f4").astype(np.float64) / 4

    def integers(self, content: bytes) -> Floats:
        return np.frombuffer(content, f"{self._order}i2").astype(np.float64)

    def numbers(self, name: str) -> Floats:
        parts = [part for part in self._parts(name) if isinstance(part, np.ndarray)]
        return np.nan_to_num(np.concatenate([[], *parts]), posinf=0, neginf=0)

    def number(self, name: str) -> float:
        """Zero if it is missing."""
        return float(self.numbers(name)[:1].sum())

    def unsigned(self, name: str) -> list[int]:
        return [round(number) & 0xFFFF for number in self.numbers(name).tolist()]

    def texts(self, name: str) -> list[str]:
        return [text for part in self._parts(name) if isinstance(part, list) for text in part]

    def _parts(self, name: str) -> list[Floats | list[str]]:
        """A parameter holds 255 entries, and goes on in NAME2, NAME3 and so on."""
        names = (f"{name}{number if number > 1 else ''}" for number in count(1))
        return [self._values[part] for part in takewhile(self._values.__contains__, names)]

    def _parse(self, section: bytes) -> None:
        """A chain of groups and parameters in any order, which often ends untidily."""
        groups, found, at = {}, [], 4
        while at + 4 < len(section) and section[at]:
            length, group = np.frombuffer(section, "i1", 2, at).tolist()
            link = at + 2 + abs(length)
            name = section[at + 2 : link].decode("latin-1").upper()
            step = int.from_bytes(
                section[link : link + 2], "big" if self._order == ">" else "little"
            )
            if group < 0:
                groups[-group] = name
            elif (value := self._value(section, link + 2)) is not None:
                found.append((group, name, value))
            if step == 0:
                break
            at = link + step
        for group, name, value in found:
            self._values.setdefault(f"{groups.get(group)}:{name}", value)

    def _value(self, section: bytes, at: int) -> Floats | list[str] | None:
        if at + 2 > len(section) or section[at] not in (0xFF, 1, 2, 4):
            return None
        kind, start = section[at], at + 2 + section[at + 1]
        shape, size = list(section[at + 2 : start]), 1 if kind == 0xFF else kind
        for side in shape:
            size *= side
        # The link to the next entry has 16 bits, so no true parameter is larger.
        if size > 2**16 or start + size > len(section):
            return None
        content = section[start : start + size]
        if kind != 0xFF:
            decode = {2: self.integers, 4: self.floats}.get(kind)
            return decode(content) if decode else np.frombuffer(content, "u1").astype(np.float64)
        width = max(1, shape[0] if shape else 1)
        texts = (
            content[n : n + width].decode(errors="surrogateescape") for n in range(0, size, width)
        )
        return [with_legacy_bytes(text).strip("\0 ") for text in texts]
