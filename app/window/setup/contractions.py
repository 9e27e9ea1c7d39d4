"""Setting the EMG's threshold from a few trial contractions."""

import math

from PyQt6.QtWidgets import QWidget

from ....signals.onsets import Movement
from ....signals.trial_contractions import LEAST_CONTRACTIONS, Trial, judge_trial
from ....widgets.controls import button, card, column, label, row, set_kind
from ....widgets.feed import LONGEST_S
from ....widgets.onset_controls import OnsetControls
from ....widgets.onset_plot import OnsetPlot
from ....widgets.table import Table
from ..workspace import Workspace

_LEAST_S = 3.0
_CAPTION = "EMG (× rest)"
_ASK = (
    f"Press Start, and ask for {LEAST_CONTRACTIONS} to 5 movements like those of the run, with a "
    "few seconds of rest before and between them."
)


class Contractions(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._since: float | None = None
        self._ended = self._counted = 0
        self.trial: Trial | None = None
        self.start = button("Start", self._toggle)
        self.start.setMinimumWidth(120)
        self.verdict = label(wrap=True)
        self.plot, self.controls = OnsetPlot(), OnsetControls()
        self.muscles = Table(["Muscle", "Rest (µV)", "Margin over rest"], "No trial yet.", wide=2)
        self.controls.changed.connect(lambda: workspace.set_onsets(self.controls.settings()))
        trial = card(
            label("Trial contractions", "heading"),
            row((label(_ASK, wrap=True), 1), self.start),
            self.verdict,
            (self.plot, 3),
            (self.muscles, 2),
        )
        kept = 'It is used live, and stored with each run. "Detect again" in Review changes it.'
        sensitivity = card(label("Sensitivity", "heading"), self.controls, label(kept, "hint"))
        self.setLayout(column((trial, 1), sensitivity))
        self._folder = None
        self._show(None)
        workspace.changed.connect(self._refresh)
        workspace.ticked.connect(self._count_down)
        self._refresh()

    @property
    def listening(self) -> bool:
        return self._since is not None

    def _refresh(self) -> None:
        workspace = self._workspace
        has_emg, is_free = bool(workspace.monitor.feed.muscles.names), workspace.run is None
        folder = workspace.session and workspace.session.folder
        is_another = self._folder not in (None, folder)
        self._folder = folder
        if is_another or (self._since is not None and not (has_emg and is_free)):
            self._show(None)
        self.controls.show_settings(workspace.onsets)
        self.controls.setEnabled(is_free and self._since is None)
        self.start.setEnabled(has_emg and is_free)
        self.start.setToolTip("" if has_emg else "No channel has the EMG role.")

    def _toggle(self) -> None:
        feed = self._workspace.monitor.feed
        if self._since is None:
            self._show(None)
            self._since, self._ended, self._counted = feed.now, 0, 0
            self._workspace.streams.ask_virtual_to_contract()
            self._count_down()
        else:
            self._show(trial := self._judged(self._since))
            if trial is None:
                self._say(f"Less than {_LEAST_S:g} s of EMG came in. Start again.", "warning")
            elif trial.settings:
                self._workspace.set_onsets(trial.settings)
        self._refresh()

    def _judged(self, since: float) -> Trial | None:
        emg = self._workspace.monitor.feed.emg_since(since, _LEAST_S)
        return judge_trial(emg, self._workspace.onsets.movement_s) if emg else None

    def _count_down(self) -> None:
        if self._since is not None:
            feed = self._workspace.monitor.feed
            left_s = min(LONGEST_S, self._since + LONGEST_S - feed.now)
            self.start.setText(f"Finish ({math.ceil(left_s)} s)")
            ended = sum((m.offset or -math.inf) >= self._since for m in feed.muscles.movements())
            if ended != self._ended:
                # As Finish would: with no threshold yet, the live detector counts twitches too.
                trial = self._judged(self._since)
                self._ended, self._counted = ended, len(trial.movements) if trial else ended
            self._say(f"Listening. Contractions so far: {self._counted}.", "")
            if left_s <= 0:
                self._toggle()

    def _show(self, trial: Trial | None) -> None:
        self._since, self.trial = None, trial
        self.start.setText("Start")
        self.plot.setVisible(trial is not None)
        self._say(
            trial.verdict() if trial else "", "good" if trial and trial.is_clear else "warning"
        )
        self.muscles.fill(
            [
                [m.name, f"{m.rest_uv:.3g}", f"{m.margin:.1f} ×"]
                if m.margin
                else [m.name, "–", "no signal"]
                for m in (trial.muscles if trial else ())
            ]
        )
        if trial:
            start = trial.times[0]
            self.plot.show_run(trial.times - start, trial.level, _CAPTION)
            self.plot.show_movements([Movement(m.onset - start) for m in trial.movements], [])
            self.plot.show_threshold(trial.settings and trial.settings.threshold)

    def _say(self, text: str, kind: str) -> None:
        self.verdict.setText(text)
        set_kind(self.verdict, kind)
