"""What the virtual participant does when it hears the screen's markers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..paradigms.center_out import TARGETS, CenterOutSettings
from ..paradigms.paradigm import Settings
from ..paradigms.reach import ReachSettings
from ..paradigms.sit_stand import SITTING, STANDING, TRANSITION_FROM
from ..paradigms.timed import DUE_IN
from ..paradigms.trials import CATCH, RAMP, TRY

_PREPARATION_S = 2.0
_MEMORY_S = 6.0
_UNNOTICED_S = 2.0
"""If no new trial has begun this long after a self-paced movement, it went unnoticed."""
_AIM_S = (0.05, 0.12)
"""The mean and the spread of its onsets about a timed cue's moment."""
_TRIAL_CONTRACTIONS = 4
_HALTS = ("run", "pause", "break", "practice-over", "end")


@dataclass(frozen=True)
class Act:
    """One movement, with all that varies from trial to trial."""

    kind: str
    """`dorsiflexion`, `sit-stand`, `reach` or `center-out`."""
    label: str
    planned: float
    """Nothing in the body or brain shows it before this."""
    onset: float
    duration_s: float
    vigour: float
    potential_uv: float
    peak_delay_s: float
    desynchronisation: float
    artifact: float
    lateness: float
    """Of the potential, in the person's own standard deviations."""

    @property
    def end(self) -> float:
        return self.onset + self.duration_s

    @property
    def preparation_s(self) -> float:
        return min(_PREPARATION_S, self.onset - self.planned)


@dataclass(frozen=True)
class Stimulus:
    time: float
    sound: bool
    gaze: tuple[float, float] = (0.0, 0.0)
    """Where the eyes go, in target distances."""


@dataclass
class Behaviour:
    rng: np.random.Generator
    moves_unasked: bool
    """Lifts its foot now and then while no protocol runs."""
    slip_rate: float = 1.0
    """Scales how often it starts early or late, or takes the wrong arm."""
    acts: list[Act] = field(default_factory=list)
    stimuli: list[Stimulus] = field(default_factory=list)
    stood: bool = True
    """Its posture before the first act that it still remembers."""
    instructions: Settings | None = None
    """The protocol's timings, if it was told them; otherwise it keeps to the papers'."""
    shape: Callable[[Act], Act] = lambda act: act
    """What the person's condition makes of each planned movement."""
    tries: bool = True
    """If not, it only watches a timed cue."""
    moments: list[float] = field(default_factory=list)
    """When the rings of a timed cue close."""
    _asked: list[str] = field(default_factory=list)
    _in_protocol: bool = False
    _self_paced: str | None = None
    _last_end: float = -math.inf

    def hear(self, marker: str, time: float, now: float) -> None:
        """`time` is the marker's stamp; signals up to `now` have already been made."""
        kind, _, rest = marker.partition("/")
        self._asked = []
        if kind in _HALTS:
            self.acts = [act for act in self.acts if act.onset <= now]
            self._last_end = self.acts[-1].end if self.acts else -math.inf
            self._self_paced = None
            self.moments = [moment for moment in self.moments if moment <= now]
        elif kind == "move":
            self._self_paced = marker
        self._in_protocol = marker not in ("run/end", "run/stopped")
        busy = any(act.onset > now for act in self.acts)
        if kind == "beep":
            self.stimuli.append(Stimulus(time, sound=True))
        if marker == "move/dorsiflexion" and not busy:
            self._plan_dorsiflexion(now)
        elif marker == "move/transition" and not busy:
            self._plan_transition(now, max(self._last_end, now - 1) + self.rng.uniform(3, 10))
        elif kind == "beep" and rest in TRANSITION_FROM.values() and not busy:
            self._plan_transition(now, time + self.rng.uniform(0.35, 0.7))
        elif marker.startswith("run/start/sit-stand"):
            if self.posture() != (SITTING if marker.endswith("-timed") else STANDING):
                self._plan_transition(now, time + 0.5)
        elif kind in (DUE_IN, RAMP, TRY, CATCH):
            self._watch_ring(kind, rest, time, now)
        elif kind == "arrow" and rest in ("left", "right"):
            self.stimuli.append(Stimulus(time, sound=False))
            self._plan_reach(rest, time, now)
        elif kind == "target" and rest in TARGETS:
            self.stimuli.append(Stimulus(time, False, TARGETS[rest]))
            self._plan_center_out(rest, time, now)

    def try_out(self, paradigm: str) -> None:
        """Trial contractions. Their number is even, so the posture ends as it began."""
        self._asked = [paradigm] * _TRIAL_CONTRACTIONS

    def live_on(self, now: float) -> None:
        """Forget what is long past, and move if nothing says otherwise."""
        while self.acts and self.acts[0].end < now - _MEMORY_S:
            if (act := self.acts.pop(0)).kind == "sit-stand":
                self.stood = act.label == TRANSITION_FROM[SITTING]
        self.stimuli = [
            stimulus for stimulus in self.stimuli if stimulus.time > now - 2 * _MEMORY_S
        ]
        self.moments = [moment for moment in self.moments if moment > now - _MEMORY_S]
        is_idle = not self._in_protocol and all(act.end < now for act in self.acts)
        if is_idle and self.moves_unasked:
            self._plan_dorsiflexion(now)
        elif is_idle and self._asked:
            self._plan_trial_contraction(self._asked.pop(), now)
        elif self._self_paced and now > self._last_end + _UNNOTICED_S:
            self.hear(self._self_paced, now, now)

    def posture(self) -> str:
        """Once all that is planned has been done."""
        transitions = [act.label for act in self.acts if act.kind == "sit-stand"]
        standing = transitions[-1] == TRANSITION_FROM[SITTING] if transitions else self.stood
        return STANDING if standing else SITTING

    def _slips(self, probability: float) -> bool:
        return self.rng.random() < probability * self.slip_rate

    def _watch_ring(self, kind: str, rest: str, time: float, now: float) -> None:
        if kind == DUE_IN:
            self.moments.append(time + float(rest))
            return
        self.stimuli.append(Stimulus(time, sound=False))
        if kind == RAMP and rest != CATCH and self.tries and self.moments:
            onset = self.moments[-1] + self.rng.normal(*_AIM_S)
            if rest == "dorsiflexion":
                self._plan(rest, rest, now, onset, self.rng.uniform(0.9, 1.4))
            else:
                self._plan("sit-stand", rest, now, onset, self.rng.uniform(1.6, 2.4))

    def _plan_dorsiflexion(self, now: float) -> None:
        onset = now + 4.0 + self.rng.gamma(3, 1.2)
        self._plan("dorsiflexion", "dorsiflexion", now, onset, self.rng.uniform(0.9, 1.4))

    def _plan_trial_contraction(self, paradigm: str, now: float) -> None:
        onset = now + self.rng.uniform(3.5, 4.5)
        if paradigm.startswith("sit-stand"):
            self._plan_transition(now, onset)
        elif paradigm.startswith("dorsiflexion"):
            self._plan("dorsiflexion", "dorsiflexion", now, onset, self.rng.uniform(0.9, 1.4))
        elif paradigm == "reach":
            side = ("left", "right")[len(self._asked) % 2]
            self._plan("reach", side, now, onset, self.rng.uniform(1.6, 2.4))

    def _plan_transition(self, now: float, onset: float) -> None:
        label = TRANSITION_FROM[self.posture()]
        self._plan("sit-stand", label, now, onset, self.rng.uniform(1.6, 2.4))

    def _plan_reach(self, side: str, shown: float, now: float) -> None:
        earliest, latest, arrow = 3.0, 11.0, 12.0
        if isinstance(told := self.instructions, ReachSettings):
            earliest, latest, arrow = told.earliest_onset_s, told.latest_onset_s, told.arrow_s
        wait_s = earliest + (latest - earliest) * self.rng.uniform(0.25, 0.75)
        if self._slips(0.05):
            wait_s = earliest * self.rng.uniform(0.33, 0.87)
        elif self._slips(0.02):
            wait_s = latest + (arrow - latest) * self.rng.uniform(0.2, 0.6)
        elif self._slips(0.03):
            side = "left" if side == "right" else "right"
        self._plan("reach", side, now, shown + wait_s, self.rng.uniform(1.6, 2.4))

    def _plan_center_out(self, target: str, shown: float, now: float) -> None:
        told = self.instructions
        least_s = told.wait_s if isinstance(told, CenterOutSettings) else 2.0
        if self._slips(0.06):
            wait_s = least_s * self.rng.uniform(0.3, 0.75)
        else:
            wait_s = least_s + 0.2 + self.rng.gamma(2, 0.5)
        self._plan("center-out", target, now, shown + wait_s, self.rng.uniform(2.0, 2.6))

    def _plan(self, kind: str, label: str, now: float, onset: float, duration_s: float) -> None:
        rng = self.rng
        act = Act(
            kind,
            label,
            planned=now,
            onset=max(onset, now + 0.1),
            duration_s=duration_s,
            vigour=rng.lognormal(0, 0.15),
            potential_uv=rng.uniform(5, 15),
            peak_delay_s=rng.normal(0.2, 0.1),
            desynchronisation=rng.uniform(0.2, 0.6),
            artifact=rng.normal(),
            lateness=rng.spawn(1)[0].normal(),
        )
        self.acts = [*(other for other in self.acts if other.onset <= now), self.shape(act)]
        self._last_end = act.end
