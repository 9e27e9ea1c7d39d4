"""What the decoder says now, and its running score against the EMG."""

import math
from collections.abc import Sequence
from time import monotonic

import numpy as np
from PyQt6.QtWidgets import QWidget

from ....loop.tally import Tally
from ....models.matching import Outcome
from ....paradigms.published import HYBRID_PREFIX
from ....paradigms.trials import is_go
from ....signals.errors import counted
from ....signals.quantities import clock, milliseconds
from ....widgets.controls import card, column, form, label, row, set_kind
from ....widgets.probability_bars import ProbabilityBars
from ....widgets.table import Table
from ...workers.decoder_control import DecoderControl
from ..workspace import Workspace

_STALE_S = 1.0
_RESUMING_S = 0.3
_LISTED_TRIGGERS = 50
_SCORING_EVERY_S = 0.25
_WORDS: dict[Outcome | None, str] = {Outcome.NOT_SCORED: "cannot be judged"}


class LiveCard(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.bars, self.state = ProbabilityBars(), label(kind="hint")
        self.hits, self.false, self.latency, self.right = (label("–", "heading") for _ in range(4))
        self.unjudged = label("–", "heading")
        self.unjudged.setToolTip("A stimulus or a dropout hid the EMG: hits or false alarms")
        self.triggers = Table(["Trigger at", "Class", "Against the EMG"], "No trigger yet.", wide=2)
        self._heading = label("Live", "heading")
        self._figures = form(
            ("Caught", self.hits),
            ("False alarms", self.false),
            ("Not judged", self.unjudged),
            ("Latency", self.latency),
            ("Right class", self.right),
        )
        self._figures.setVerticalSpacing(2)
        self.setLayout(column(card(row(self._heading, None, self.state), self.bars, self._figures)))
        self.clear((), 1.0)
        workspace.ticked.connect(self._tick)

    def clear(self, classes: Sequence[str], threshold: float) -> None:
        self._classes, self._scored_at = classes, -math.inf
        self._decided = self._arrived = -math.inf
        self._asked: list[str | None] = []
        """For each trigger, the class that the protocol had asked for."""
        self.tally: Tally | None = None
        self._workspace.monitor.feed.start_decoding(len(classes) or 2)
        self.bars.set_classes(classes, threshold)
        self.triggers.fill([])
        for figure in (self.right, self.unjudged):
            self._figures.setRowVisible(figure, False)
        for figure in (self.hits, self.false, self.latency):
            figure.setText("–")

    def _tick(self) -> None:
        run = self._workspace.run
        if not (run and run.decoder):
            self.state.setText("Not decoding")
            self.bars.set_probabilities([math.nan] * len(self._classes))
            return
        status = run.decoder.last_status
        hybrid = bool(status and status.rule.hybrid)
        self._heading.setText("Hybrid: EEG and EMG" if hybrid else "Live")
        set_kind(self._heading, "warning" if hybrid else "heading")
        self._show_probabilities()
        now = self._workspace.monitor.feed.now
        if status and status.blanks and now < status.blanks[-1].stop + _RESUMING_S:
            self.state.setText("Blanked after a pulse")
            self.bars.set_probabilities([math.nan] * len(self._classes))
        if abs(now - self._scored_at) >= _SCORING_EVERY_S or run.decoder.status is None:
            self._scored_at = now
            self._show_score(run.decoder, run.started or 0.0)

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
        triggers, self.tally = decoder.triggers, decoder.tally()
        self._asked += [self._asked_at(trigger.time) for trigger in triggers[len(self._asked) :]]
        verdicts = ["no EMG to compare with"] * len(triggers)
        if score := self.tally:
            verdicts = [_WORDS.get(outcome, outcome) or "…" for outcome in score.outcomes]
            self._show_tally(score)
            right = [
                trigger.label.removeprefix(HYBRID_PREFIX) == asked
                for trigger, asked, verdict in zip(triggers, self._asked, verdicts, strict=True)
                if asked and verdict == Outcome.HIT
            ]
            self._figures.setRowVisible(self.right, bool(right))
            self.right.setText(f"{sum(right)} of {len(right)} caught")
        lines = [
            [clock(trigger.time - start), trigger.label, verdict]
            for trigger, verdict in zip(triggers, verdicts, strict=True)
        ]
        self.triggers.fill(lines[::-1][:_LISTED_TRIGGERS])

    def _asked_at(self, time: float) -> str | None:
        cues = reversed(self._workspace.monitor.feed.cues)
        marker = next((cue.label for cue in cues if cue.time <= time and is_go(cue.label)), "")
        asked = marker.partition("/")[2]
        return asked if len(self._classes) > 2 and asked in self._classes else None

    def _show_tally(self, score: Tally) -> None:
        self.hits.setText(f"{score.hits} of {counted(score.movements, 'movement')}")
        per_minute = f" ({score.false / score.minutes:.1f} a minute)" if score.minutes > 0.5 else ""
        self.false.setText(f"{score.false}{per_minute}" + f", {score.late} late" * bool(score.late))
        self._figures.setRowVisible(self.unjudged, bool(score.unjudged))
        self.unjudged.setText(counted(score.unjudged, "trigger"))
        latency_s = score.median_latency_s
        self.latency.setText("–" if latency_s is None else f"{milliseconds(latency_s)} (median)")
