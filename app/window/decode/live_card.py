"""What the decoder says now, and its running score against the EMG or a timed cue."""

import math
from collections.abc import Sequence
from dataclasses import replace
from time import monotonic

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QTreeWidgetItem, QWidget

from ....loop.tally import Tally
from ....models.matching import Outcome
from ....paradigms.marker_words import class_in_words
from ....paradigms.published import HYBRID_PREFIX
from ....paradigms.trials import is_go
from ....signals.errors import counted
from ....signals.quantities import clock, milliseconds
from ....simulation.montages import MOVES_UNASKED
from ....widgets.controls import card, column, form, holder, label, row
from ....widgets.probability_bars import ProbabilityBars
from ....widgets.signs import OUTCOMES, TRIGGER, Key, Sign, trigger_sign
from ....widgets.table import Table
from ...workers.decoder_control import DecoderControl
from ...workers.live_run import LiveRun
from ..workspace import Workspace

_STALE_S = 1.0
_RESUMING_S = 0.3
_LISTED_TRIGGERS = 50
_SCORING_EVERY_S = 0.25
_HEIGHT_PX, _SCORE_PX = 152, 270
_NO_EMG = "There is no EMG, so the triggers are scored only under a timed protocol."
_COUNTED = {
    Outcome.HIT: "Caught",
    Outcome.LATE: "Late",
    Outcome.FALSE: "False alarms",
    Outcome.NOT_SCORED: "Not judged",
}
_ONLY_ON_CUE = 'This virtual participant moves only on cues. Stop, and tick "Run a protocol".'
_ALL_HIDDEN = "No movement has begun before its pulse yet, and only such a one is scored."
_WAITING = "Waiting for the first movement."


class LiveCard(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.idle_words = ""
        """What it says while no decoder runs."""
        self.bars, self.state = ProbabilityBars(), label(kind="heading")
        self.hits, self.late, self.false, self.unjudged, self.latency, self.right = (
            label("–", "heading") for _ in range(6)
        )
        self.unjudged.setToolTip(
            "Hits or false alarms: the EMG was hidden, or the trial showed no movement"
        )
        self.latency.setToolTip(
            "The median, from the onset or the moment to try. Below zero is before"
        )
        self.triggers = Table(["Trigger at", "Class", "Outcome"], "No trigger yet.", wide=2)
        self._hybrid = label("Hybrid: EEG and EMG", "warning")
        self._hybrid.hide()
        self.waiting = label(wrap=True)
        self.waiting.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._figures = form()
        for outcome, figure in zip(
            OUTCOMES, (self.hits, self.late, self.false, self.unjudged), strict=True
        ):
            key = Key()
            key.show_signs([replace(OUTCOMES[outcome], words=_COUNTED[outcome])])
            self._figures.addRow(key, figure)
        self._figures.addRow(label("Latency", "hint"), self.latency)
        self._figures.addRow(label("Right class", "hint"), self.right)
        self._figures.setVerticalSpacing(2)
        score = holder(column(self._figures, (self.waiting, 1), spacing=4))
        score.setFixedWidth(_SCORE_PX)
        bars = column(row(self.state, None, self._hybrid), (self.bars, 1), spacing=2)
        self.setLayout(column(card(row((bars, 1), score, spacing=20))))
        self.setFixedHeight(_HEIGHT_PX)
        self.clear((), 1.0)
        workspace.ticked.connect(self._tick)

    def clear(self, classes: Sequence[str], threshold: float) -> None:
        self._classes, self._scored_at = classes, -math.inf
        self._decided = self._arrived = -math.inf
        self._seen = 0
        self._as_asked: dict[int, bool] = {}
        """By a trigger's place, whether it named the class that the protocol had asked for."""
        self.tally: Tally | None = None
        self._workspace.monitor.feed.start_decoding(len(classes) or 2)
        self.bars.set_classes(classes, threshold)
        self.triggers.fill([])
        for figure in range(self._figures.rowCount()):
            self._figures.setRowVisible(figure, False)

    def _tick(self) -> None:
        run = self._workspace.run
        if not (run and run.decoder):
            scored = self.tally and (self.tally.movements or self.tally.outcomes)
            self.state.setText("Not decoding" + "; this is the last run's score" * bool(scored))
            self._wait_for("" if scored else self.idle_words)
            self.bars.set_probabilities([math.nan] * len(self._classes))
            return
        status = run.decoder.last_status
        hybrid = bool(status and status.rule.hybrid)
        self._hybrid.setVisible(hybrid)
        self._show_probabilities()
        now = self._workspace.monitor.feed.now
        self._workspace.monitor.feed.blank(status.blanks if status else ())
        if status and status.blanks and now < status.blanks[-1].stop + _RESUMING_S:
            self.state.setText("Blanked after a pulse")
            self.bars.set_probabilities([math.nan] * len(self._classes))
        if abs(now - self._scored_at) >= _SCORING_EVERY_S or run.decoder.status is None:
            self._scored_at = now
            self._show_score(run.decoder, run.started or 0.0)
            self._wait_for(self._awaited(run))

    def _wait_for(self, words: str) -> None:
        self.waiting.setText(words)
        self.waiting.setVisible(bool(words))

    def _awaited(self, run: LiveRun) -> str:
        """Why there is no score yet."""
        workspace, state = self._workspace, run.screen_state
        if self.tally and self.tally.movements:
            return ""
        if run.decoder and run.decoder.timed:
            return "Waiting for the first attempt. The ring will ask for it."
        if not workspace.monitor.feed.muscles.names:
            return _NO_EMG
        if run.decoder and (status := run.decoder.last_status) and status.blanks and self._seen:
            return _ALL_HIDDEN
        if state and state.progress.paused:
            return "The protocol is paused."
        if run.plan.presentation:
            return f"{_WAITING} The protocol will ask for it."
        if workspace.streams.virtual not in (None, *MOVES_UNASKED):
            return _ONLY_ON_CUE
        return f"{_WAITING} No protocol is running, so ask the participant to move."

    def _show_probabilities(self) -> None:
        feed = self._workspace.monitor.feed
        times, values = feed.probabilities.times, feed.probabilities.values
        if len(times) == 0:
            self.state.setText("Starting…")
            return
        if times[-1] != self._decided:
            self._decided, self._arrived = float(times[-1]), monotonic()
        stale = monotonic() - self._arrived > _STALE_S
        self.bars.set_probabilities(np.where(stale, np.nan, values[:, -1]).tolist())
        held = math.isnan(values[0, -1])
        self.state.setText("No EEG" if stale else "Filters are settling…" if held else "Decoding")

    def _show_score(self, decoder: DecoderControl, start: float) -> None:
        """Its cost must not grow with the run, so only the newest triggers are put in words."""
        triggers, self.tally = decoder.triggers, decoder.tally()
        new, self._seen = range(self._seen, len(triggers)), len(triggers)
        for place in new:
            if asked := self._asked_at(triggers[place].time):
                self._as_asked[place] = triggers[place].label.removeprefix(HYBRID_PREFIX) == asked
        outcomes = self.tally.outcomes if self.tally else [None] * len(triggers)
        listed = list(zip(triggers[-_LISTED_TRIGGERS:], outcomes[-_LISTED_TRIGGERS:], strict=True))
        self._workspace.monitor.feed.judged = [(each.time, outcome) for each, outcome in listed]
        if score := self.tally:
            self._show_tally(score, decoder.what)
            right = [so for place, so in self._as_asked.items() if outcomes[place] == Outcome.HIT]
            self._figures.setRowVisible(self.right, bool(right))
            self.right.setText(f"{sum(right)} of {counted(len(right), 'hit')}")
        # The other rows then keep their text, and each text that changes has the columns measured.
        self.triggers.insertTopLevelItems(0, [QTreeWidgetItem() for _ in new[:_LISTED_TRIGGERS]])
        signs = [trigger_sign(outcome) for _, outcome in reversed(listed)]
        self.triggers.fill(
            [
                [clock(trigger.time - start), class_in_words(trigger.label), self._verdict(sign)]
                for (trigger, _), sign in zip(reversed(listed), signs, strict=True)
            ]
        )
        inks = {sign: QColor(sign.colour) for sign in set(signs)}
        for item, sign in zip(self.triggers.rows(), signs, strict=True):
            item.setForeground(2, inks[sign])

    def _verdict(self, sign: Sign) -> str:
        if not self.tally:
            return "no EMG to compare with"
        return f"{sign.glyph} {sign.words if sign is not TRIGGER else '…'}"

    def _asked_at(self, time: float) -> str | None:
        cues = reversed(self._workspace.monitor.feed.cues)
        marker = next((cue.label for cue in cues if cue.time <= time and is_go(cue.label)), "")
        asked = marker.partition("/")[2]
        return asked if len(self._classes) > 2 and asked in self._classes else None

    def _show_tally(self, score: Tally, what: str) -> None:
        self.hits.setText(f"{score.hits} of {counted(score.movements, what)}")
        per_minute = f" ({score.false / score.minutes:.1f} a minute)" if score.minutes > 0.5 else ""
        self.false.setText(f"{score.false}{per_minute}")
        self.late.setText(str(score.late))
        self.unjudged.setText(str(score.unjudged))
        latency_s = score.median_latency_s
        self.latency.setText("–" if latency_s is None else milliseconds(latency_s))
        for figure, shown in (
            (self.hits, score.movements),
            (self.late, score.movements),
            (self.false, score.movements or score.false),
            (self.unjudged, score.unjudged),
            (self.latency, score.movements),
        ):
            self._figures.setRowVisible(figure, bool(shown))
