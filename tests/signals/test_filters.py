import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from premotor.signals import filters
from premotor.signals.channels import Role
from premotor.signals.display import AVERAGE, DisplayFilter, DisplayFilters
from premotor.signals.filters import Decimator, HoldLast, SosFilter, band, notches
from premotor.signals.gaps import GapSplitter
from premotor.signals.history import History
from premotor.signals.quality import Quality, channel_quality

TIMES = np.arange(5000) / 500


def gain(sections, hz, rate_hz):
    return np.abs(signal.sosfreqz(sections, hz, fs=rate_hz)[1])


def shown(values, role=Role.EEG, times=TIMES, **filters):
    names = ["C3", "Cz", "C4"][: len(values)]
    return DisplayFilter(role, names, 500.0, DisplayFilters(**filters)).push(values, times)


def test_a_band_has_half_power_at_its_edges():
    assert gain(band(0.05, 3, 2048), [0.05, 3], 2048) == pytest.approx(0.5**0.5, rel=1e-4)


def test_an_edge_that_the_rate_cannot_hold_is_left_out():
    np.testing.assert_allclose(band(20, 300, 250), signal.butter(2, 20, "hp", fs=250, output="sos"))
    assert len(band(None, 300, 250)) == 0
    assert len(notches([50, 100, 150], 250)) == 2


def test_notches_remove_their_frequencies_only():
    sections = notches([50, 100], 500)
    assert gain(sections, [50, 100], 500).max() < 1e-9
    assert gain(sections, [10, 35, 75], 500).min() > 0.99


def test_the_filter_is_scipys_after_an_endless_first_sample():
    values = np.random.default_rng(0).normal(20_000, 10, (2, 500))
    sections = band(None, 30, 250, order=4)
    padded = np.pad(values, ((0, 0), (2000, 0)), mode="edge")
    expected = signal.sosfilt(sections, padded)[:, 2000:]
    np.testing.assert_allclose(SosFilter(sections).push(values), expected, atol=1e-8)


def test_an_offset_does_not_ring():
    filtered = SosFilter(band(0.05, 3, 2048)).push(np.full((1, 20_000), 50_000.0))
    assert np.abs(filtered).max() < 0.01


@pytest.mark.parametrize(("rate_hz", "kept"), [(2048, 2000), (1000, 2000), (160, 1600)])
def test_the_decimator_meets_any_ratio_and_never_upsamples(rate_hz, kept):
    picked = Decimator(rate_hz, 200).push(10 * rate_hz)
    assert len(picked) == kept
    lateness = picked - np.arange(kept) * rate_hz * 10 / kept
    assert lateness.min() > -1e-6
    assert lateness.max() < 1 + 1e-6


@given(st.sampled_from([160, 250, 1000, 2048]), st.lists(st.integers(0, 400), max_size=12))
def test_the_decimator_picks_the_same_from_short_and_long_chunks(rate_hz, sizes):
    decimator, starts = Decimator(rate_hz, 200), np.cumsum([0, *sizes])
    picked = [at + n for at, size in zip(starts, sizes, strict=False) for n in decimator.push(size)]
    due = np.ceil(np.arange(starts[-1]) * max(rate_hz / 200, 1))
    assert picked == due[due < starts[-1]].tolist()


def test_lost_samples_take_the_last_value():
    held = HoldLast(1).push(np.array([[np.nan, 1, np.nan, np.inf, 4]]))
    assert held.tolist() == [[0, 1, 1, 1, 4]]


def test_jumps_either_way_are_gaps_and_jitter_is_not():
    parts = GapSplitter(100).push(np.array([0, 0.01, 0.1, 0.09, 5, 5.01, 2, 2.01]))
    assert parts == [(slice(0, 4), True), (slice(4, 6), True), (slice(6, 8), True)]


@given(sizes=st.lists(st.integers(0, 40), min_size=1, max_size=20), capacity=st.integers(1, 30))
def test_history_keeps_the_newest_in_bounded_memory(sizes, capacity):
    history, total = History(1, capacity), 0
    for size in sizes:
        times = np.arange(total, total + size, dtype=float)
        history.push(-times[None], times)
        total += size
        assert min(total, capacity) <= len(history.times) <= 1.5 * capacity + max(sizes)
        assert history.times.tolist() == list(range(total - len(history.times), total))
        np.testing.assert_array_equal(history.values[0], -history.times)


def test_history_takes_no_new_memory_once_it_runs():
    history, chunk = History(2, 100), np.ones((2, 7))
    history.push(chunk, chunk[0])
    first = history.values
    for _ in range(100):
        history.push(chunk, chunk[0])
    assert np.shares_memory(first, history.values)


def test_the_display_loses_offset_and_hum_and_keeps_alpha():
    values = 20_000 + 10 * np.sin(2 * np.pi * 10 * TIMES) + 100 * np.sin(2 * np.pi * 60 * TIMES)
    settled = shown(values[None], notch_hz=60)[0, 2500:]
    assert np.sqrt(2 * np.mean(settled**2)) == pytest.approx(10, rel=0.02)


def test_the_display_is_rereferenced():
    values = np.random.default_rng(0).normal(size=(3, len(TIMES)))
    plain = shown(values)
    np.testing.assert_allclose(shown(values, reference="Cz"), plain - plain[1])
    np.testing.assert_allclose(shown(values, reference=AVERAGE), plain - plain.mean(axis=0))
    np.testing.assert_array_equal(shown(values, Role.FORCE, reference=AVERAGE), values)


def test_the_display_does_not_ring_after_a_gap():
    values = np.where(TIMES < 5, 20_000.0, -5_000.0)[None]
    assert np.abs(shown(values, times=TIMES + (TIMES >= 5))).max() < 0.01


def test_lost_samples_leave_a_hole_in_their_own_channel_only():
    values = np.full((2, len(TIMES)), 20_000.0)
    values[0, 100:200] = np.nan
    result = shown(values, reference=AVERAGE)
    np.testing.assert_array_equal(np.isnan(result), np.isnan(values))
    assert np.nanmax(np.abs(result)) < 0.01


def test_quality_names_each_fault():
    eeg = np.random.default_rng(0).normal(20_000, 10, (6, 5000))
    eeg[0] = 187_500
    eeg[1, :1000] = np.nan
    eeg[2] = (eeg[2] - 20_000) * 10
    eeg[3, 100] = np.nan
    eeg[4] = 20_000 + 10 * np.sin(2 * np.pi * 8 * TIMES)
    qualities, amplitude = channel_quality(eeg, 500)
    assert qualities == [Quality.FLAT, Quality.MISSING, Quality.NOISY, *[Quality.GOOD] * 3]
    assert amplitude[5] == pytest.approx(10 * np.sqrt(1.11 * 29.5 / 250), rel=0.1)


def test_channels_with_no_samples_are_missing():
    assert channel_quality(np.empty((2, 0)), 500)[0] == [Quality.MISSING] * 2


def test_scipys_inner_loop_and_its_public_function_give_the_same(monkeypatch):
    signal = np.random.default_rng(0).normal(20_000, 10, (3, 50))

    def filtered():
        step = filters.SosFilter(filters.band(1, 30, 250))
        return np.hstack([step.push(signal[:, :7]), step.push(signal[:, 7:])])

    assert filters._filter_in_place() is not filters._through_sosfilt
    quick = filtered()
    monkeypatch.setattr(filters, "_filter_in_place", lambda: filters._through_sosfilt)
    np.testing.assert_array_equal(filtered(), quick)
