"""What a session's manifest says of its runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from msgspec import Meta

from ..signals.channels import Channel, Role
from ..signals.errors import InputError
from ..signals.onset_settings import FIRST, OnsetSettings
from .given_movements import GivenMovements
from .header import Header
from .limits import MAX_DELAY_S, RATE_LIMITS_HZ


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
    assumed_rate_hz: Annotated[float, Meta(ge=1, le=RATE_LIMITS_HZ[1])] | None = None
    """For a stream that declares no rate, but has steady stamps."""

    def __post_init__(self) -> None:
        if any(not 0 <= (c.minus or 0) < len(self.channels) for c in self.channels):
            raise ValueError(f'a pair of "{self.name}" names a channel that is not there')


@dataclass(frozen=True)
class RunProtocol:
    name: str
    seed: int
    content: dict[str, Any]
    """The whole protocol file, as it was when the run was made."""
    decoder_hidden: bool = False
    """A decoder ran, but the participant did not see its output."""


@dataclass(frozen=True)
class Alignment:
    """How a second system's recording was put on the clock of a run."""

    file: str
    offset_s: float
    """The run's time at which that recording starts."""
    drift_ppm: float = 0.0
    """How much longer a stretch of that recording is on the run's clock."""
    pulses: int = 0
    """Those found in both. With none, the offset is the user's word."""
    residual_s: float | None = None
    """The root mean square of what the fit leaves between the pulses."""
    sync: str = ""
    """Where the pulses were found, in words."""
    uncertainty_s: float | None = None
    """Three standard errors of the fit, at the worst moment that both recorded; with markers, half
    a sample more."""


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
    movements: GivenMovements | None = None
    """They came with the imported file."""
    aligned: tuple[Alignment, ...] = ()
    repairs: bool = False
    """Reading repairs clocks, restarts and flawed chunks. Runs from before that keep the samples
    and times by which their decoders know them."""
    onsets: OnsetSettings = FIRST
    """How its movements are found. Runs from before there was a choice keep their onsets."""

    @property
    def paradigm(self) -> str | None:
        return self.protocol.content.get("paradigm") if self.protocol else None

    @property
    def is_baseline(self) -> bool:
        return self.paradigm == "baseline"

    @property
    def is_timed(self) -> bool:
        return (self.paradigm or "").endswith("-timed")

    def finding(self, onsets: OnsetSettings) -> "Run":
        """A timed protocol is for those with no usable EMG, so its cue takes the EMG's place."""
        by_cue = self.is_timed and onsets.detector == "bursts"
        return replace(self, onsets=replace(onsets, detector="timed") if by_cue else onsets)

    @property
    def set_aside(self) -> bool:
        return isinstance(self, SetAsideRun)

    @property
    def condition(self) -> str:
        return self.protocol.name if self.protocol else "imported" if self.imported_from else "free"

    def with_streams(self, headers: Mapping[int, Header]) -> "Run":
        streams = (
            RunStream(
                key,
                h.name,
                h.channels,
                h.delay_s,
                h.reference,
                h.mains_hz,
                h.manufacturer,
                h.rate_hz if h.rate_assumed else None,
            )
            for key, h in headers.items()
        )
        simulated = any(header.simulated for header in headers.values())
        return replace(self, streams=tuple(streams), simulated=simulated)

    def headers(self, described: Mapping[int, Header]) -> dict[int, Header]:
        """The file's own headers, with what the session knows better."""
        listed = {stream.id: stream for stream in self.streams}
        return {k: self._header(h, listed[k]) if k in listed else h for k, h in described.items()}

    def _header(self, header: Header, listed: RunStream) -> Header:
        channels = listed.channels
        if len(channels) != len(header.channels):
            raise InputError(
                f'"{self.file}" has {len(header.channels)} channels in "{header.name}", but its '
                f"session lists {len(channels)}. The file or the session's manifest was replaced."
            )
        if listed.assumed_rate_hz:
            header = replace(header, rate_hz=listed.assumed_rate_hz, rate_assumed=True)
        if not header.is_signal:
            channels = tuple(replace(channel, role=Role.OTHER) for channel in channels)
        return replace(
            header,
            channels=channels,
            delay_s=listed.delay_s,
            reference=listed.reference or header.reference,
            mains_hz=listed.mains_hz or header.mains_hz,
            manufacturer=listed.manufacturer or header.manufacturer,
        )


class SetAsideRun(Run):
    """It is used only where it is asked for by its number. Corrections say so, not the manifest."""


@dataclass(frozen=True)
class Manifest:
    participant: str
    created: str
    runs: tuple[Run, ...] = ()


UNLISTED = Run("", "", {}, repairs=True)
"""Stands for a file that is in no session."""
