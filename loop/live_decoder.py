"""One live decoder: the chain that was evaluated, between the inlets and the outputs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..models.chain.decisions import Decisions
from ..models.stored.decoder import Decoder
from ..models.stored.drift import DriftWatch
from ..paradigms.published import DECODER_LOG, HYBRID_PREFIX, PROBABILITIES, TRIGGERS
from ..paradigms.sit_stand import TRANSITION_FROM, other_posture
from ..sessions.header import Header, Origin, marker_header
from ..sessions.recording import Event
from ..signals.arrays import Signal, Times
from ..signals.channels import Channel, Role
from ..signals.errors import listed
from ..signals.onsets import Movement
from ..signals.stimuli import Blank, without_repeats
from ..streams.discovery import Source
from ..streams.outlet import Outlet, now
from .gate import Gate
from .interlock import AHEAD_S, Interlock
from .messages import Adjust, DecoderStatus, Decoding, Order
from .outputs import BY_OPERATOR, Outputs
from .pace import Pace
from .rule import LiveRule

_UNATTENDED_S = 2.0
_WAIT_S, _EMG_WAIT_S, _BRISK_WAIT_S = 0.07, 0.04, 0.01
_EMG_SLACK_S = 0.1
"""The EMG is read only between decisions."""
_DROPOUT_S = 1.0
"""EMG that is this far behind the EEG has dropped out."""


class LiveDecoder:
    def __init__(
        self,
        decoder: Decoder,
        plan: Decoding,
        simulated: bool,
        follow_posture: bool,
        tell: Callable[[Event], None],
    ) -> None:
        """With `follow_posture`, each movement in the EMG changes the posture."""
        self._decoder, self._follow_posture, self._tell = decoder, follow_posture, tell
        self.rule = plan.rule or LiveRule.of(decoder)
        self._max_delay_s = plan.outputs.max_delay_s
        self.unfit = decoder.trained_on.simulated and not simulated
        """It was trained on simulated data, and is given a person's."""
        self._chain, self._gate = decoder.chain(), Gate()
        self._no_decisions = Decisions.none(len(decoder.classes))
        self.pace, self._drift = Pace(), DriftWatch(decoder)
        self._interlock = Interlock(
            decoder.channels, decoder.rate_hz, decoder.settle_s, self._max_delay_s
        )
        classes = tuple(Channel(name, Role.OTHER, "") for name in decoder.classes)
        header = Header(PROBABILITIES, "Probabilities", 0.0, "double64", classes)
        self._probabilities = Outlet(replace(header, origin=Origin.DECODER, simulated=simulated))
        self._triggers = Outlet(marker_header(TRIGGERS, Origin.DECODER, simulated))
        self._log = Outlet(marker_header(DECODER_LOG, Origin.DECODER, simulated))
        self.outputs = Outputs(plan.outputs, plan.sham, simulated, self._mark)
        self._movements: Sequence[Movement] = ()
        self._dropouts: Sequence[Blank] = ()
        self._blank_until = -math.inf
        """By the EEG's stamps."""
        self._ended = self._late = self._blanks = 0
        self._emg_until: float | None = None
        self._first_decision: float | None = None
        self._newest = -math.inf
        self._pulled = self._heard = now()

    @property
    def sources(self) -> list[Source]:
        outlets = self._probabilities, self._triggers, self._log, self.outputs.outlet
        return [outlet.source for outlet in outlets]

    @property
    def wait_s(self) -> float:
        """How long it can do without `decide`."""
        if self.outputs.pulsing or self._gate.waiting:
            return _BRISK_WAIT_S
        return min(_EMG_WAIT_S if self.rule.needs_emg else _WAIT_S, self._max_delay_s / 3)

    def begin(self) -> None:
        self._pulled = self._heard = now()
        self._use(self.rule, ())
        if self.outputs.sham:
            self._mark("outputs/sham")

    def obey(self, command: Order | Adjust) -> None:
        self._heard = now()
        match command:
            case Adjust(changes):
                self._use(replace(self.rule, **changes), self.rule.markers())
            case Order.ARM:
                self.outputs.arm(self._fault())
            case Order.ARM_ONCE if not self.outputs.was_armed:
                self.outputs.arm(self._fault())
            case Order.DISARM:
                self.outputs.disarm(BY_OPERATOR)
            case Order.TEST:
                self.outputs.test()
                self._blank()

    def feel(
        self, movements: Sequence[Movement], until: float, dropouts: Sequence[Blank] = ()
    ) -> None:
        """What the EMG has shown up to that time."""
        known, self._movements = self._movements, list(movements)
        self._emg_until, self._dropouts = until, dropouts
        if self._movements == known:
            return
        if self._follow_posture and self.outputs.blanks:
            movements = without_repeats(movements, self.outputs.blanks)
        ended = len(movements) - bool(movements and movements[-1].offset is None)
        if ended > self._ended and self._follow_posture and self.rule.posture:
            turned = replace(self.rule, posture=other_posture(self.rule.posture))
            self._use(turned, self.rule.markers())
        self._ended = ended

    def decide(self, chunk: Signal, times: Times) -> None:
        """Take the decoder's channels, just pulled. It has to be called even if none came."""
        # Stamps that run ahead of the clock would hide a backlog; the wait for it cannot.
        waited_s = now() - self._pulled
        decisions, pulled = self._no_decisions, times
        if len(pulled):
            self._newest, self._pulled = float(pulled[-1]), now()
            chunk, times = self._unblanked(chunk, times)
        if len(times):
            decisions = self._chain.push(chunk, times)
            self._interlock.push(chunk, times, decisions)
            self.pace.push(times, decisions.times)
        if fault := self._fault():
            self.outputs.disarm(fault)
        elif len(pulled) and self._age_s(float(pulled[0]), waited_s) > self._max_delay_s:
            self.outputs.disarm(f"the EEG came more than {self._max_delay_s:g} s late")
        fired = decisions.triggers(self._decoder.classes)
        passed = self._gate.push(self.rule, fired, self._movements, self._newest)
        for trigger in passed.triggers:
            if self._age_s(trigger.time, waited_s) > self._max_delay_s:
                self._late += 1
                passed.withheld.append(("late", trigger))
            elif self._blank_until > -math.inf:
                passed.withheld.append(("stimulus", trigger))
            else:
                self._emit(trigger)
        for reason, trigger in passed.withheld:
            self._log.mark(f"withheld/{reason}/{trigger.label}", trigger.time)
        self._probabilities.push(decisions.probabilities, decisions.times)
        self.outputs.poll()
        if len(times):
            self._watch(chunk, times, decisions)

    def _unblanked(self, chunk: Signal, times: Times) -> tuple[Signal, Times]:
        """The blank becomes a gap, after which the filters start afresh and so cannot ring."""
        if self._blank_until == -math.inf:
            return chunk, times
        later = np.flatnonzero(times > self._blank_until)
        first = int(later[0]) if len(later) else len(times)
        if first:
            self._interlock.skip(times[:first])
        if len(later):
            self._blank_until = -math.inf
        return chunk[:, first:], times[first:]

    def _blank(self) -> None:
        """After a pulse, all EEG that is yet to be decoded, up to the end of its blank."""
        blanks = self.outputs.blanks
        if len(blanks) > self._blanks:
            self._blanks = len(blanks)
            ahead_s = max(0.0, self._newest - self._pulled)
            self._blank_until = blanks[-1].stop + ahead_s
            self._chain.hold()
            # The twitch must not confirm them.
            for trigger in self._gate.waiting:
                self._log.mark(f"withheld/stimulus/{trigger.label}", trigger.time)
            self._gate.waiting = []

    def _watch(self, chunk: Signal, times: Times, decisions: Decisions) -> None:
        """What can wait until the triggers are out."""
        warning = self._drift.warning
        self._drift.push(chunk, times, decisions)
        if self._drift.warning not in (None, warning):
            self._mark(f"drift/{self._drift.warning}")
        if self._first_decision is None:
            made = decisions.times[np.isfinite(decisions.probabilities[0])]
            self._first_decision = float(made[0]) if len(made) else None

    def status(self) -> DecoderStatus:
        outputs, first, felt = self.outputs, self._first_decision, self._emg_until
        dropouts = tuple(self._dropouts)
        if felt is not None and self._newest - felt > _DROPOUT_S:
            dropouts += (Blank(felt, self._newest),)
        return DecoderStatus(
            rule=self.rule,
            armed=outputs.armed,
            was_armed=outputs.was_armed,
            disarmed_by=outputs.disarmed_by,
            fault=self._fault() or outputs.spent,
            sent=0 if outputs.sham else len(outputs.stimuli),
            late=self._late,
            drift=self._drift.warning,
            scored_s=None if first is None or felt is None else (first, min(self._newest, felt)),
            shams=len(outputs.stimuli) if outputs.sham else 0,
            limited=outputs.limited,
            blanks=tuple(outputs.blanks),
            dropouts=dropouts,
            decided_s=None if first is None else (first, self._newest),
        )

    def close(self) -> None:
        for part in (self.outputs, self._probabilities, self._triggers, self._log):
            part.close()

    def _fault(self) -> str | None:
        time = now()
        if self.unfit:
            return "this decoder was trained on simulated data"
        if time - self._heard > _UNATTENDED_S:
            return "the window did not respond"
        if fault := self._interlock.fault(time, self._pulled):
            return fault
        if bad := self._drift.bad_channels:
            return f"the amplitude at {listed(bad)} is far from that at calibration"
        emg_age_s = time - (self._emg_until or -math.inf)
        if blanks := self.outputs.blanks:
            emg_age_s = min(emg_age_s, max(0.0, time - blanks[-1].recovered))
        if self.rule.needs_emg and not -AHEAD_S < emg_age_s < self._max_delay_s + _EMG_SLACK_S:
            return "the EMG that the rule needs is missing, flat or out of time"
        return None

    def _age_s(self, time: float, waited_s: float) -> float:
        return max(now() - time, min(self._newest - time, waited_s))

    def _emit(self, trigger: Event) -> None:
        code = self._decoder.classes.index(trigger.label.removeprefix(HYBRID_PREFIX))
        self.outputs.trigger(trigger.label, code)
        self._blank()
        self._triggers.mark(trigger.label, trigger.time)
        self._tell(trigger)

    def _use(self, rule: LiveRule, marked: Sequence[str]) -> None:
        self.rule, classes = rule, self._decoder.classes
        self._chain.adjust(
            replace(self._decoder.rule, threshold=rule.threshold, dwell=rule.dwell),
            classes.index(TRANSITION_FROM[rule.posture]) if rule.posture else None,
        )
        for marker in rule.markers():
            if marker not in marked:
                self._mark(marker)

    def _mark(self, marker: str, time: float | None = None) -> None:
        self._log.mark(marker, now() if time is None else time)
