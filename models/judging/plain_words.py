"""Scores and quantities in the words that the window and the command line share."""

from ...signals.errors import counted, listed
from ...signals.quantities import milliseconds, percent
from .scoring import Score, Verdict

VERDICTS = {
    Verdict.USABLE: "Usable",
    Verdict.UNRELIABLE: "Unreliable",
    Verdict.CHANCE: "No better than chance",
}
SIMULATED = "Simulated data: these figures say nothing about a real person."
THRESHOLD_MOVED = (
    "The threshold was chosen after seeing these movements, so the figures are optimistic."
)
AS_PUBLISHED = "As published (optimistic; it does not decide the verdict)"
THIN_EVIDENCE = "The evidence is thin, though: EEG with no effect sometimes scores as well."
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


def timing(latency_s: float | None, cued: bool = False) -> str:
    if latency_s is None:
        return ""
    side, event = "before" if latency_s < 0 else "after", "cue" if cued else "movement starts"
    return f"It typically fires {abs(latency_s) * 1000:.0f} ms {side} the {event}."


def advice(score: Score) -> str:
    """Whether more movements would help is left to the learning curve, which has measured it."""
    wanted, by_accuracy = score.criterion, score.deciding_accuracy is not None
    criterion = (
        f"at least {percent(wanted.min_balanced_accuracy)} balanced accuracy"
        if by_accuracy
        else f"at least {percent(wanted.min_hit_rate)} caught, at up to "
        f"{wanted.max_false_per_minute:g} false alarms a minute"
    )
    sentences = [
        {
            Verdict.USABLE: f"It meets the criterion: {criterion}.",
            Verdict.UNRELIABLE: (
                f"It finds something real, but misses the criterion: {criterion}. A still head "
                "and longer rests between the movements usually help."
            ),
            Verdict.CHANCE: (
                f"{'Guessing' if by_accuracy else 'Triggers at random times'} would do as well, so "
                "do not use it. Check the electrodes over the motor cortex and the onsets."
            ),
        }[score.verdict]
    ]
    if by_accuracy and score.verdict != Verdict.CHANCE:
        if score.p_value >= _THIN_P:
            sentences.append(THIN_EVIDENCE)
        enough = "" if score.triggers_meet_criterion else ", which is too poor to time a device"
        sentences.append(f"As a trigger it caught {_caught(score)}{enough}.")
    if score.threshold_moved:
        sentences.append(THRESHOLD_MOVED)
    return " ".join(sentences)


def details(score: Score) -> list[tuple[str, str]]:
    low, high = score.hit_rate_interval
    fewest, most = score.false_per_minute_interval
    latency_s = score.median_latency_s
    latency = "none" if latency_s is None else milliseconds(latency_s)
    rows = [
        ("Caught", f"{percent(score.hit_rate)} (95 % interval {percent(low)} to {percent(high)})"),
        (
            "False alarms",
            f"{score.false} in {score.minutes:.1f} min: {score.false_per_minute:.2f} a minute "
            f"(95 % interval {fewest:.2f} to {most:.2f})",
        ),
        ("Late triggers", f"{score.late}, counted neither way"),
        ("Median latency", f"{latency} from the cue" if score.cued else latency),
    ]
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


COMPARISON_HEADINGS = ("Verdict", "Caught", "False a minute", "Latency", "Accuracy", "p")


def comparison_cells(score: Score) -> tuple[str, ...]:
    """One for each of `COMPARISON_HEADINGS`."""
    return (
        VERDICTS[score.verdict],
        percent(score.hit_rate),
        f"{score.false_per_minute:.1f}",
        "–" if score.median_latency_s is None else milliseconds(score.median_latency_s),
        percent(score.accuracy.balanced) if score.accuracy else "–",
        f"{score.p_value:.2g}",
    )


def _caught(score: Score) -> str:
    return (
        f"{score.hits} of {counted(score.movements, 'movement')}, with "
        f"{score.false_per_minute:.1f} false alarms a minute"
    )
