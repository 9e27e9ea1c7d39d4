"""A decoder's evaluation, as text and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ...models.evaluation import Evaluation
from ...models.judging import plain_words
from ...models.judging.facts import score_facts, trigger_facts
from ...models.judging.findings import Figure, Row
from .output import Result


def scored(evaluation: Evaluation, *last_lines: str) -> Result:
    decoder, score, findings = evaluation.decoder, evaluation.score, evaluation.findings
    published, learning = evaluation.published, evaluation.learning
    facts = {
        "decoder": decoder.method,
        **score_facts(score),
        "held_out": evaluation.held_out,
        "simulated": evaluation.simulated,
        "channels": decoder.channels,
        "classes": decoder.classes,
        "settings": decoder.settings,
        "threshold": decoder.rule.threshold,
        "triggers": [each for run in evaluation.runs for each in trigger_facts(run)],
        "figures": _values(findings.figures),
        "notes": findings.notes,
        "time_courses": list(map(asdict, findings.time_courses)),
        "surface": findings.surface and asdict(findings.surface),
        "operating_points": list(map(asdict, evaluation.operating_points)),
        "activation": score.source.activation and asdict(score.source.activation),
        "channel_weights": {each.name: each.weight for each in evaluation.channel_weights},
        "learning_curve": learning and asdict(learning),
        "comparison": list(map(_row_facts, evaluation.comparison)),
        "variants": list(map(_row_facts, evaluation.variants)),
        "as_published": published and asdict(published) | {"figures": _values(published.figures)},
    }
    lines = [
        plain_words.verdict_line(score, decoder.method),
        plain_words.timing(score),
        plain_words.which(score),
        plain_words.advice(score),
        plain_words.source_line(score),
        *_aligned([*plain_words.details(score), *((f.name, f.text) for f in findings.figures)]),
        *findings.notes,
        learning.advice if learning else "",
        *_table("Decoder", evaluation.comparison if len(evaluation.comparison) > 1 else []),
        evaluation.recommendation,
    ]
    if published:
        figures = [(figure.name, figure.text) for figure in published.figures]
        lines.append(f"{plain_words.AS_PUBLISHED}: {published.procedure}")
        lines += _aligned([*figures, ("In the paper", published.in_the_paper)])
    lines += [plain_words.SIMULATED if evaluation.simulated else ""]
    lines += [*_table("Variant", evaluation.variants), *last_lines]
    return Result(facts, list(filter(None, lines)), evaluation.warnings)


def _row_facts(row: Row) -> dict[str, Any]:
    facts = score_facts(row.score) if row.score else {"problem": row.problem}
    return {"name": row.name, "recommended": row.recommended, **facts}


def _values(figures: Sequence[Figure]) -> dict[str, float | str | None]:
    return {figure.key: figure.value for figure in figures}


def _aligned(pairs: Sequence[tuple[str, str]]) -> list[str]:
    width = max(len(name) for name, _ in pairs) + 2
    return [f"  {name + ':':{width}}{text}" for name, text in pairs]


def _table(heading: str, rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    cells = [(heading, *plain_words.COMPARISON_HEADINGS)]
    cells += [(row.name, *plain_words.comparison_cells(row.score)) for row in rows if row.score]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    return lines + [f"  {row.name}: {row.problem}" for row in rows if not row.score]
