"""`adapt`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...models.judging import plain_words
from ...models.stored.decoder import load_decoder, save_decoder
from ...sessions.session import Session
from ...sessions.writers.new_files import check_unused
from ...signals.errors import InputError
from ...visits import adaptation
from ...visits.adaptation import Adapted
from ...visits.earlier_decoders import origin
from .arguments import (
    RUNS,
    SESSION,
    Add,
    add_source,
    source_of,
)
from .output import Result, Steps
from .scored import scored


def declare(add: Add) -> None:
    add("decoder", type=Path, metavar="FILE")
    add("session", **SESSION)
    add("--out", type=Path, required=True, metavar="FILE", help="the new decoder file")
    add("--recentre", action="store_true", help="on rest; the default with no new movements")
    add("--update", action="store_true", help="with new movements, scored held out")
    add("--run", **RUNS)
    add(
        "--earlier", **SESSION, action="append", default=[], help="the calibration, if it has moved"
    )
    add_source(add)


def run(arguments: Namespace) -> Result:
    if arguments.recentre and arguments.update:
        raise InputError("Choose --recentre or --update, not both. An update also re-centres.")
    check_unused(arguments.out)
    path, folder, chosen = arguments.decoder, arguments.session, arguments.run
    if arguments.update or not (arguments.recentre or _only_baselines(arguments)):
        source = source_of(arguments)
        places = [Session(each).folder for each in arguments.earlier]
        adapted = adaptation.updated(path, folder, chosen, source, places, Steps())
    else:
        adapted = adaptation.recentred(path, folder, chosen, Steps())
    check_unused(arguments.out)
    save_decoder(adapted.decoder, arguments.out)
    result = _result(adapted)
    lines = [*adapted.account, *result.lines, f'Saved as "{arguments.out}".']
    return replace(result, facts=result.facts | _facts(adapted), lines=lines)


def _only_baselines(arguments: Namespace) -> bool:
    session = Session(arguments.session)
    if arguments.run:
        return all(session.run(number).is_baseline for number in arguments.run)
    return not adaptation.new_runs(load_decoder(arguments.decoder), session)


def _result(adapted: Adapted) -> Result:
    decoder = adapted.decoder
    if adapted.evaluation and adapted.unchanged:
        before = (
            f"The decoder as it was, on these movements: {plain_words.headline(adapted.unchanged)}"
        )
        return scored(replace(adapted.evaluation, warnings=tuple(adapted.warnings)), before)
    simulated = decoder.trained_on.simulated
    lines = [
        origin(decoder),
        f"Earlier score: {plain_words.verdict_line(decoder.score, decoder.method)}",
        *[plain_words.SIMULATED] * simulated,
    ]
    # Nothing was measured on this session, so no figure may pass for having been.
    figures = dict.fromkeys(_figures(adapted))
    facts = {"decoder": decoder.method, **figures, "simulated": simulated}
    return Result(facts, lines, adapted.warnings)


def _figures(adapted: Adapted) -> dict[str, Any]:
    score = adapted.unchanged or adapted.decoder.score
    return {
        "verdict": score.verdict.value,
        "source": score.source.cause.value,
        "movements": score.movements,
        "true_positive_rate": score.hit_rate,
        "false_per_minute": score.false_per_minute,
        "median_latency": None if score.cued else score.median_latency_s,
        "balanced_accuracy": score.accuracy and score.accuracy.balanced,
    }


def _facts(adapted: Adapted) -> dict[str, Any]:
    decoder = adapted.decoder
    return {
        "change": decoder.adaptations[-1].change.value,
        "runs": adapted.numbers,
        "gains": dict(zip(decoder.channels, decoder.gains, strict=True)),
        "earlier_movements": adapted.earlier_movements,
        "earlier_score": None if adapted.unchanged else _figures(adapted),
        "unchanged_score": _figures(adapted) if adapted.unchanged else None,
    }
