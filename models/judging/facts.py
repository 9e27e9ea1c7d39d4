"""A score under the names that the JSON and the library give its figures."""

from typing import Any

from .scoring import Score, ScoredRun


def score_facts(score: Score) -> dict[str, Any]:
    accuracy, which, source, catch = score.accuracy, score.which, score.source, score.catch
    return {
        "verdict": score.verdict.value,
        "shortfalls": [each.value for each in score.shortfalls],
        "source": source.cause.value,
        "source_evidence": source.evidence,
        "judged_by": "accuracy" if score.deciding_accuracy else "triggers",
        "movements": score.movements,
        "true_positive_rate": score.hit_rate,
        "true_positive_rate_interval": score.hit_rate_interval,
        "false_per_minute": score.false_per_minute,
        "false_per_minute_interval": score.false_per_minute_interval,
        "false_per_minute_of_rest": score.false_per_minute_of_rest,
        "late": score.late,
        "unjudged": score.unjudged,
        "trials_without_movement": score.unmoved,
        "follows": score.follows and score.follows.value,
        "catch_trials": catch and catch.trials,
        "catch_trials_fired": catch and catch.fired,
        "catch_trials_p_value": catch and catch.p_value,
        "caught_before_onset": score.early_rate,
        "which_accuracy": which and which.balanced,
        "which_chance_level": which and which.chance_level,
        "which_p_value": which and which.p_value,
        "median_latency": None if score.cued else score.median_latency_s,
        "balanced_accuracy": accuracy and accuracy.balanced,
        "balanced_accuracy_interval": accuracy and accuracy.interval,
        "kappa": accuracy and accuracy.kappa,
        "confusion": accuracy and {"classes": accuracy.classes, "epochs": accuracy.confusion},
        "chance_level": score.chance_level,
        "p_value": score.p_value,
        "picked_from": score.compared,
        "threshold_moved": score.threshold_moved,
    }


def trigger_facts(run: ScoredRun) -> list[dict[str, Any]]:
    matches = run.matches
    return [
        {"run": run.number, "time": time, "label": label, "outcome": outcome.value}
        for time, label, outcome in zip(
            matches.triggers.tolist(), run.labels, matches.outcomes, strict=True
        )
    ]
