"""A cap by its name, or from a lab's own file."""

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ..signals.caps import WIRED_CAPS, Cap, named_cap
from ..signals.errors import InputError, listed
from .documents import explained, read_text

_MOST_BYTES = 2**20
_PIN_TITLES = {"pin", "channel", "chan", "ch", "number", "no", "index", "input", "from", "old"}
_NAME_TITLES = {"name", "label", "labels", "electrode", "site", "to", "new"}
_TITLES = _PIN_TITLES | _NAME_TITLES
_LANDMARKS = re.compile(r"(?i)fid.*|nz|nas(ion)?|[lr]pa|gnd|ground|ref|cms|drl")


def load_cap(name_or_file: str | Path) -> Cap:
    """A file has a line for each pin: the pin and its electrode, or only the electrode.

    BrainVision's .bvef, EEGLAB's .loc and .ced, and tables of names and positions serve too.
    """
    path = Path(name_or_file)
    with explained(f'read the cap "{path}"'):
        is_file = path.is_file()
    if not is_file:
        if cap := named_cap(str(name_or_file)):
            return cap
        raise InputError(
            f'"{name_or_file}" is neither a file nor a known cap. Give {listed(WIRED_CAPS)}, '
            'or a file with a line such as "A1,Fp1" for each pin.'
        )
    text = read_text(path, "cap", legacy="cp1252", most_bytes=_MOST_BYTES)
    electrodes: dict[str, str] = {}
    try:
        for pin, name in _from_xml(text) if text.lstrip().startswith("<") else _from_lines(text):
            if pin in electrodes or name in electrodes.values():
                raise ValueError(f'it lists "{pin if pin in electrodes else name}" twice')
            electrodes[pin] = name
        if not electrodes:
            raise ValueError("it lists no electrode")
    except (ValueError, ParseError, DefusedXmlException) as error:
        raise InputError(
            f'The cap "{path}" cannot be used: {error}. '
            'It needs a line such as "A1,Fp1" for each pin.'
        ) from error
    return Cap(path.name, electrodes)


def _from_xml(text: str) -> Iterator[tuple[str, str]]:
    listing = fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text)).iter("Electrode")
    found = [[(e.findtext(tag) or "").strip() for tag in ("Number", "Name")] for e in listing]
    if any(pin for pin, _ in found):
        return ((pin, name) for pin, name in found if pin and name)
    return _in_order([name for _, name in found if name])


def _from_lines(text: str) -> Iterator[tuple[str, str]]:
    lines = [line.strip() for line in text.split("\n")]
    lines = [line for line in lines if line and not line.startswith(("#", "%", "//", "`", "sep="))]
    separator = next(
        (s for s in "\t;,=" if 2 * sum(s in line for line in lines) > len(lines)), None
    )
    rows = [[cell.strip(" \"'") for cell in line.split(separator)] for line in lines]
    rows = [row for row in ([cell for cell in row if cell] for row in rows) if row]
    headers = [n for n, row in enumerate(rows) if _is_header(row)]
    if headers:
        titles, rows = [cell.lower() for cell in rows[headers[-1]]], rows[headers[-1] + 1 :]
        if len(titles) == 2 and titles[0] in _NAME_TITLES and titles[1] in _PIN_TITLES:
            rows = [row[::-1] for row in rows]
    if len(rows) == 1 and len(rows[0]) > 2 and not any(map(_is_number, rows[0])):
        rows = [[name] for name in rows[0]]
    words = [[cell for cell in row[1:] if not _is_number(cell)] for row in rows]
    if not any(words):
        if rows and all(len(row) == 2 and row[1].isdecimal() for row in rows):
            return ((str(int(pin)), name) for name, pin in rows)
        return _in_order([row[0] for row in rows])
    # A pin with no electrode is an unused one.
    return (
        (str(int(row[0])) if row[0].isdecimal() else row[0], names[0].rstrip("."))
        for row, names in zip(rows, words, strict=True)
        if names
    )


def _is_header(row: list[str]) -> bool:
    """A row such as "Channel 3 Cz" has a title's word too."""
    return any(cell.lower() in _TITLES for cell in row) and not any(map(_is_number, row))


def _in_order(names: list[str]) -> Iterator[tuple[str, str]]:
    wired = [name for name in names if not _LANDMARKS.fullmatch(name)]
    return ((str(pin), name) for pin, name in enumerate(wired, 1))


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"(?i)[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|n/a|nan", cell))
