"""A stream's description, in the XML that LSL and XDF share."""

import io
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element, ParseError, SubElement, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ..signals.channels import Channel, Role, guess_role, standard_unit, with_unique_names
from .limits import (
    MAX_HEADER_BYTES,
    MAX_XML_DEPTH,
    MAX_XML_ELEMENTS,
    check_channel_count,
    check_rate,
)

NUMERIC_FORMATS = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "<i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}


@dataclass(frozen=True)
class Header:
    name: str
    type: str
    rate_hz: float
    """0 for a stream with no regular rate."""
    format: str
    channels: tuple[Channel, ...]
    source_id: str = ""
    hostname: str = ""
    origin: str = ""
    """What in Premotor made the stream: one of `Origin`, or empty for any other source."""
    simulated: bool = False
    delay_s: float = 0.0
    """How long after the event the device stamps a sample. Kept in the manifest, not the XDF."""
    reference: str = ""
    """The reference electrode, in words."""
    mains_hz: float | None = None
    manufacturer: str = ""
    retimed: bool = False
    """Its stamps are a run's times already, which smoothing them again would move."""
    rate_assumed: bool = False
    """It declares no rate, and `rate_hz` is what its stamps show."""

    @property
    def is_signal(self) -> bool:
        return self.rate_hz > 0 and not self.is_markers

    @property
    def is_markers(self) -> bool:
        return _holds_markers(self.format, self.type, self.rate_hz)


class Origin:
    SCREEN = "screen"
    DECODER = "decoder"
    OPERATOR = "operator"
    RECORDER = "recorder"
    TRUTH = "truth"
    """The virtual participant's true onsets, which no detector or decoder may read."""


def marker_header(name: str, origin: str = "", simulated: bool = False) -> Header:
    channels = (Channel("marker", Role.OTHER, ""),)
    return Header(name, "Markers", 0.0, "string", channels, origin=origin, simulated=simulated)


def stream_captions(headers: Mapping[int, Header]) -> dict[int, str]:
    """Each stream's name, with whatever tells it from others of that name."""
    captions = {}
    for key, header in headers.items():
        twins = [other for other in headers.values() if other.name == header.name]
        details = [
            getattr(header, fact)
            for fact in ("type", "source_id", "hostname")
            if sum(getattr(twin, fact) == getattr(header, fact) for twin in twins) == 1
        ]
        detail = next(filter(None, details), f"stream {key}")
        is_clear = header.name and len(twins) == 1
        captions[key] = header.name if is_clear else f"{header.name} ({detail})".strip()
    return captions


def parse_header(
    xml: str, flaw: Callable[[str], None] | None = None, assumed_hz: float = 0.0
) -> Header:
    """Raises ValueError, with the reason, if `xml` does not describe a stream.

    With `flaw`, which is told of it, an impossible rate stands for no regular rate. `assumed_hz`
    replaces the declared one.
    """
    info = _parse_xml(xml)

    def text(path: str, parent: Element = info) -> str:
        return (parent.findtext(path) or "").strip()

    count, rate_hz = int(text("channel_count")), assumed_hz or float(text("nominal_srate") or 0)
    sample_format = text("channel_format")
    check_channel_count(count)
    if flaw and not 0 <= rate_hz < math.inf:
        flaw(f'gives "{text("name")}" a rate of {rate_hz:g} Hz, taken as no regular rate')
        rate_hz = 0.0
    if rate_hz != 0:
        check_rate(rate_hz)
    if sample_format not in {*NUMERIC_FORMATS, "string"}:
        raise ValueError(f'its sample format "{sample_format}" is unknown')

    described = info.findall("desc/channels/channel")[:count]
    described += [Element("channel")] * (count - len(described))
    is_signal = rate_hz > 0 and not _holds_markers(sample_format, text("type"), rate_hz)
    # Many programs type every stream as EEG, and leave it to the user to name it.
    is_named_emg = "emg" in text("name").lower() and "eeg" not in text("name").lower()
    channels = []
    for number, element in enumerate(described, start=1):
        label = text("label", element) or text("name", element) or f"Ch{number}"
        unit = standard_unit(text("unit", element))
        if not is_signal:
            role = Role.OTHER
        elif text("premotor_role", element) in list(Role):
            role = Role(text("premotor_role", element))
        else:
            role = guess_role(label, text("type", element), text("type"), unit)
            if role == Role.EEG and is_named_emg and re.fullmatch(r"(?i)(ch\D*)?\d+", label):
                role = Role.EMG
        channels.append(Channel(label, role, unit))
    return Header(
        name=text("name"),
        type=text("type"),
        rate_hz=rate_hz,
        format=sample_format,
        channels=with_unique_names(channels),
        source_id=text("source_id"),
        hostname=text("hostname"),
        origin=text("desc/premotor/origin"),
        simulated=text("desc/premotor/simulated") == "true",
        retimed=text("desc/premotor/retimed") == "true",
        rate_assumed=assumed_hz > 0,
        reference=_reference(info),
        mains_hz=_mains_hz(info),
        manufacturer=text("desc/acquisition/manufacturer") or text("desc/manufacturer"),
    )


def description(header: Header) -> Element:
    """The `desc` element: channels as the XDF conventions spell them, and Premotor's own facts."""
    desc = Element("desc")
    channels = SubElement(desc, "channels")
    for channel in header.channels:
        _add_texts(
            SubElement(channels, "channel"),
            label=channel.name,
            type="Misc" if channel.role == Role.OTHER else channel.role.caption,
            unit="microvolts" if channel.unit == "µV" else channel.unit,
            premotor_role=channel.role.value,
        )
    if header.reference:
        _add_texts(SubElement(desc, "reference"), label=header.reference)
    if header.manufacturer:
        _add_texts(SubElement(desc, "acquisition"), manufacturer=header.manufacturer)
    own = SubElement(desc, "premotor")
    _add_texts(own, origin=header.origin, simulated=str(header.simulated).lower())
    if header.retimed:
        _add_texts(own, retimed="true")
    if header.mains_hz:
        _add_texts(own, mains_hz=f"{header.mains_hz:g}")
    return desc


def header_xml(header: Header) -> str:
    info = Element("info")
    _add_texts(
        info,
        name=header.name,
        type=header.type,
        channel_count=str(len(header.channels)),
        nominal_srate=repr(float(header.rate_hz)),
        channel_format=header.format,
        source_id=header.source_id,
    )
    info.append(description(header))
    return '<?xml version="1.0"?>' + tostring(info, encoding="unicode")


def check_header_size(size: int) -> None:
    if size > MAX_HEADER_BYTES:
        raise ValueError(f"its description is larger than the limit of {MAX_HEADER_BYTES >> 20} MB")


def _holds_markers(sample_format: str, stream_type: str, rate_hz: float) -> bool:
    kinds = "marker|event|trig|stim" if rate_hz == 0 else "^markers?$"
    return sample_format == "string" or bool(re.search(kinds, stream_type, re.IGNORECASE))


def _reference(info: Element) -> str:
    if (info.findtext("desc/reference/common_average") or "").strip().lower() == "yes":
        return "average"
    # BioSemi's connector lists the channels that it would subtract, and says that it has not.
    if (info.findtext("desc/reference/subtracted") or "").strip().lower() == "no":
        return ""
    labels = [*info.findall("desc/reference/label"), *info.findall("desc/reference")]
    return ", ".join(filter(None, ((label.text or "").strip() for label in labels)))


def _mains_hz(info: Element) -> float | None:
    """XDF has no field for it, but a notch filter at 50 or 60 Hz tells."""
    for path in ("desc/premotor/mains_hz", "desc/filtering/notch/center"):
        if found := re.fullmatch(r"([56]0)([.,]0*)?( ?Hz)?", (info.findtext(path) or "").strip()):
            return float(found[1])
    return None


def _parse_xml(xml: str) -> Element:
    check_header_size(len(xml))
    depth, elements, element = 0, 0, Element("info")
    try:
        for event, element in iterparse(io.StringIO(xml), ("start", "end")):
            depth += 1 if event == "start" else -1
            elements += 1 + len(element.attrib) if event == "start" else 0
            if depth > MAX_XML_DEPTH or elements > MAX_XML_ELEMENTS:
                raise ValueError(
                    f"its description is past the limit of {MAX_XML_DEPTH} levels "
                    f"or {MAX_XML_ELEMENTS} elements"
                )
    except (ParseError, DefusedXmlException) as error:
        raise ValueError(f"its description is not valid XML ({error})") from error
    return element


def _add_texts(parent: Element, **texts: str) -> None:
    for tag, text in texts.items():
        # XML cannot hold control characters, which file headers sometimes pad labels with.
        SubElement(parent, tag).text = re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "", text)
