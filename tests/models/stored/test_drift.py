from dataclasses import replace

import numpy as np
import pytest
from synthetic_runs import make_run

from premotor.models.calibration import calibrate
from premotor.models.options import Options
from premotor.models.stored.drift import DriftWatch
from premotor.models.stored.signature import Evidence, LevelMeter

CZ = 4


@pytest.fixture(scope="module")
def later():
    return make_run(22, seed=3)


def watched(decoder, run, step_s=1.0):
    """(time, bad channels, warning) after each chunk."""
    chain, watch, size = decoder.chain(), DriftWatch(decoder), round(step_s * run.rate_hz)
    for start in range(0, len(run.times), size):
        chunk, times = run.eeg[:, start : start + size], run.times[start : start + size]
        watch.push(chunk, times, chain.push(chunk, times))
        yield times[-1], watch.bad_channels, watch.warning


def scaled(run, rows, factor, start_s, stop_s, end_s=np.inf):
    eeg = run.eeg - run.eeg.mean(axis=1, keepdims=True)
    eeg[rows, (run.times >= start_s) & (run.times < stop_s)] *= factor
    return replace(run, eeg=eeg[:, run.times < end_s], times=run.times[run.times < end_s])


@pytest.mark.parametrize("rate_hz", [125.0, 500.0, 2048.0])
def test_levels_are_the_rms_in_each_band_however_the_signal_is_cut(rate_hz):
    times = np.arange(round(3 * rate_hz)) / rate_hz
    waves = np.sqrt(2) * np.sin(2 * np.pi * np.array([[4.0], [20.0], [50.0]]) * times)
    eeg = 20_000 + np.array([[30.0, 5.0, 100.0]]) @ waves
    whole, meter = LevelMeter(1, rate_hz).push(eeg, times), LevelMeter(1, rate_hz)
    cuts = np.array_split(np.arange(len(times)), 500)
    pieces = [level for cut in cuts for level in meter.push(eeg[:, cut], times[cut])]
    np.testing.assert_array_equal([v for _, v in pieces], [v for _, v in whole])
    assert whole[-1][1].ravel() == pytest.approx([30, 5], rel=0.1)


def blinking(run):
    blinks = sum(np.exp(-0.5 * ((run.times - time) / 0.07) ** 2) for time in range(10, 180, 7))
    return replace(run, eeg=run.eeg + 200 * np.outer(np.arange(9) < 3, blinks))


def test_it_is_quiet_through_movements_blinks_a_gap_and_missing_samples(run, later):
    decoder = calibrate([blinking(run)], Options("slow-lda"), "", "").decoder
    eeg, times = blinking(later).eeg, later.times + 30 * (later.times > 100)
    eeg[:, later.times > 100] += 5000
    eeg[2, 5000:5300] = np.nan
    states = watched(decoder, replace(later, eeg=eeg, times=times))
    assert {(bad, warning) for _, bad, warning in states} == {((), None)}


@pytest.mark.parametrize("factor", [15, 1 / 30])
def test_a_grossly_wrong_channel_is_named_quickly_and_cleared_again(decoder, later, factor):
    states = list(watched(decoder, scaled(later, CZ, factor, 10, 15, end_s=20), 0.05))
    bad = [time for time, names, _ in states if names]
    assert {names for _, names, _ in states} == {(), ("Cz",)}
    assert 10.5 < bad[0] < 11.6
    assert 16.5 < bad[-1] < 17.6


def test_a_drifting_channel_gives_one_steady_warning_that_ends(decoder, later):
    states = list(watched(decoder, scaled(later, 0, 3, 30, 90)))
    warned = [(time, warning) for time, _, warning in states if warning and "F3" in warning]
    assert {warning for _, warning in warned} == {
        "The EEG at F3 is larger than at calibration: check that electrode, or re-centre the "
        "decoder on a short baseline."
    }
    assert 40 < warned[0][0] < 60
    assert 100 < warned[-1][0] < 120
    assert len(warned) == round(warned[-1][0] - warned[0][0]) + 1
    assert not any(bad for _, bad, _ in states)


@pytest.mark.parametrize(("rows", "named"), [(0, True), (slice(None), False)])
def test_a_small_change_counts_only_against_the_other_channels(decoder, later, rows, named):
    *_, (_, _, warning) = watched(decoder, scaled(later, rows, 0.65, 0, 40, end_s=40), 5.0)
    assert ("F3 is smaller" in warning) if named else warning is None


def test_a_change_of_all_channels_points_to_the_reference(decoder, later):
    *_, (_, _, warning) = watched(decoder, scaled(later, slice(None), 0.3, 0, 40, end_s=40))
    assert "every channel is smaller" in warning
    assert "reference" in warning


@pytest.mark.parametrize(
    ("shift", "stretch", "words"),
    [(3, 1, "leans more to movement"), (-2, 1, "may miss movements"), (0, 3.5, "swings more")],
)
def test_a_change_of_the_evidence_is_told(decoder, later, shift, stretch, words):
    # As if the calibration had seen other evidence than there is now.
    now = decoder.signature.evidence
    spread = now.spread / stretch
    then = Evidence(now.centre - shift * spread, spread)
    changed = replace(decoder, signature=replace(decoder.signature, evidence=then))
    *_, (_, _, warning) = watched(changed, later, 5.0)
    assert words in warning
