"""A stand-in amplifier made with pylsl alone, whose every sample is known."""

import threading
import uuid

import numpy as np
import pylsl

from premotor.sessions.choices import Choices
from premotor.sessions.header import parse_header
from premotor.signals.caps import parse_pair
from premotor.streams.amplifiers.wiring import rewired
from premotor.streams.discovery import Source


def stream_info(
    channels, name="Amp", kind="EEG", rate_hz=250, format="float32", source_id="7", facts=None
):
    """`channels` is a number, labels, or each one's fields. `facts` is by path within desc."""
    count = channels if isinstance(channels, int) else len(channels)
    info = pylsl.StreamInfo(name, kind, count, rate_hz, format, source_id)
    if not isinstance(channels, int):
        listing = info.desc().append_child("channels")
        for fields in channels:
            element = listing.append_child("channel")
            for tag, text in ({"label": fields} if isinstance(fields, str) else fields).items():
                element.append_child_value(tag, str(text))
    for path, text in (facts or {}).items():
        parent, tag = path.split("/")
        info.desc().append_child(parent).append_child_value(tag, str(text))
    return info


def description(*given, **named):
    return source_of(stream_info(*given, **named))


def with_pair(sources, text):
    return rewired(sources, Choices(pairs=[parse_pair(text)]))


def source_of(info):
    """A source as discovery would give it, with no stream behind it."""
    xml = info.as_xml()
    return Source(info.uid() or uuid.uuid4().hex, parse_header(xml), xml=xml)


class Amplifier:
    """Channel `c` of sample `n` holds `n + c`, unless `signal` gives (samples, channels)."""

    def __init__(
        self,
        labels=("C3", "Cz", "C4"),
        rate_hz=250,
        kind="EEG",
        name=None,
        source_id=None,
        clock=pylsl.local_clock,
        true_hz=None,
        signal=None,
        kept=None,
        info=None,
    ):
        """`kept` says which sample numbers are not lost. `info` replaces the whole description."""
        self.name = name or f"Amp-{uuid.uuid4().hex[:6]}"
        self.sending = True
        self._labels, self._rate_hz = labels, true_hz or rate_hz
        self._clock, self._kept = clock, kept or (lambda n: n >= 0)
        self._signal = signal or (lambda n: np.add.outer(n, np.arange(len(labels))))
        source_id = uuid.uuid4().hex if source_id is None else source_id
        channels = [{"label": label, "unit": "microvolts"} for label in labels]
        info = info or stream_info(channels, self.name, kind, rate_hz, source_id=source_id)
        self.outlet = pylsl.StreamOutlet(info)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._send)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        del self.outlet

    def _send(self):
        start, sent = self._clock(), 0
        while not self._closing.wait(0.02):
            due = np.arange(sent, int((self._clock() - start) * self._rate_hz))
            sent += len(due)
            due = due[self._kept(due)]
            if len(due) and self.sending:
                values = self._signal(due).astype(np.float32)
                self.outlet.push_chunk(values, (start + due / self._rate_hz).tolist())
