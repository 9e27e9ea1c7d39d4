"""The trace browser's tracks: their scales, and the lanes that they get."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..sessions.header import Origin
from ..sessions.indexed.tracks import Track
from ..signals.arrays import Floats
from ..signals.channels import VOLTAGE_ROLES, Role
from ..signals.stimuli import Blank, within
from .lanes import round_up

_LEAST_LANE_PX = 15.0
_PINNED_MUSCLES = 8
_PROBABILITIES_PX = 100.0
_SAMPLE_S = 8.0


@dataclass(frozen=True, eq=False)
class Band:
    track: Track
    before: Track | None = None
    """Drawn behind it: the same channels before cleaning."""
    threshold: float | None = None

    @property
    def is_probabilities(self) -> bool:
        return self.track.samples.header.origin == Origin.DECODER

    @property
    def centred(self) -> bool:
        """It is high-passed, so zero is in the middle of each lane."""
        return self.track.filters is not None or self.before is not None


@dataclass(frozen=True)
class Block:
    """The lanes of one band that are in view. Probabilities share one lane."""

    band: Band
    lanes: range
    top: float
    lane_px: float

    @property
    def bottom(self) -> float:
        return self.top + self.lane_px * (1 if self.band.is_probabilities else len(self.lanes))

    def middle(self, lane: int) -> float:
        return self.top + (lane - self.lanes.start + 0.5) * self.lane_px


def scrolling_bands(bands: Sequence[Band]) -> list[Band]:
    """A few muscles and the probabilities stay in view; these do not."""
    muscles = sum(len(band.track.channels) for band in bands if band.track.role == Role.EMG)
    return [
        band
        for band in bands
        if not band.is_probabilities and (band.track.role != Role.EMG or muscles > _PINNED_MUSCLES)
    ]


def lay_out(
    bands: Sequence[Band], top: float, height_px: float, first: int, fit_all: bool
) -> tuple[list[Block], int]:
    """The blocks from scrolling lane `first` on, and how many lanes are out of view."""
    scrolling = scrolling_bands(bands)
    pinned = [band for band in bands if band not in scrolling and not band.is_probabilities]
    below = [band for band in bands if band.is_probabilities]
    muscles = sum(len(band.track.channels) for band in pinned)
    weight = 2.0 if muscles <= 2 else 1.0
    lanes = sum(len(band.track.channels) for band in scrolling)
    room_px = max(height_px - _PROBABILITIES_PX * len(below), 1.0)
    page = min(lanes, max(1, int(room_px / _LEAST_LANE_PX - weight * muscles)))
    page = lanes if fit_all else page
    lane_px, first = room_px / max(page + weight * muscles, 1), min(first, lanes - page)
    blocks = []
    for band in (*scrolling, *pinned, *below):
        shown = range(len(band.track.channels))
        each_px = (
            _PROBABILITIES_PX if band in below else lane_px * (weight if band in pinned else 1)
        )
        if band in scrolling:
            shown, first = shown[max(0, first) : max(0, first + page)], first - len(shown)
        if shown:
            blocks.append(Block(band, shown, top, each_px))
            top = blocks[-1].bottom
    return blocks, lanes - page


def usual_spans(track: Track, span_s: tuple[float, float], blanks: Sequence[Blank]) -> Floats:
    """For each channel, the round value that a lane's height stands for at first."""
    lanes = range(len(track.channels))
    # EEG is much the same all through a run, while muscles and sensors rest at its start.
    steady = track.role in (Role.EEG, Role.EOG) or not track.ready
    start_s = float(track.samples.times(0, 1)[0]) if steady else span_s[0]
    stop_s = start_s + _SAMPLE_S if steady else max(span_s[1], start_s + _SAMPLE_S)
    pieces = 8 if steady else 4000 if blanks else 100
    excerpt = track.excerpt(lanes, start_s, stop_s, pieces)
    piece_s, ranks = (stop_s - start_s) / pieces, [3 / pieces, 1 - 3 / pieces]
    spans = np.zeros(len(lanes))
    # A stimulator's artifact would flatten all else.
    near = [Blank(blank.start - piece_s, blank.stop + piece_s) for blank in blanks]
    clear = True if steady or not excerpt else ~within(excerpt.times, near)
    for lane in lanes if excerpt else ():
        assert excerpt
        values = excerpt.values[lane][np.isfinite(excerpt.values[lane]) & clear]
        if len(values) > 1:
            swings = np.abs(np.diff(values))
            spans[lane] = np.median(swings) if steady else np.ptp(np.quantile(values, ranks))
    # An onset is easier to place when the peaks of the bursts overflow their lane.
    spans *= 0.4 if track.role == Role.EMG else 1.4 if steady else 1.0
    if track.role in VOLTAGE_ROLES:
        spans[:] = np.median(spans[spans > 0]) if spans.any() else 100.0
    return np.array([round_up(span) if 1e-30 < span < 1e30 else 1.0 for span in spans.tolist()])
