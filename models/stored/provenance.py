"""What a decoder keeps of the runs that it was made from."""

from collections.abc import Sequence
from importlib.metadata import version

import numpy as np

from ...sessions.documents import timestamp
from ...signals.arrays import Floats
from ..runs import LabelledRun
from ..training.crossval import Study
from .decoder import Provenance, TrainingRun
from .signature import Evidence, Levels, Signature, as_bands, log_odds


def provenance(
    runs: Sequence[LabelledRun], channel: str, session: str, participant: str
) -> Provenance:
    """Each run is recognised again by the samples of `channel`."""
    return Provenance(
        session=session,
        participant=participant,
        created=timestamp(),
        software=f"premotor {version('premotor')}",
        simulated=any(run.simulated for run in runs),
        runs=tuple(
            TrainingRun(run.number, run.fingerprint(channel), tuple(m.onset for m in run.movements))
            for run in runs
        ),
    )


def signature_of(study: Study) -> Signature:
    task = study.task
    levels = Levels.of(task.runs, task.setup.channels, task.outlines[0].window_s)
    odds = _held_out_odds(study)
    evidence = Evidence.of(odds[study.timeline.resting & ~np.isnan(odds)])
    lift = max(0.0, float(np.nanmedian(odds)) - evidence.centre)
    return Signature(as_bands(levels.usual()), as_bands(levels.high()), evidence, lift)


def _held_out_odds(study: Study) -> Floats:
    """On the final classifier's scale. Its own would not do: it is too sure of what it has seen."""
    odds, final = log_odds(study.probabilities), study.final.readout.scaling
    for fold in study.folds:
        own, rows = fold.fitted.readout.scaling, fold.held_out.within
        odds[rows] = final.slope * (odds[rows] - own.intercept) / own.slope + final.intercept
    return odds
