"""The live decoder's process."""

import gc
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from ...loop.inputs import Inputs, check_rate, decoder_input, emg_sources
from ...loop.live_decoder import LiveDecoder
from ...loop.messages import Adjust, Decoding, Moved
from ...loop.rule import LiveRule
from ...models.stored.decoder import load_decoder
from ...signals.muscles import RestingLevels
from ...signals.onset_settings import AUTOMATIC, OnsetSettings
from ...signals.onsets import Movement
from ...streams.discovery import Source
from ...streams.outlet import now
from .notice import Notice
from .process import Go, Link, Ready

_SCORING_EVERY_S = 0.4
"""How often the EMG is read while the rule does not need it."""
_STATUS_EVERY_S = 0.1


def decode(
    link: Link,
    plan: Decoding,
    sources: Sequence[Source],
    resting: RestingLevels,
    follow_posture: bool,
    linger_s: float,
    onsets: OnsetSettings = AUTOMATIC,
) -> None:
    decoder = load_decoder(plan.file)
    if not follow_posture:
        plan = replace(plan, rule=(plan.rule or LiveRule.of(decoder)).in_protocol(decoder))
    source, _ = decoder_input(decoder, sources)
    if plan.rule:
        plan.rule.check(decoder.classes, bool(emg_sources(sources)))
    check_rate(decoder, source)
    simulated = source.header.simulated
    with closing(LiveDecoder(decoder, plan, simulated, follow_posture, link.send)) as live:
        notices = []
        if live.unfit:
            notices.append("This decoder was trained on simulated data. It cannot read a person.")
        if fault := live.outputs.connect():
            notices.append(f"The outputs cannot be armed yet: {fault}.")
        # A full collection of everything that has been imported would delay a trigger.
        gc.collect()
        gc.freeze()
        link.send(Ready(live.sources, tuple(notices)))
        # Connecting only now means that every sample decoded is also recorded.
        if not link.await_(Go):
            return
        with closing(Inputs(decoder, sources, resting, onsets)) as inputs:
            try:
                _run(link, live, inputs)
            finally:
                live.outputs.end()
                link.send(live.status())
        time.sleep(linger_s)


def _run(link: Link, live: LiveDecoder, inputs: Inputs) -> None:
    live.begin()
    movements: list[Movement] = []
    felt = told = 0.0
    pulses = 0

    def feel() -> None:
        nonlocal felt, movements
        if (until := inputs.pull_emg(live.outputs.blanks)) is not None:
            felt, before, movements = now(), movements, inputs.muscles.movements()
            live.feel(movements, until, inputs.dropouts)
            if movements[-2:] != before[-2:]:
                link.send(Moved(movements))

    while True:
        chunk, times = inputs.pull_eeg(live.wait_s, live.pace.samples_to_next)
        pulled = now()
        # Before deciding, so that no trigger follows a disarm or the loss of the parent.
        for command in link.receive():
            if isinstance(command, Adjust):
                feel()
            live.obey(command)
        if link.stopping:
            return
        for change in inputs.changes():
            live.outputs.disarm("an amplifier came back with another description")
            link.send(Notice(change, alarm=True))
        for doubt in inputs.doubts():
            link.send(Notice(doubt, alarm=True))
        live.decide(chunk, times)
        if live.rule.needs_emg or pulled - felt >= _SCORING_EVERY_S:
            feel()
        if pulled - told >= _STATUS_EVERY_S or len(live.outputs.stimuli) > pulses:
            told, pulses = pulled, len(live.outputs.stimuli)
            link.send(live.status(), replaceable=True)
