"""EDF, BDF and GDF. MNE reads the header; it would bring every channel to one rate."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...signals.arrays import Floats
from ...signals.channels import Role, role_by_label, standard_unit
from ..limits import check_channel_count
from ..recording import Event
from .draft import Draft, DraftSignal
from .opened import piece_spans
from .records import read_records
from .roles import Lead, as_microvolts
from .through_mne import check_size, events_of, marks_of, pauses_of, through_mne
from .timeline import Pause, Timeline

_BLOCK = 256
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "µV", 4276: "nV"}
_GDF_NEW_SEGMENT = "32766"
_ANNOTATION = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15[\d.]*)?\x14([^\0]*)\0")
_NEW_EPOCH = 1 << 16
"""In BioSemi's Status channel: set when saving starts, and again after each pause."""


@dataclass(frozen=True)
class _Records:
    """Each holds a stretch of every channel in turn."""

    path: Path
    offset: int
    count: int
    number: np.dtype
    edges: list[int]
    """Where each channel starts in a record, and where the last ends, in numbers."""

    def size(self, channel: int) -> int:
        return self.edges[channel + 1] - self.edges[channel]

    def raw(self, first: int, end: int) -> np.ndarray:
        record = np.dtype(("u1", (self.edges[-1], self.number.itemsize)))
        return read_records(self.path, self.offset, record, first, end)

    def counts(self, channels: list[int], start: int, stop: int) -> Floats:
        """Of channels with the same rate."""
        size, counts = self.size(channels[0]), np.empty((len(channels), stop - start))
        first = start // size
        for low, high in piece_spans(-(-stop // size) - first, self.edges[-1]):
            raw, at = self.raw(first + low, first + high), (first + low) * size
            skip, end = max(0, start - at), min(stop - at, (high - low) * size)
            for row, channel in enumerate(channels):
                own = raw[:, self.edges[channel] : self.edges[channel + 1]]
                own = own.reshape(-1, self.number.itemsize)[skip:end]
                counts[row, at + skip - start : at + end - start] = self._numbers(own)
        return counts

    def _numbers(self, raw: np.ndarray) -> np.ndarray:
        if self.number.itemsize != 3:
            return np.ascontiguousarray(raw).view(self.number)[:, 0]
        wide = np.zeros((len(raw), 4), np.uint8)
        wide[:, 1:] = raw
        return wide.view("<i4")[:, 0] >> 8


def read_edf(path: Path, root: Path) -> Draft:
    kind = path.suffix[1:].upper()
    with through_mne(path, kind) as notes:
        # MNE believes any channel count, and forgets the units that it does not know.
        units, sensors = (_gdf_units(path), None) if kind == "GDF" else _units_and_sensors(path)
        check_size(raw := _open(path, kind))
        # MNE keeps the layout of the records only here.
        header, rate_hz, marks = raw._raw_extras[0], float(raw.info["sfreq"]), marks_of(raw)
        records = _Records(
            path,
            int(header["data_offset"]),
            int(header["n_records"]),
            np.dtype("V3" if kind == "BDF" else header["dtype_np"]),
            np.cumsum([0, *header["n_samps"]]).tolist(),
        )
        records.raw(records.count - 1, records.count)
        record_s = float(header["record_length"][0] / header["record_length"][1])
        places: list[int] = header["sel"].tolist()
        leads, factors = _leads(raw, places, units, sensors or [""] * len(units))
        status = next((p for p, c in zip(places, leads, strict=True) if _is_status(c)), None)
        status = status if kind == "BDF" else None
        interrupted = _interrupted(records, list(header.get("tal_idx", ())))
    if interrupted:
        starts_s, markers = interrupted
        notes = [note for note in notes if "annotation" not in note]
        per_record = round(record_s * rate_hz)
        late_s = starts_s - np.arange(records.count) * record_s
        timeline = Timeline(rate_hz, np.arange(records.count) * per_record, late_s)
    else:
        pauses = pauses_of(marks, rate_hz)
        if kind == "GDF":
            pauses += [(round(at * rate_hz), None) for m, at, _ in marks if m == _GDF_NEW_SEGMENT]
        if status is not None:
            pauses += _new_epochs(records, status, record_s * rate_hz)
        timeline = Timeline.paused(rate_hz, int(raw.n_times), pauses, notes)
        markers = events_of(marks, timeline)
    gains, offsets = header["cal"] * factors, header["offsets"] * factors

    def values(rows: list[int], start: int, stop: int) -> Floats:
        piece = records.counts([places[row] for row in rows], start, stop)
        piece = piece * gains[rows, None] + offsets[rows, None]
        for own, row in zip(piece, rows, strict=True):
            if places[row] == status:
                own %= 2**16  # The upper bits are the amplifier's own state.
            elif leads[row].role == Role.TRIGGER and abs(gains[row]) < 0.1:
                # Codes that were scaled to 16 bits come back a fraction off.
                np.copyto(own, own.round(), where=np.abs(own - own.round()) <= abs(gains[row]))
        return piece

    signals = []
    for size in dict.fromkeys(filter(None, map(records.size, places))):
        rows = [row for row, place in enumerate(places) if records.size(place) == size]
        own_hz = rate_hz if size == round(record_s * rate_hz) else size / record_s
        firsts = np.ceil(timeline.firsts * own_hz / rate_hz - 1e-6).astype(np.intp)
        times = Timeline(own_hz, firsts, timeline.offsets_s).times
        own, is_coarse = [leads[row] for row in rows], records.number.itemsize <= 2
        signals.append(
            DraftSignal(own, own_hz, size * records.count, partial(values, rows), times, is_coarse)
        )
    return Draft(signals, markers, notes, Role.EEG)


def _is_status(lead: Lead) -> bool:
    return lead.name.lower() == "status"


def _open(path: Path, kind: str) -> Any:
    import mne

    if kind == "GDF":
        return mne.io.read_raw_gdf(path)
    try:
        return mne.io.read_raw(path)
    except Exception as error:
        # The standard asks for UTF-8 annotations, but older recorders write Latin-1.
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return mne.io.read_raw(path, encoding="latin1")


def _leads(
    raw: Any, places: list[int], units: list[str], sensors: list[str]
) -> tuple[list[Lead], Floats]:
    """With the factors to their units."""
    leads, factors = [], []
    for name, kind, place in zip(raw.ch_names, raw.get_channel_types(), places, strict=True):
        spelled, sensor = units[place], sensors[place]
        unit, factor = as_microvolts(standard_unit(spelled).replace("n/a", ""))
        role = Role.TRIGGER if kind == "stim" else role_by_label(name, unit)
        # Only the bare word: "EEG electrode" is what many programs write for every channel.
        if role is None and sensor.lower() in set(Role) - {Role.EEG}:
            role = Role(sensor.lower())
        is_scaled = role != Role.TRIGGER
        leads.append(Lead(name or f"Ch{place + 1}", unit * is_scaled, role))
        factors.append(factor if is_scaled else 1.0)
    return leads, np.array(factors)


def _units_and_sensors(path: Path) -> tuple[list[str], list[str]]:
    with path.open("rb") as file:
        if len(fixed := file.read(_BLOCK)) < _BLOCK:
            raise ValueError("it ends within its header")
        check_channel_count(count := int(fixed[252:].partition(b"\0")[0]))
        file.seek(_BLOCK + 16 * count)
        sensors = [_text(file.read(80)).strip("\0 ") for _ in range(count)]
        # Japanese recorders write the "µ" of Shift JIS.
        units = [_text(file.read(8).replace(b"\x83\xca", b"u")).strip("\0 ") for _ in range(count)]
    return units, sensors


def _gdf_units(path: Path) -> list[str]:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        if not re.match(rb"GDF \d\.\d", fixed):
            raise ValueError('it does not start with "GDF"')
        is_first_version = float(fixed[4:7]) < 1.9
        count = int.from_bytes(fixed[252 : 256 if is_first_version else 254], "little")
        check_channel_count(count)
        if is_first_version:
            file.seek(_BLOCK + 96 * count)
            return [file.read(8).decode("latin-1").strip("\0 ") for _ in range(count)]
        file.seek(_BLOCK + 102 * count)
        return [_GDF_UNITS.get(int.from_bytes(file.read(2), "little"), "") for _ in range(count)]


def _new_epochs(records: _Records, status: int, per_record: float) -> Iterator[Pause]:
    size, before = records.size(status), _NEW_EPOCH
    # Other programs put codes there, and set no bit of their own at the start.
    if not size or int(records.counts([status], 0, 1).item()) >> 16 == 0:
        return
    for start, stop in piece_spans(size * records.count, 1):
        flags = records.counts([status], start, stop)[0].astype(np.int64) & _NEW_EPOCH
        for sample in np.flatnonzero(np.diff(flags, prepend=before) > 0).tolist():
            yield round((start + sample) * per_record / size), None
        before = flags[-1]


def _interrupted(records: _Records, notes_at: list[int]) -> tuple[Floats, list[Event]] | None:
    """The records' starts and the annotations of an EDF+D file, whose pauses MNE closes up."""
    with records.path.open("rb") as file:
        if file.read(_BLOCK)[192:197] not in (b"EDF+D", b"BDF+D") or not notes_at:
            return None
    starts, markers, edges = [], [], records.edges
    for span in piece_spans(records.count, edges[-1]):
        for record in records.raw(*span):
            text = b"".join(record[edges[n] : edges[n + 1]].tobytes() for n in notes_at)
            if not (found := _ANNOTATION.findall(text)):
                raise ValueError(
                    f"it has pauses, but record {len(starts) + 1} does not say when it starts"
                )
            starts.append(float(found[0][0]))
            for onset, texts in found:
                markers += [Event(float(onset), _text(t)) for t in texts.split(b"\x14") if t]
    return np.array(starts), markers


def _text(annotation: bytes) -> str:
    try:
        return annotation.decode()
    except UnicodeDecodeError:
        return annotation.decode("latin-1")
