"""One run under review: what is marked on it, and the corrections that can be made."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from statistics import median

import numpy as np

from ...models.matching import HIT_WINDOW_S, LATEST_S, Matches, Outcome, match
from ...paradigms.marker_words import markers_in_words
from ...paradigms.published import TRIGGERS
from ...sessions.corrections import Redo, Undo, correct, load_corrections
from ...sessions.edits import (
    SAME_S,
    Add,
    Delete,
    Edit,
    Judge,
    MarkChannel,
    MarkStretch,
    Move,
    Relabel,
    described,
)
from ...sessions.header import Header, Origin
from ...sessions.recording import Event
from ...signals.channels import Channel, Role
from ...signals.errors import InputError, counted
from ...signals.onset_settings import OnsetSettings
from ...signals.onsets import Movement
from ..corrected_movements import BAD_STRETCH, Verdicts, judged
from ..movements import Found, not_rest
from ..onset_choice import keep_choice
from .marks import Kind, Mark
from .stored_run import Decoded, StoredRun

_LONGEST_LABEL = 40


class RunReview:
    """Each correction is on disk before the subscribers hear of it."""

    def __init__(self, stored: StoredRun) -> None:
        self.stored = stored
        self.corrections = load_corrections(stored.session, stored.number)
        self.found: Found | None = None
        """None until the detector has run with the muscles that are now marked as good."""
        self.decoded: Decoded | None = None
        self.verdicts = Verdicts([], [])
        self.matches: Matches | None = None
        self.marks: dict[Kind, list[Mark]] = {}
        self._subscribers: list[Callable[[], None]] = []
        self.refresh()

    def subscribe(self, subscriber: Callable[[], None]) -> None:
        self._subscribers.append(subscriber)

    def refresh(self) -> None:
        self.found = found = self.stored.detected(self.corrections.bad(Role.EMG))
        self.verdicts = Verdicts([], [])
        if found:
            self.verdicts = judged(found.movements, found.set_aside, found.trials, self.corrections)
        index = self.stored.index
        self.marks = {
            Kind.MOVEMENT: self._movement_marks(),
            Kind.CUE: self._marker_marks(Kind.CUE, _is_cue),
            Kind.GAP: [
                Mark(Kind.GAP, start, start + max(length_s, 0), name, _gap_remark(length_s))
                for start, length_s, name in index.gaps
            ],
            Kind.NOTE: self._marker_marks(Kind.NOTE, _is_note),
            Kind.TRIGGER: self._trigger_marks(),
            Kind.STRETCH: [
                Mark(Kind.STRETCH, start, stop, "bad", f"{stop - start:.1f} s")
                for start, stop in self.corrections.bad_stretches()
            ],
            Kind.BLANK: [
                Mark(Kind.BLANK, b.start, b.stop, "after a pulse", f"{b.stop - b.start:.1f} s")
                for b in (found.blanks if found else ())
            ],
        }
        for subscriber in self._subscribers:
            subscriber()

    def show_decoded(self, decoded: Decoded | None) -> None:
        """None shows the triggers that were recorded, if any were."""
        if decoded != self.decoded:
            self.decoded = decoded
            self.refresh()

    def classes(self) -> list[str]:
        return sorted({each.movement.label for each in self.verdicts.movements})

    def next_mark(
        self, kind: Kind, time: float, chosen: Mark | None, forwards: bool
    ) -> Mark | None:
        """From `time`, or from the chosen mark if that is there: several can share a time."""
        marks = self.marks[kind] if forwards else self.marks[kind][::-1]
        first, last = self.stored.index.span_s
        for position, mark in enumerate(marks):
            # The cursor cannot follow a marker that was sent before the first sample.
            if mark is chosen and abs(min(max(mark.time, first), last) - time) < 1e-9:
                return next(iter(marks[position + 1 :]), None)
        return next((m for m in marks if m.time == time or (m.time > time) == forwards), None)

    def add_onset(self, time: float) -> None:
        """With the commonest label and the usual length."""
        self._check_place(time, None)
        used = self.verdicts.used or [Movement(0.0)]
        label = Counter(movement.label for movement in used).most_common(1)[0][0]
        self._correct(Add(time, label, round(median(m.end - m.onset for m in used), 3)))

    def move(self, mark: Mark, time: float) -> None:
        self._check_place(time, mark)
        self._correct(Move(mark.time, time, mark.text, round(mark.stop - mark.time, 3)))

    def delete(self, mark: Mark) -> None:
        """An onset, or a bad stretch."""
        if mark.kind == Kind.STRETCH:
            self._correct(MarkStretch(mark.time, mark.stop, bad=False))
        else:
            self._correct(Delete(mark.time))

    def relabel(self, mark: Mark, label: str) -> None:
        label = " ".join(label.split())
        if not 0 < len(label) <= _LONGEST_LABEL or label.lower() == "rest":
            raise InputError(
                f'A label has 1 to {_LONGEST_LABEL} characters, and is not "rest". If there was '
                "no movement, delete the onset."
            )
        if label != mark.text:
            self._correct(Relabel(mark.time, label))

    def toggle_used(self, mark: Mark) -> None:
        if not mark.used and mark.remark == BAD_STRETCH:
            raise InputError("This movement touches a bad stretch. Delete the stretch to use it.")
        self._correct(Judge(mark.time, not mark.used))

    def is_bad(self, channel: Channel) -> bool:
        return channel.name in self.corrections.bad(channel.role)

    def toggle_bad(self, channel: Channel) -> None:
        if channel.role not in (Role.EEG, Role.EMG):
            raise InputError(f"{channel.name} is neither EEG nor EMG. Only those can be marked.")
        role = "eeg" if channel.role == Role.EEG else "emg"
        self._correct(MarkChannel(channel.name, role, not self.is_bad(channel)))

    def mark_stretch(self, one_end: float, other_end: float) -> None:
        start, stop = np.clip(sorted((one_end, other_end)), *self.stored.index.span_s).tolist()
        if start == stop:
            raise InputError("A bad stretch needs a length. Move the cursor between its two ends.")
        self._correct(MarkStretch(start, stop, bad=True))

    @property
    def onsets(self) -> OnsetSettings:
        return self.stored.session.run(self.stored.number).onsets

    def detect_again(self, settings: OnsetSettings, every_run: bool) -> None:
        session, number = self.stored.session, self.stored.number
        for each in range(1, len(session.runs) + 1) if every_run else [number]:
            keep_choice(session, each, settings)
        self.corrections = load_corrections(session, number)
        self.stored.forget_detected(self.corrections.bad(Role.EMG))
        self.refresh()

    def undo(self) -> None:
        if self.corrections.edits:
            self._correct(Undo())

    def redo(self) -> None:
        if self.corrections.undone:
            self._correct(Redo())

    def history(self) -> list[tuple[str, str]]:
        """When and what, the newest first."""
        lines = []
        for entry, edit in zip(
            self.corrections.history, self.corrections.replayed()[2], strict=True
        ):
            verb = {Undo: "Undone: ", Redo: "Redone: "}.get(type(entry.change), "")
            lines.append((f"{entry.when:%Y-%m-%d %H:%M}", verb + (described(edit) if edit else "")))
        return lines[::-1]

    def tally(self) -> str:
        """How the triggers did."""
        if not (matches := self.matches):
            return ""
        caught = f"{len(matches.hit_latencies_s)} of {counted(len(matches.onsets), 'movement')}"
        text = f"Caught {caught}, with {counted(matches.false, 'false alarm')}"
        unjudged = matches.outcomes.count(Outcome.NOT_SCORED)
        text += f"; {unjudged} not judged." if unjudged else "."
        seen = self.decoded and self.decoded.trained_here
        return f"{text} Optimistic: it was trained on this run." if seen else text

    def _correct(self, change: Edit | Undo | Redo) -> None:
        self.corrections = correct(self.stored.session, self.stored.number, change)
        self.refresh()

    def _check_place(self, time: float, moved: Mark | None) -> None:
        first, last = self.stored.index.span_s
        if self.found is None:
            raise InputError("The movements have not been found yet. Wait for that first.")
        if not first <= time <= last:
            raise InputError(f"An onset must lie in the run, from {first:.1f} to {last:.1f} s.")
        for mark in self.marks[Kind.MOVEMENT]:
            if mark != moved and abs(mark.time - time) < SAME_S:
                raise InputError(
                    f"There is an onset at {mark.time:.2f} s, and two cannot be closer than "
                    f"{SAME_S:g} s. Move or delete that one."
                )

    def _events(self, wanted: Callable[[Header], bool]) -> list[Event]:
        streams = self.stored.index.markers
        events = [e for header, events in streams if wanted(header) for e in events]
        return sorted(events, key=lambda event: event.time)

    def _marker_marks(self, kind: Kind, wanted: Callable[[Header], bool]) -> list[Mark]:
        """Another program's markers stay as they are, because the user names them by that."""
        marks = []
        for header, events in (s for s in self.stored.index.markers if wanted(s[0])):
            labels = [event.label for event in events]
            texts = markers_in_words(labels) if header.origin else labels
            marks += [
                Mark(kind, event.time, event.time, text, marker=event.label)
                for event, text in zip(events, texts, strict=True)
            ]
        return sorted(marks, key=lambda mark: mark.time)

    def _movement_marks(self) -> list[Mark]:
        classes = self.classes()
        return [
            Mark(
                Kind.MOVEMENT,
                each.movement.onset,
                each.movement.end,
                each.movement.label,
                each.reason or "corrected" * each.corrected,
                1 + classes.index(each.movement.label),
                each.reason is None,
            )
            for each in self.verdicts.movements
        ]

    def _trigger_marks(self) -> list[Mark]:
        decoded, self.matches = self.decoded, None
        triggers = (
            sorted(decoded.triggers, key=lambda e: e.time) if decoded else self._events(_is_trigger)
        )
        outcomes = [""] * len(triggers)
        if self.found and (self.verdicts.movements or self.found.blanks) and (triggers or decoded):
            used, aside, window_s = self.verdicts.used, self.verdicts.set_aside, HIT_WINDOW_S
            stretches = self.corrections.bad_stretches()
            found = replace(self.found, movements=used, set_aside=aside, bad_stretches=stretches)
            aside += not_rest(found, self.stored.index.span_s[1])
            if decoded and decoded.window_s:
                start, stop = decoded.window_s
                window_s = start, stop + LATEST_S
                used, aside = (
                    [Movement(m.onset, max(m.end, m.onset + stop)) for m in movements]
                    for movements in (used, aside)
                )
            self.matches = match(np.array([e.time for e in triggers]), used, aside, window_s)
            outcomes = [outcome.value for outcome in self.matches.outcomes]
        return [
            Mark(Kind.TRIGGER, event.time, event.time, event.label, outcome)
            for event, outcome in zip(triggers, outcomes, strict=True)
        ]


def _is_cue(header: Header) -> bool:
    return header.origin in ("", Origin.SCREEN)


def _is_trigger(header: Header) -> bool:
    return (header.origin, header.name) == (Origin.DECODER, TRIGGERS)


def _is_note(header: Header) -> bool:
    """The live decoder's log, of its rule and its outputs, is among them."""
    own = header.origin in (Origin.OPERATOR, Origin.RECORDER, Origin.DECODER)
    return own and not _is_trigger(header)


def _gap_remark(length_s: float) -> str:
    return f"{length_s:.3f} s" if length_s > 0 else f"{-length_s:.3f} s back"
