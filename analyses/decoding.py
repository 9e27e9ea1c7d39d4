"""Held-out accuracy by scalp region, by frequency band, and with and without ASR."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure

from ..models.ablation import band_method, held_out_score, quick_method
from ..models.judging.scoring import Score
from ..models.methods.lfda_gmm import REGIONS
from ..models.methods.parts.direction_bands import BANDS_HZ
from ..models.options import Options
from ..models.runs import LabelledRun
from ..signals.channels import find_label
from ..signals.errors import InputError, counted, listed
from ..visits.labelled_runs import labelled_run, load_run
from . import drawing
from .chart import Chart
from .colours import Colours
from .selection import Selection

_HELD_OUT = "causal, on whole movements held out in time order"


def chosen_runs(selection: Selection, needed: Sequence[str] = ()) -> list[LabelledRun]:
    """Unfiltered; movements of other classes are set aside.

    They have the usable channels, unless a trained decoder says which are `needed`.
    """
    session, label, runs = selection.material.session, selection.choice.label, []
    for number in dict.fromkeys(move.run for move in selection.moves):
        selection.progress(0.0, f"Reading run {number}")
        run = labelled_run(
            session, number, load_run(session, number), selection.material.source, needed
        )
        others = tuple(m for m in run.movements if label not in (None, m.label))
        kept = tuple(m for m in run.movements if m not in others)
        run = replace(run, movements=kept, set_aside=run.set_aside + others)
        runs.append(run if needed else run.with_channels(selection.material.channels))
    return runs


def by_region(selection: Selection) -> Chart:
    runs, known = chosen_runs(selection), selection.material.channels
    options = Options(quick_method(runs))

    def scored(channels: Sequence[str]) -> Score:
        if not channels:
            raise InputError("The montage has no channel there.")
        return held_out_score([run.with_channels(channels) for run in runs], options)

    regions = {"all": list(known)} | {
        region: [name for name in known if find_label(name, sites) is not None]
        for region, sites in REGIONS.items()
    }
    trials = {
        f"{region}\n{counted(len(channels), 'channel')}": partial(scored, channels)
        for region, channels in regions.items()
    }
    members = "; ".join(f"{region}: {listed(regions[region], 12) or 'none'}" for region in REGIONS)
    method = f"{options.method} was offered the channels of one region at a time ({members})."
    return _chart(selection, "Decoding by scalp region", options.method, trials, method)


def by_band(selection: Selection) -> Chart:
    runs, trials = chosen_runs(selection), {}
    name = "direction-lda" if quick_method(runs) == "direction-lda" else "slow-lda"
    for band, (low, high) in BANDS_HZ.items():
        if name == "direction-lda":
            trial = partial(held_out_score, runs, Options(name, settings=(("band", band),)))
        else:
            trial = partial(held_out_score, runs, Options(name), band_method((low, high)))
        trials[f"{band.replace('scp', 'slow')}\n{low:g}–{high:g} Hz"] = trial
    method = f"{name} was given one band at a time, from 7 Hz up as its envelope."
    return _chart(selection, "Decoding by frequency band", name, trials, method)


def by_cleaning(selection: Selection) -> Chart:
    runs = chosen_runs(selection)
    trials = {
        f"{epoch} the onset\n{words} ASR": partial(
            held_out_score, runs, Options("lfda-gmm", settings=(("epoch", epoch), ("asr", asr)))
        )
        for epoch in ("before", "after")
        for asr, words in (("on", "with"), ("off", "without"))
    }
    method = "lfda-gmm decoded the 1.5 s before and after the onset, with ASR and without."
    note = "After the onset, movement artifacts can pass for brain activity."
    if {"sit-to-stand", "stand-to-sit"} <= {move.label for move in selection.moves}:
        note += " Sitting and standing alternate, so the posture alone tells which comes next."
    chart = _chart(selection, "Decoding with and without ASR", "lfda-gmm", trials, method)
    return replace(chart, notes=[note, *chart.notes])


def _chart(
    selection: Selection,
    title: str,
    decoder: str,
    trials: Mapping[str, Callable[[], Score]],
    method: str,
) -> Chart:
    found, rows, problems = {}, [], {}
    for done, (name, trial) in enumerate(trials.items()):
        words = name.replace("\n", ", ")
        selection.progress(done / len(trials), f"Training and testing: {words}")
        try:
            score = trial()
            if not (accuracy := score.accuracy):
                raise InputError("There are epochs of only one class.")
        except InputError as error:
            problems[words] = str(error)
            continue
        found[done] = accuracy
        rows.append(
            [
                *(words, decoder, accuracy.balanced, *accuracy.interval),
                *(accuracy.chance_level, accuracy.p_value, score.hit_rate, score.false_per_minute),
            ]
        )
    if not found:
        raise InputError(next(iter(problems.values())))

    def draw(figure: Figure, colours: Colours) -> None:
        axes = figure.subplots()
        for place in range(len(trials)):
            if (accuracy := found.get(place)) is None:
                axes.text(place, 50, "not possible", ha="center", color=colours.muted)
                continue
            low, high = (100 * edge for edge in accuracy.interval)
            axes.vlines(place, low, high, colours.eeg, linewidth=2)
            axes.plot(place, 100 * accuracy.balanced, "o", color=colours.eeg, markersize=8)
            chance = [100 * accuracy.chance_level] * 2
            axes.plot([place - 0.4, place + 0.4], chance, "--", color=colours.muted)
            text = f"{100 * accuracy.balanced:.0f} %\np = {accuracy.p_value:.2g}"
            axes.text(place, max(high, *chance) + 2, text, ha="center", va="bottom", size=8)
        axes.set_xticks(range(len(trials)), list(trials))
        axes.set(xlim=(-0.5, len(trials) - 0.5), ylim=(0, 112), ylabel="Balanced accuracy (%)")
        held_out = {"color": colours.eeg, "marker": "o"}
        chance_level = {"color": colours.muted, "ls": "--"}
        drawing.legend(figure, [("held out, 95 % interval", held_out), ("chance", chance_level)])

    classes = listed(next(iter(found.values())).classes)
    headings = [
        *("variant", "decoder", "balanced_accuracy", "low", "high", "chance_level", "p_value"),
        *("true_positive_rate", "false_per_minute"),
    ]
    return Chart(
        title,
        selection.caption(selection.moves, f"{decoder} tells {classes} apart", "p uncorrected"),
        f"{method} Accuracy is {_HELD_OUT}; chance comes from permuting whole epochs.",
        selection.material.session.simulated,
        headings,
        lambda: rows,
        draw,
        [*selection.cautions, *(f"Not possible for {n}: {why}" for n, why in problems.items())],
        {"rows": [dict(zip(headings, row, strict=True)) for row in rows]},
    )
