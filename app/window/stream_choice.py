"""The streams that are there, those that are chosen, and the stand-in for an amplifier."""

import secrets
import threading
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ...paradigms.protocol import Protocol
from ...signals.errors import InputError
from ...streams.amplifiers.direct import BoardOptions
from ...streams.amplifiers.remembered import carried_over, recalled, remember
from ...streams.discovery import Browser, Source, came_back, sender
from ...streams.impedances import companions
from ..workers.notice import Notice
from ..workers.process import Failed, Ready, Worker
from ..workers.sources import TRY_OUT, perform, replay
from .board_control import BoardControl

_SCAN_S = 0.3


class StreamChoice:
    def __init__(self) -> None:
        self.chosen: dict[str, Source] = {}
        """By uid, with the user's names and roles."""
        self.hidden: set[str] = set()
        """The uids of what the window's own runs have published."""
        self.virtual: str | None = None
        """The paradigm whose montage the virtual participant wears, if it is running."""
        self.traits: tuple[str, ...] = ()
        """The virtual participant's, by their names in `simulation.traits`."""
        self.replaying: Path | None = None
        self.board: BoardControl | None = None
        """The amplifier that is connected directly."""
        self._stand_in: Worker | None = None
        self._stand_in_uids: list[str] = []
        self._lost_in_run: set[str] = set()
        self._leaving: list[Worker] = []
        self._present: list[Source] = []
        self._closing = threading.Event()
        self._scanner = threading.Thread(target=self._scan, name="stream scanner", daemon=True)
        self._scanner.start()

    @property
    def sources(self) -> list[Source]:
        return list(self.chosen.values())

    @property
    def simulated(self) -> bool:
        return any(source.header.simulated for source in self.chosen.values())

    @property
    def starting(self) -> bool:
        connecting = self.board is not None and self.board.source is None
        return connecting or (self._stand_in is not None and not self._stand_in_uids)

    @property
    def impedance_streams(self) -> list[Source]:
        return companions(self.sources, self._present)

    def listed(self) -> list[Source]:
        """A chosen stream stays in the list when it goes away, so that its loss is seen."""
        present = {s.uid: s for s in self._present if s.uid not in self.hidden}
        return sorted((present | self.chosen).values(), key=lambda s: (s.header.name, s.uid))

    def gone(self, source: Source) -> bool:
        own = filter(None, [self.board and self.board.source])
        return source.uid not in (*self._stand_in_uids, *(s.uid for s in (*own, *self._present)))

    def for_a_run(self) -> list[Source]:
        """The chosen streams that are there, each knowing its present twins."""
        twins = {source.uid: source.twins for source in self._present}
        return [
            replace(source, twins=twins.get(source.uid, frozenset()))
            for source in self.sources
            if not self.gone(source)
        ]

    def choose(self, source: Source, chosen: bool) -> None:
        if not chosen:
            self.chosen.pop(source.uid, None)
        elif source.uid not in self.chosen:
            self.chosen[source.uid] = source
            self.chosen[source.uid] = recalled(source)

    def edit(self, source: Source) -> None:
        """Use the user's set-up, now and whenever the device is chosen."""
        self.chosen[source.uid] = source
        if source.xml:
            remember(source)

    def connect_board(self, options: BoardOptions) -> None:
        self.stop_stand_in()
        self.disconnect_board()
        self.board = BoardControl(options)

    def disconnect_board(self) -> None:
        board, self.board = self.board, None
        if board:
            board.stop()
            self._leaving.append(board)
            if board.source:
                self.chosen.pop(board.source.uid, None)
                self.hidden.add(board.source.uid)

    def start_virtual(self, paradigm: str, seed: int | None = None, slip_rate: float = 1.0) -> None:
        self.stop_stand_in()
        seed = secrets.randbelow(2**32) if seed is None else seed
        arguments = paradigm, seed, slip_rate, self.traits
        self._stand_in = Worker("The virtual participant", perform, *arguments)
        self.virtual = paradigm

    def set_traits(self, traits: Iterable[str]) -> None:
        """A virtual participant that is running starts anew."""
        self.traits = tuple(traits)
        if self.virtual:
            self.start_virtual(self.virtual)

    def instruct_virtual(self, protocol: Protocol) -> None:
        if self._stand_in and self.virtual:
            self._stand_in.send(protocol)

    def ask_virtual_to_contract(self) -> None:
        if self._stand_in and self.virtual:
            self._stand_in.send(TRY_OUT)

    def start_replay(self, folder: Path) -> None:
        self.stop_stand_in()
        self._stand_in, self.replaying = Worker("The replay", replay, folder), folder

    def stop_stand_in(self) -> None:
        if self._stand_in:
            self._stand_in.stop()
            self._leaving.append(self._stand_in)
        self._forget_stand_in_streams()
        self._stand_in = self.virtual = self.replaying = None

    def poll(self, in_run: bool) -> list[Notice]:
        notices = []
        for message in self._stand_in.poll() if self._stand_in else []:
            if isinstance(message, Ready):
                kept = {s.uid: self.chosen.get(s.uid, s) for s in message.sources}
                self._forget_stand_in_streams()
                self.chosen, self._stand_in_uids = kept, list(kept)
                self.hidden -= kept.keys()
            elif isinstance(message, Failed):
                notices.append(Notice(message.message, alarm=True))
        if self._stand_in and self._stand_in.ended:
            notices = notices or [Notice("The replay has reached the end of its session.")]
            self.stop_stand_in()
        notices += self._poll_board(in_run)
        for worker in [worker for worker in self._leaving if not worker.alive]:
            worker.close()
            self._leaving.remove(worker)
        if in_run:
            self._lost_in_run.update(source.uid for source in self.sources if self.gone(source))
        else:
            notices += self._follow_restarts()
        return notices

    def close(self) -> None:
        self.stop_stand_in()
        self.disconnect_board()
        self._closing.set()
        for worker in self._leaving:
            worker.close()
        self._scanner.join()

    def _poll_board(self, in_run: bool) -> list[Notice]:
        if not (board := self.board):
            return []
        was_ready, notices = board.source is not None, board.news()
        if board.source and not was_ready:
            try:
                self.choose(board.source, True)
            except InputError as error:
                notices.append(Notice(str(error), alarm=True))
        if board.ended and not in_run:
            self.disconnect_board()
        return notices

    def _forget_stand_in_streams(self) -> None:
        for uid in self._stand_in_uids:
            self.chosen.pop(uid, None)
        self.hidden.update(self._stand_in_uids)
        self._stand_in_uids = []

    def _follow_restarts(self) -> list[Notice]:
        """An amplifier whose program was restarted is the same device under a new uid."""
        present, notices = {source.uid: source for source in self._present}, []
        for old in [source for source in self.sources if self.gone(source)]:
            same = [
                s
                for s in present.values()
                if sender(s.header) == sender(old.header)
                and s.uid not in (*self.chosen, *self.hidden, *old.twins)
            ]
            if len(same) == 1:
                del self.chosen[old.uid]
                self.chosen[same[0].uid] = carried_over(old, same[0])
                # A run has raised its own alarm.
                if (change := came_back(old, same[0])) and old.uid not in self._lost_in_run:
                    notices.append(Notice(f"{change} Check its channels in Set up.", alarm=True))
        return notices

    def _scan(self) -> None:
        browser = Browser()
        while not self._closing.wait(_SCAN_S):
            self._present = browser.scan()
