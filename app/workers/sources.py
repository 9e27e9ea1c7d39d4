"""Processes that publish an amplifier's stream, or stand in for one."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from ...sessions.session import Session
from ...simulation.live import POLL_S, LiveParticipant
from ...simulation.participant import Participant
from ...simulation.person import Person
from ...simulation.traits import with_traits
from ...streams.amplifiers import direct
from ...streams.session_replay import replay_session
from .notice import Notice
from .process import Link, Ready

TRY_OUT = "trial contractions"


def connect(link: Link, options: direct.BoardOptions) -> None:
    """Each command says whether to measure impedances."""
    with closing(direct.DirectAmplifier(options)) as amplifier:
        link.send(Ready([amplifier.source]))
        while not link.stopping:
            if news := amplifier.poll():
                link.send(Notice(news))
            for measuring in link.receive(direct.POLL_S):
                amplifier.measure(measuring)


def perform(
    link: Link, paradigm: str, seed: int, slip_rate: float = 1.0, traits: Sequence[str] = ()
) -> None:
    """Each command is a protocol, whose timings the participant is to keep, or `TRY_OUT`."""
    participant = Participant(paradigm, seed, 1.0, slip_rate, with_traits(Person(), traits))
    with closing(LiveParticipant(participant)) as live:
        link.send(Ready(live.sources))
        while not link.stopping:
            live.poll()
            for command in link.receive(POLL_S):
                if command == TRY_OUT:
                    participant.behaviour.try_out(paradigm)
                else:
                    participant.instruct(command)


def replay(link: Link, folder: Path) -> None:
    def stopping() -> bool:
        link.receive()
        return link.stopping

    session = Session(folder)
    replay_session(
        session, session.numbers(), stopping, lambda _, sources: link.send(Ready(sources))
    )
