"""The last half minute of the live streams, ready to draw. It knows no Qt."""

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import TypeVar

import numpy as np

from ..models.matching import Outcome
from ..paradigms.marker_words import markers_in_words
from ..sessions.header import Header
from ..sessions.recording import Event
from ..signals.arrays import Signal, Times
from ..signals.channels import VOLTAGE_ROLES, Role, rows_with, without_muscles
from ..signals.display import AVERAGE, DisplayFilter, DisplayFilters
from ..signals.envelope import FRAME_S
from ..signals.history import History
from ..signals.muscles import Muscles, RestingLevels
from ..signals.onset_settings import AUTOMATIC, OnsetSettings
from ..signals.onsets import MIN_RATE_HZ, Activity, Movement
from ..signals.stimuli import Blank, parted
from ..signals.trial_contractions import Emg

LONGEST_S = 30.0
_KEPT_S = LONGEST_S + 2
_SHOWN_ROLES = (Role.EEG, Role.EOG, Role.FORCE, Role.EMG)
_MOST_DECISIONS_HZ = 100
_ACTIVITY_FRAMES = round(1.5 * _KEPT_S / FRAME_S)
_SET_BACK_S = 1.0
_DETECTING_EVERY_S = 0.08
_SAME_TRIGGER_S = 0.05
_UNCAPTIONED = ("trial/", "practice/", "frames-dropped/", "run/", "block/")

T = TypeVar("T")
Named = tuple[Role, str]
"""A channel, by its role and its name."""


@dataclass(frozen=True)
class Series:
    values: Signal
    times: Times


@dataclass(frozen=True)
class Group:
    """The channels of one role in one stream."""

    role: Role
    names: tuple[str, ...]
    unit: str
    rate_hz: float
    stream: str = ""


@dataclass(frozen=True)
class Moment:
    """All that there is to draw. Its samples hold only until more come, unless it is `kept`."""

    now: float
    groups: tuple[Group, ...]
    signals: tuple[Series, ...]
    activity: tuple[Series, ...]
    """For each EMG stream, log10 of each muscle's envelope over its threshold."""
    cues: tuple[Event, ...]
    """In words."""
    movements: tuple[Movement, ...]
    probabilities: Series
    triggers: tuple[Event, ...]
    outcomes: tuple[Outcome | None, ...]
    """For each trigger."""
    silent_s: tuple[float, ...]
    """For each group, how long nothing has come; 0 while samples arrive."""
    bad: frozenset[Named]
    blanks: tuple[Blank, ...]

    def kept(self) -> "Moment":
        signals, activity, probabilities = deepcopy(
            (self.signals, self.activity, self.probabilities)
        )
        return replace(self, signals=signals, activity=activity, probabilities=probabilities)


class _Track:
    def __init__(self, header: Header, role: Role, filters: DisplayFilters) -> None:
        self.rows = rows_with(role, header.channels)
        channels = [header.channels[row] for row in self.rows]
        unit = "µV" if role in VOLTAGE_ROLES else channels[0].unit
        self.group = Group(role, tuple(c.name for c in channels), unit, header.rate_hz, header.name)
        self.raw = self.new_history()
        self.refilter(filters)

    def push(self, chunk: Signal, times: Times) -> None:
        chunk = chunk[self.rows]
        self.raw.push(chunk, times)
        self.shown.push(self._filter.push(chunk, times), times)

    def refilter(self, filters: DisplayFilters) -> None:
        group, raw = self.group, self.raw
        self._filter = DisplayFilter(group.role, list(group.names), group.rate_hz, filters)
        self.shown = self.new_history()
        self.shown.push(self._filter.push(raw.values, raw.times), raw.times)

    def new_history(self) -> History:
        return History(len(self.rows), round(_KEPT_S * self.group.rate_hz))


class Feed:
    def __init__(
        self,
        headers: Mapping[Hashable, Header],
        resting: RestingLevels | None = None,
        onsets: OnsetSettings = AUTOMATIC,
    ) -> None:
        self.now = 0.0
        """The time of the newest sample."""
        self.silent_s: dict[Hashable, float] = {}
        """How long each stream that has stopped has been silent."""
        self.bad: frozenset[Named] = frozenset()
        self._resting, self._onsets = resting or {}, onsets
        self._blanks: list[Blank] = []
        self._captioned: tuple[Event | None, list[Event]] = None, []
        self.cues: deque[Event] = deque(maxlen=200)
        self.start_decoding(2)
        self._filters = DisplayFilters()
        self._signals = signals = {
            key: header for key, header in headers.items() if header.is_signal
        }
        self._tracks = [
            (key, _Track(header, role, self._filters))
            for role in _SHOWN_ROLES
            for key, header in signals.items()
            if rows_with(role, header.channels)
        ]
        self._newest = dict.fromkeys(signals, -np.inf)
        self.groups = tuple(track.group for _, track in self._tracks)
        self._watch_muscles()

    def continued(self, headers: Mapping[Hashable, Header]) -> "Feed":
        """For streams with new descriptions: the markers and the decoder's output go on."""
        feed = Feed(headers, self._resting, self._onsets)
        feed.cues, feed.probabilities, feed.triggers = self.cues, self.probabilities, self.triggers
        feed.now, feed.judged = self.now, self.judged
        feed.blank(self._blanks)
        feed.set_bad(self.bad)
        feed.set_filters(self._filters)
        return feed

    def start_decoding(self, classes: int) -> None:
        self.probabilities = History(classes, round(_KEPT_S * _MOST_DECISIONS_HZ))
        self.triggers: deque[Event] = deque(maxlen=200)
        self.judged: Sequence[tuple[float, Outcome | None]] = ()
        """The times of the newest triggers, with how they compare with the EMG."""

    def detect_with(self, resting: RestingLevels, onsets: OnsetSettings) -> None:
        """If they are new, the detector starts afresh. The traces go on."""
        if (resting, onsets) != (self._resting, self._onsets):
            self._resting, self._onsets = resting, onsets
            self._watch_muscles()

    def set_bad(self, bad: Collection[Named]) -> None:
        """A bad channel leaves the average reference, and a bad muscle gives no onset."""
        changed, self.bad = self.bad.symmetric_difference(bad), frozenset(bad)
        self.set_filters(self._filters)
        if any(role == Role.EMG for role, _ in changed):
            self._watch_muscles()

    def blank(self, blanks: Sequence[Blank]) -> None:
        """After pulses of the outputs. They may repeat, and come later than their first samples."""
        self.muscles.blank(blanks)

    def set_filters(self, filters: DisplayFilters) -> None:
        bad = names_with(Role.EEG, self.bad) if filters.reference == AVERAGE else ()
        if (filters := replace(filters, bad=bad)) != self._filters:
            self._filters = filters
            for _, track in self._tracks:
                track.refilter(filters)

    def push(self, key: Hashable, chunk: Signal, times: Times) -> None:
        """All of a stream's channels, with voltages in µV."""
        if len(times) == 0 or key not in self._newest:
            return
        if times[0] < self._newest[key] - _SET_BACK_S:
            self._forget(key)
        # Jitter may put a stamp before its predecessor, and drawing needs them in order.
        times = np.maximum.accumulate(np.maximum(times, self._newest[key]))
        self._newest[key] = times[-1]
        self.now = max(self.now, float(times[-1]))
        for stream, track in self._tracks:
            if stream == key:
                track.push(chunk, times)
        if key in self._activity:
            self._detect(key, chunk, times)

    def recent(self, seconds: float) -> list[tuple[Hashable, Group, Signal]]:
        """Each group's newest samples, unfiltered. A silent stream has none."""
        return [
            (key, track.group, newest[:, :0] if key in self.silent_s else newest)
            for key, track in self._tracks
            for newest in [track.raw.values[:, -round(seconds * track.group.rate_hz) :]]
        ]

    def emg_since(self, time: float, least_s: float) -> list[Emg]:
        """Unfiltered, of the streams that have sent at least `least_s` of it."""
        return [
            Emg(
                track.group.names,
                track.group.rate_hz,
                track.raw.values[:, new],
                track.raw.times[new],
            )
            for key, track in self._tracks
            if track.group.role == Role.EMG and key in self._activity
            if (new := track.raw.times >= time).sum() >= least_s * track.group.rate_hz
        ]

    def moment(self) -> Moment:
        silent_s = tuple(self.silent_s.get(key, 0.0) for key, _ in self._tracks)
        # Time goes on when no sample brings it.
        now = self.now + min(silent_s, default=0.0)
        start = now - _KEPT_S
        triggers = tuple(trigger for trigger in self.triggers if trigger.time >= start)
        blanks = _lasting_until(start - _KEPT_S, self._blanks, lambda blank: blank.stop)
        movements = _lasting_until(
            start, self.muscles.movements(), lambda m: np.inf if m.offset is None else m.offset
        )
        emg_end = max((self._newest[key] for key in self._activity), default=now)
        return Moment(
            now=now,
            groups=self.groups,
            signals=tuple(_series(track.shown) for _, track in self._tracks),
            activity=tuple(map(_series, self._activity.values())),
            cues=tuple(cue for cue in self._cues_in_words() if cue.time >= start),
            movements=tuple(
                replace(m, offset=emg_end) if m.offset is None else m
                for m in parted(movements, blanks)[0]
            ),
            probabilities=_series(self.probabilities),
            triggers=triggers,
            outcomes=tuple(map(self._outcome, triggers)),
            silent_s=silent_s,
            bad=self.bad,
            blanks=tuple(blank for blank in blanks if blank.stop >= start),
        )

    def _detect(self, key: Hashable, chunk: Signal, times: Times) -> None:
        """A few frames' samples at a time, since the detector costs by the call."""
        unread = self._unread[key]
        unread.append((chunk, times))
        if times[-1] - unread[0][1][0] >= _DETECTING_EVERY_S:
            chunk, times = (np.concatenate(parts, axis=-1) for parts in zip(*unread, strict=True))
            unread.clear()
            if activity := self.muscles.push(key, chunk, times):
                self._activity[key].push(_over_threshold(activity), activity.times)

    def _outcome(self, trigger: Event) -> Outcome | None:
        place = bisect_left(self.judged, trigger.time - _SAME_TRIGGER_S, key=itemgetter(0))
        time, outcome = self.judged[place] if place < len(self.judged) else (np.inf, None)
        return outcome if time < trigger.time + _SAME_TRIGGER_S else None

    def _cues_in_words(self) -> list[Event]:
        if self.cues and self.cues[-1] is not self._captioned[0]:
            pairs = zip(self.cues, markers_in_words(cue.label for cue in self.cues), strict=True)
            shown = [
                Event(c.time, words) for c, words in pairs if not c.label.startswith(_UNCAPTIONED)
            ]
            self._captioned = self.cues[-1], shown
        return self._captioned[1]

    def _watch_muscles(self) -> None:
        self.muscles = Muscles(self._resting, self._onsets)
        self.muscles.blanks = self._blanks
        self._activity: dict[Hashable, History] = {}
        self._unread: dict[Hashable, list[tuple[Signal, Times]]] = defaultdict(list)
        for key, header in self._signals.items():
            channels = without_muscles(header.channels, names_with(Role.EMG, self.bad))
            if (rows := rows_with(Role.EMG, channels)) and header.rate_hz >= MIN_RATE_HZ:
                self.muscles.add_stream(key, channels, header.rate_hz)
                self._activity[key] = History(len(rows), _ACTIVITY_FRAMES)

    def _forget(self, key: Hashable) -> None:
        """The stream's clock was set back, so what it sent before no longer has a place."""
        self._newest[key] = -np.inf
        self._unread[key].clear()
        self.now = max(0.0, *self._newest.values())
        for track in (track for stream, track in self._tracks if stream == key):
            track.raw = track.new_history()
            track.refilter(self._filters)
        if key in self._activity:
            self._activity[key] = History(len(self._activity[key].values), _ACTIVITY_FRAMES)


def names_with(role: Role, channels: Collection[Named]) -> tuple[str, ...]:
    return tuple(sorted(name for its_role, name in channels if its_role == role))


def _lasting_until(time: float, ordered: Sequence[T], end: Callable[[T], float]) -> Sequence[T]:
    return ordered[bisect_left(ordered, time, key=end) :]


def _series(history: History) -> Series:
    return Series(history.values, history.times)


def _over_threshold(activity: Activity) -> Signal:
    ratio = activity.envelope / activity.threshold
    return np.log10(np.where(ratio > 0, ratio, np.nan))
