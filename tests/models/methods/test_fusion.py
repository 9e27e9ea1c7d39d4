"""What each part of `fusion` is there for."""

from dataclasses import replace

import numpy as np
import pytest
from synthetic_runs import make_run

from premotor.models.ablation import held_out_score
from premotor.models.chain.setup import Setup
from premotor.models.methods import FUSION
from premotor.models.methods.parts import potential
from premotor.models.methods.parts.fusion_features import (
    EDGES_S,
    CoursesAndPowers,
    courses_and_powers,
)
from premotor.models.options import Options, checked
from premotor.models.training.crossval import fit


def fitted(run, **settings):
    task = checked([run], Options("fusion", settings=tuple(settings.items()))).task()
    return task, fit(task, task.setup, task.timeline(task.setup).everything())


def features(eeg, rate_hz, **settings):
    setup = Setup(FUSION.resolved(settings), ("E1",), rate_hz, 1)
    return courses_and_powers(setup, CoursesAndPowers(setup).push(eeg[None])[1])


def test_the_first_source_is_the_best_filter_for_a_known_pattern():
    rng = np.random.default_rng(0)
    mixing, smearing = np.eye(5) + 0.4, np.triu(np.ones((8, 8)))
    noise = mixing @ rng.normal(size=(4000, 5, 8)) @ smearing
    pattern, course = np.array([0.2, 1, 0.5, 0, 0]), np.linspace(1, 0, 8)
    found = potential.sources(np.outer(pattern, course), *potential.whiteners(noise))[0]
    best = np.linalg.solve(mixing @ mixing.T, pattern)
    assert abs(found @ best) / np.linalg.norm(found) / np.linalg.norm(best) > 0.999


@pytest.mark.parametrize(("sign", "share"), [("potential", 0), ("rhythm", 1)])
def test_the_sign_that_is_there_gets_the_weight(sign, share):
    run = make_run(effect=0)
    distance_s = np.abs(run.times[:, None] - run.outline().onsets).min(axis=1)
    if sign == "potential":
        run.eeg[4] -= 10 * np.exp(-0.5 * (distance_s / 0.4) ** 2)
    else:
        run.eeg[3] += 4 * (distance_s > 1) * np.sin(2 * np.pi * 22 * run.times)
    task, result = fitted(run)
    setup, cases = result.readout.setup, task.timeline(task.setup).everything().cases()
    alone = setup.learned({"shares": setup.arrays["shares"] * np.eye(2)[share]})
    own, both = (FUSION.evidence(each, cases.X[cases.y > 0]).mean() for each in (alone, setup))
    assert own > 0.8 * both > 0
    assert held_out_score([run], Options("fusion")).hit_rate > 0.8


def test_the_gate_keeps_jolts_from_triggering(run):
    task, result = fitted(run)
    quiet, rng = make_run(effect=0, seed=3), np.random.default_rng(0)
    for movement in quiet.movements:
        shape = np.exp(-0.5 * ((quiet.times - movement.onset) / 0.1) ** 2)
        quiet.eeg[:] += np.outer(rng.normal(0, 150, len(quiet.eeg)), shape)
    timeline = replace(task, runs=(quiet,), outlines=(quiet.outline(),)).timeline(task.setup)

    def triggers(gate):
        setup = result.readout.setup
        setup = replace(setup, settings={**setup.settings, "gate": gate})
        said = replace(result.readout, setup=setup).probabilities(timeline.features)[1]
        return np.sum(~timeline.resting[timeline.fire(said > result.threshold)])

    assert triggers("off") >= 10
    assert triggers("on") <= 2


@pytest.mark.parametrize(
    ("names", "decisions_hz"), [(("Cz",), 40), (("Oz", "T7"), 8), (("E1", "E2", "E3"), 50)]
)
def test_it_works_on_any_montage_at_any_decision_rate(names, decisions_hz):
    run = make_run(10)
    run = replace(run, channels=names, eeg=run.eeg[4 : 4 + len(names)])
    options = Options("fusion", settings=(("decisions_hz", decisions_hz),))
    assert checked([run], options).task().setup.channels == names
    assert held_out_score([run], options).hit_rate >= 0.8


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_reaches_neither_the_course_nor_the_powers(mains_hz):
    times = np.arange(10_240) / 2048
    eeg = 10 * np.random.default_rng(0).normal(size=len(times))
    plain, hummed = (
        features(eeg + size * np.sin(2 * np.pi * mains_hz * times), 2048.0) for size in (0, 100)
    )
    np.testing.assert_allclose(hummed[0][-20:], plain[0][-20:], atol=0.3)
    np.testing.assert_allclose(hummed[1][-20:], plain[1][-20:], atol=0.01)


def test_a_ramp_is_seen_at_the_middle_of_each_bin_with_little_delay():
    times = np.arange(1001) / 200
    course = features((times - 3).clip(0), 200.0, low_hz=0.01)[0][-1, 0]
    unfiltered = -np.log1p(-2 * np.pi * 0.01 * course) / (2 * np.pi * 0.01)
    middles_s = np.convolve(EDGES_S, [0.5, 0.5], "valid")
    np.testing.assert_allclose(2 - unfiltered, middles_s, atol=0.005)
