"""Publishing a stream."""

import uuid
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
import pylsl
from pylsl.info import XMLElement

from ..sessions.header import Header, description
from ..signals.arrays import Times
from .discovery import Source
from .int64 import allow_int64

allow_int64()

OWN_ID = "premotor-"
"""How the source ids of Premotor's own streams begin."""


def now() -> float:
    """This computer's LSL clock."""
    return pylsl.local_clock()


class Outlet:
    def __init__(self, header: Header, device: str = "") -> None:
        """Only a later stream of the same `device` is taken for this one come back."""
        self.header = replace(header, source_id=OWN_ID + (device or uuid.uuid4().hex[:12]))
        info = pylsl.StreamInfo(
            header.name or "unnamed",
            header.type,
            len(header.channels),
            header.rate_hz,
            header.format,  # pyright: ignore[reportArgumentType] (pylsl takes the name too)
            self.header.source_id,
        )
        _copy_children(description(header), info.desc())
        self._outlet = pylsl.StreamOutlet(info)
        published = self._outlet.get_info()
        self.source = Source(published.uid(), self.header, xml=published.as_xml() if device else "")

    def push(self, values: np.ndarray, times: Times) -> None:
        """`values` is (channels, samples)."""
        if len(times):
            samples = values.T.tolist() if self.header.format == "string" else values.T
            self._outlet.push_chunk(samples, times.tolist())

    def mark(self, label: str, time: float) -> None:
        self._outlet.push_sample([label], time)

    def has_consumers(self) -> bool:
        return self._outlet.have_consumers()

    def close(self) -> None:
        del self._outlet


def _copy_children(element: Element, target: XMLElement) -> None:
    for child in element:
        if len(child):
            _copy_children(child, target.append_child(child.tag))
        else:
            target.append_child_value(child.tag, child.text or "")
