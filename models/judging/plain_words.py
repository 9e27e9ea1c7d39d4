"""Scores and quantities in the words that the window and the command line share."""

from ...signals.errors import counted, listed
from ...signals.quantities import milliseconds, percent
from .attribution import Cause
from .catch_trials import MOST_FIRED, Follows
from .scoring import SIGNIFICANCE, Score, Shortfall, Verdict

VERDICTS = {
    Verdict.USABLE: "Usable",
    Verdict.UNRELIABLE: "Unreliable",
    Verdict.CHANCE: "No better than chance",
}
_SOURCES = {
    Cause.BRAIN: "It reads the brain",
    Cause.MIXED: "The brain and an artifact are both there",
    Cause.ARTIFACT: "It reads an artifact, not the brain",
    Cause.UNKNOWN: "Whether it reads the brain is not known",
}
SIMULATED = "Simulated data: these figures say nothing about a real person."
THRESHOLD_MOVED = (
    "The threshold was chosen after seeing these movements, so the figures are optimistic."
)
AS_PUBLISHED = "As published (optimistic; it does not decide the verdict)"
THIN_EVIDENCE = "The evidence is thin, though: EEG with no effect sometimes scores as well."
_CATCH_MEANINGS = {
    Follows.INTENTION: ", so it follows the intention and not the screen.",
    Follows.SCREEN: ": about as often.",
    Follows.BOTH: ", so it follows the intention in part, and in part the screen.",
    Follows.UNKNOWN: ", which is too little to tell intention from a response to the screen.",
}
_THIN_P = 0.01
"""The permutation test of accuracy does not train again, so its p is an approximation."""


def verdict_line(score: Score, method: str) -> str:
    return f"{VERDICTS[score.verdict]} ({method}). {headline(score)}"


def headline(score: Score) -> str:
    if accuracy := score.deciding_accuracy:
        return (
            f"Told {listed(accuracy.classes)} apart {percent(accuracy.balanced)} of the time, "
            f"where guessing gives {percent(accuracy.chance_level)}."
        )
    return f"Caught {_caught(score)}."


def zero(score: Score) -> str:
    """What its latencies count from."""
    return "cue" if score.cued else "moment to try" if score.timed else "onset"


def timing(score: Score) -> str:
    if (latency_s := score.median_latency_s) is None:
        return ""
    side, event = "before" if latency_s < 0 else "after", zero(score)
    event = "movement starts" if event == "onset" else event
    return f"It typically fires {abs(latency_s) * 1000:.0f} ms {side} the {event}."


def which(score: Score) -> str:
    """Empty for a decoder that does not name the movement."""
    if not (told := score.which):
        return ""
    kinds, when = listed(told.classes), "" if score.cued else " before the onset"
    if told.p_value >= SIGNIFICANCE:
        right = f"{percent(told.balanced)} right is no better than chance"
        return f"It cannot tell {kinds} apart{when}: {right}."
    return (
        f"It tells {kinds} apart{when} {percent(told.balanced)} of the time, where guessing gives "
        f"{percent(told.chance_level)}."
    )


def source(score: Score) -> str:
    if score.follows == Follows.SCREEN and score.source.cause != Cause.ARTIFACT:
        return "It reads the response to the screen, not the intention"
    return _SOURCES[score.source.cause]


def source_line(score: Score) -> str:
    return " ".join([f"{source(score)}.", *score.source.evidence])


def catch_trials(score: Score) -> str:
    """Empty for a protocol without them."""
    if not (catch := score.catch):
        return ""
    if not catch.trials:
        return "There is no catch trial to tell intention from a response to the screen."
    fired = (
        f"It fired in {catch.fired} of {counted(catch.trials, 'catch trial')}, which show the same "
        f"cue and ask for no attempt, and in {catch.caught} of {counted(catch.attempts, 'attempt')}"
    )
    return fired + _CATCH_MEANINGS[catch.follows]


def objection(score: Score) -> str | None:
    """Why a decoder with this score should not drive a device, to follow "because"."""
    if score.verdict == Verdict.USABLE:
        return None
    if score.verdict == Verdict.CHANCE and not score.reads_something_else:
        return "it did no better than chance"
    wanted, accuracy = score.criterion, score.deciding_accuracy
    reasons = {
        Shortfall.CATCH: f"it fires in over {percent(MOST_FIRED)} of the catch trials"
        if score.follows == Follows.BOTH
        else "the catch trials do not show that it follows the intention",
        Shortfall.ACCURACY: f"it is right {percent(accuracy.balanced if accuracy else 0)} of the "
        f"time, not {percent(wanted.min_balanced_accuracy)}",
        Shortfall.CAUGHT: f"it catches {percent(score.hit_rate)}, "
        f"not {percent(wanted.min_hit_rate)}",
        Shortfall.FALSE: f"it gives over {wanted.max_false_per_minute:g} false alarms a minute",
        Shortfall.LATE: f"it fires late {score.late} times in {score.movements} movements",
    }
    if Shortfall.ARTIFACT in score.shortfalls:
        return "it follows an artifact, and not the intention to move"
    if score.follows == Follows.SCREEN:
        return "it responds to the screen, and not to the intention to move"
    return listed(reasons[each] for each in score.shortfalls) or "it misses the criterion"


def advice(score: Score) -> str:
    """Whether more movements would help is left to the learning curve, which has measured it."""
    by_accuracy = score.deciding_accuracy is not None
    if score.source.cause == Cause.ARTIFACT:
        first = (
            f"Do not use it: {objection(score)}. Relax the jaw and neck, give the eyes a point to "
            "rest on, fix the cables, and record again."
        )
    elif score.follows == Follows.SCREEN:
        first = (
            f"Do not use it: {objection(score)}. Make sure that the participant tries in each "
            "attempt and only watches in the catch trials, and record again."
        )
    elif score.verdict == Verdict.CHANCE:
        first = (
            f"{'Guessing' if by_accuracy else 'Triggers at random times'} would do as well, so "
            "do not use it. Check the electrodes over the motor cortex and the onsets."
        )
    elif score.verdict == Verdict.UNRELIABLE:
        first = (
            f"It finds something real, but misses the criterion: {objection(score)}. A still head "
            "and longer rests between the movements usually help."
        )
    else:
        first = f"It meets the criterion: {_criterion(score)}."
    sentences = [first]
    if score.catch and (score.verdict != Verdict.CHANCE or score.follows == Follows.SCREEN):
        sentences.append(catch_trials(score))
    if by_accuracy and score.verdict != Verdict.CHANCE:
        sentences += [THIN_EVIDENCE] * (score.p_value >= _THIN_P)
        sentences.append(f"As a trigger it caught {_caught(score)}.")
    if score.compared > 1:
        sentences.append(
            f"It was picked from {score.compared} decoders, so the figures may be optimistic."
        )
    return " ".join([*sentences, *[THRESHOLD_MOVED] * score.threshold_moved])


def _criterion(score: Score) -> str:
    wanted, accuracy = score.criterion, score.deciding_accuracy
    least = [f"{percent(wanted.min_balanced_accuracy)} balanced accuracy"] * bool(accuracy)
    least += [f"{percent(wanted.min_hit_rate)} caught"] * (not (accuracy and score.cued))
    return (
        f"at least {listed(least)}, with up to {wanted.max_false_per_minute:g} false alarms a "
        f"minute and {10 * wanted.max_late_per_movement:g} late triggers in 10 movements"
    )


def details(score: Score) -> list[tuple[str, str]]:
    low, high = score.hit_rate_interval
    fewest, most = score.false_per_minute_interval
    latency_s, of_rest = score.median_latency_s, score.false_per_minute_of_rest
    latency = "none" if latency_s is None else milliseconds(latency_s)
    rows = [
        ("Caught", f"{percent(score.hit_rate)} (95 % interval {percent(low)} to {percent(high)})"),
        (
            "False alarms",
            f"{score.false} in {score.minutes:.1f} min: {score.false_per_minute:.2f} a minute "
            f"(95 % interval {fewest:.2f} to {most:.2f})",
        ),
        ("… a minute of rest", "not known" if of_rest is None else f"{of_rest:.2f}"),
        ("Late triggers", f"{score.late} in {counted(score.movements, 'movement')}"),
        (
            "Median latency",
            latency if zero(score) == "onset" else f"{latency} from the {zero(score)}",
        ),
    ]
    if score.early_rate is not None:
        rows.append((f"Caught before the {zero(score)}", percent(score.early_rate)))
    if catch := score.catch:
        text = f"fired in {catch.fired} of {catch.trials}; p = {catch.p_value:.2g} against attempts"
        rows.append(("Catch trials", text))
    if score.unjudged:
        rows.append(("Triggers not judged", f"{score.unjudged}, in time that is not scored"))
    if score.unmoved:
        rows.append(("Trials with no movement", f"{score.unmoved}, not counted as rest"))
    if told := score.which:
        low, high = map(percent, told.interval)
        text = f"{percent(told.balanced)} (95 % interval {low} to {high}); p = {told.p_value:.2g}"
        rows.append(("Which movement", text))
    if score.named_right is not None:
        rows.append(("Right kind", f"{score.named_right} of the {score.hits} caught"))
    if accuracy := score.accuracy:
        interval = " to ".join(map(percent, accuracy.interval))
        text = (
            f"{percent(accuracy.balanced)} (95 % interval {interval}); kappa {accuracy.kappa:.2f}"
        )
        rows.append(("Balanced accuracy", text))
    measure = "accuracy" if score.deciding_accuracy else "caught"
    chance = f"{percent(score.chance_level)} {measure}; p = {score.p_value:.2g}"
    return [*rows, ("Chance level", chance)]


COMPARISON_HEADINGS = (
    "Verdict",
    "Caught",
    "False a minute",
    "Late",
    "Latency",
    "Accuracy",
    "Which",
    "Source",
    "p",
)


def comparison_cells(score: Score) -> tuple[str, ...]:
    """One for each of `COMPARISON_HEADINGS`."""
    return (
        VERDICTS[score.verdict],
        percent(score.hit_rate),
        f"{score.false_per_minute:.1f}",
        str(score.late),
        "–" if score.median_latency_s is None else milliseconds(score.median_latency_s),
        percent(score.accuracy.balanced) if score.accuracy else "–",
        percent(score.which.balanced) if score.which else "–",
        score.source.cause.value,
        f"{score.p_value:.2g}",
    )


def _caught(score: Score) -> str:
    return (
        f"{score.hits} of {counted(score.movements, 'attempt' if score.timed else 'movement')}, "
        f"with {score.false_per_minute:.1f} false alarms a minute"
        + f" and {counted(score.late, 'late trigger')}"
        * bool(score.late)
    )
