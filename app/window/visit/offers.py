"""What the guide says at each step, and what its buttons do."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from ....models.evaluation import Evaluation
from ....models.judging import plain_words
from ....models.judging.scoring import Verdict
from ....signals.errors import counted
from ....signals.onset_settings import SENSORS
from ....signals.quantities import clock
from ....visits.guided import plan
from ....visits.guided.enough import Call, is_useless
from ....visits.guided.visit import Visit
from ..next_page import before_a_run
from .guide import Guide

Action = tuple[str, Callable[[], object] | None]
"""A caption, and what it does; None while it has to wait."""


@dataclass(frozen=True)
class Offer:
    text: str
    next: Action
    other: Action | None = None
    """In place of skipping the step."""


def offer(guide: Guide, visit: Visit, shown: Evaluation | None) -> Offer:
    """`shown` is the verdict that is in view."""
    match visit.step:
        case plan.SignalCheck():
            return _signal_check(guide, visit)
        case plan.Contractions():
            return _contractions(guide, visit)
        case plan.Baseline() as step:
            text = f"Ask the patient to keep still and look at the cross, for {step.seconds} s."
            return _run(guide, text, "Record the baseline")
        case plan.Calibration():
            return _calibration(guide, visit)
        case plan.Judgement():
            return _verdict(guide, visit, shown)
        case plan.Feedback() as step:
            return _feedback(guide, visit, step)
    if guide.job.busy:
        return Offer("It goes into the session's folder.", ("Writing…", None))
    text = "Add your comment, if you have one. It goes on the report's first page."
    return Offer(text, ("Write the report", guide.write_report))


def _no_signal(guide: Guide) -> Offer | None:
    if not (obstacle := guide.workspace.why_not_start(recording=True)):
        return None
    if guide.setup.isVisible() or not before_a_run(guide.workspace):
        return Offer(obstacle.replace(" in Set up", ""), ("Waiting for a signal…", None))
    return Offer(obstacle, ("Go to Set up", partial(guide.go_to.emit, guide.setup.title)))


def _forward(guide: Guide, visit: Visit) -> Callable[[], None]:
    return lambda: guide.move(visit.forward())


def _signal_check(guide: Guide, visit: Visit) -> Offer:
    check = guide.setup.check
    if waiting := _no_signal(guide):
        return waiting
    if not check.isVisible():
        return Offer("See that every electrode is good.", ("Show the check", guide.show_step))
    if not (summary := check.summary.text()):
        return Offer("No EEG has come in yet. Check the channels' roles.", ("Go on", None))
    if check.summary.property("kind") == "bad":
        text = f"Mend what you can: {summary}. Calibration leaves out EEG channels that stay bad."
        return Offer(text, ("Go on anyway", _forward(guide, visit)))
    return Offer("Every electrode is good.", ("Go on", _forward(guide, visit)))


def _contractions(guide: Guide, visit: Visit) -> Offer:
    workspace, trying = guide.workspace, guide.setup.contractions
    if waiting := _no_signal(guide):
        return waiting

    def listen() -> None:
        guide.show_step()
        trying.start.click()

    go_on = _forward(guide, replace(visit, without_emg=False, onsets=workspace.onsets))
    timed = "Use timed cues", _forward(guide, replace(visit, without_emg=True))
    has_timed = len(visit.protocols) > 1
    if visit.protocol.kind.uses_cursor or workspace.onsets.detector in SENSORS:
        return Offer("The movements are not taken from the EMG.", ("Go on", go_on))
    if not workspace.monitor.feed.muscles.names:
        if has_timed:
            return Offer("No channel has the EMG role, so a ring will show when to try.", timed)
        return Offer("This plan needs EMG. Give a channel that role in Set up.", ("Go on", None))
    if trying.listening:
        text = "Ask for 3 to 5 movements, with a few seconds of rest before and between them."
        return Offer(text, ("Finish listening", trying.start.click))
    if (trial := trying.trial) is None:
        text = "A few movements set the threshold at which the muscle counts as active."
        return Offer(text, ("Start listening", listen))
    if trial.is_clear:
        return Offer("The muscle shows clearly.", ("Go on", go_on), ("Try again", listen))
    if trial.settings:
        text = "The muscle shows, but weakly. Some movements may be missed."
        return Offer(text, ("Go on", go_on), timed if has_timed else ("Try again", listen))
    if has_timed:
        text = "Too few movements showed. With timed cues, a ring shows when to try."
        return Offer(text, timed, ("Try again", listen))
    return Offer("Too few movements showed. Move the muscle's electrodes.", ("Try again", listen))


def _run(guide: Guide, text: str, caption: str) -> Offer:
    if (left_s := guide.break_left_s()) >= 1:
        text += f" Break: {clock(left_s)} left."
    return _no_signal(guide) or Offer(text, (caption, guide.start_run))


def _calibration(guide: Guide, visit: Visit) -> Offer:
    basis, looked = guide.basis(), guide.looked
    count = getattr(guide.next_run().settings, "trials_per_block", 0)
    if basis is None:
        return Offer(guide.problem[1], ("Calibrate", None))
    if not basis.runs:
        start = "starts from the last decoder" if guide.returning else "is tested after each run"
        text = f"The patient follows the screen. Calibration {start}, and says when it has enough."
        return _run(guide, text, f"Record {counted(count, 'movement')}")
    more = f"Record {count} more"
    can_record = guide.workspace.why_not_start(recording=True) is None
    spare = (
        (more, guide.start_run) if can_record and len(visit.looks) < visit.looks_allowed else None
    )
    if not (looked and guide.evaluation):
        if guide.problem[0] == basis and not guide.job.busy:
            asking = _run(guide, guide.problem[1], more)
            return replace(asking, other=("Calibrate again", guide.look_again))
        left_s = guide.break_left_s()
        text = "Let the patient rest." + f" Break: {clock(left_s)} left." * (left_s >= 1)
        return Offer(text, ("Calibrating…", None), spare)
    text = f"{looked.look.advice.text} {looked.look.headline}"
    if looked.look.advice.call == Call.MORE:
        return replace(_run(guide, text, more), other=("Verdict now", _forward(guide, visit)))
    return Offer(text, ("Show the verdict", _forward(guide, visit)), spare)


def _verdict(guide: Guide, visit: Visit, shown: Evaluation | None) -> Offer:
    basis = guide.basis()
    if guide.evaluation is None:
        if basis and basis.runs and (guide.job.busy or guide.problem[0] != basis):
            return Offer("The verdict is being worked out.", ("Calibrating…", None))
        why = guide.problem[1] or "There is no calibration run."
        without = visit.forward(skipped=True).past(plan.Feedback)
        return Offer(
            f"There is no verdict. {why}",
            ("Back to calibration", lambda: guide.move(visit.back())),
            ("Go on without", lambda: guide.move(without)),
        )
    if shown is None:
        return Offer("The verdict is ready.", ("Show the verdict", guide.show_step))
    score = shown.score
    with_it, without_it = (partial(guide.accept, shown, wanted) for wanted in (True, False))
    if not isinstance(visit.forward().step, plan.Feedback):
        return Offer(f"{plain_words.VERDICTS[score.verdict]}.", ("Save and go on", with_it))
    if score.verdict == Verdict.USABLE:
        return Offer("The decoder is usable.", ("Save and go on", with_it))
    why = f"The decoder is not usable: {plain_words.objection(score)}."
    if is_useless(score):
        return Offer(why, ("Go on without feedback", without_it), ("Use it anyway", with_it))
    text = f"{why} It can give feedback on the screen, but should drive no device."
    return Offer(text, ("Save and go on", with_it), ("No feedback", without_it))


def _feedback(guide: Guide, visit: Visit, step: plan.Feedback) -> Offer:
    if guide.decode.decoder is None:
        without = visit.past(plan.Feedback)
        text = "There is no decoder to give feedback. Open one on the Decode page, or go on."
        return Offer(text, ("Go on without feedback", lambda: guide.move(without)))
    text = f"{counted(step.movements, 'movement')}, while the patient sees the decoder's output."
    return _run(guide, text, f"Start feedback run {visit.runs_done + 1} of {step.runs}")
