"""A long run that stays on disk is the run that loads into memory."""

import tracemalloc
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from premotor.sessions import mapped
from premotor.sessions.header import Header, marker_header
from premotor.sessions.mapped import Mapped, stacked
from premotor.sessions.recording import read_xdf
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError

CHANNELS = tuple(Channel(f"E{n}", Role.EEG, "mV") for n in range(32))
VALUES = np.random.default_rng(0).normal(size=(32, 6000)).astype(np.float32)


@pytest.fixture
def file(tmp_path, monkeypatch):
    """With a gap, and cut short in its last chunk."""
    monkeypatch.setattr(mapped, "LARGE_BYTES", 60_000)
    stamps = 500 + np.delete(np.arange(6200), slice(1000, 1200)) / 100
    with XdfWriter(path := tmp_path / "a.xdf") as writer:
        writer.add_stream(Header("Amp", "EEG", 100.0, "float32", CHANNELS))
        writer.add_markers(writer.add_stream(marker_header("Cues")), [(520, "go")])
        for first in range(0, 6000, 50):
            writer.add_samples(1, VALUES[:, first : first + 50], stamps[first : first + 50])
    path.write_bytes(path.read_bytes()[:-3000])
    return path


def test_it_has_the_same_samples_times_and_warnings(file, tmp_path):
    whole, kept = read_xdf(file), read_xdf(file, scratch=tmp_path / "scratch")
    expected, found = whole.streams[1], kept.streams[1]
    assert isinstance(found.values, Mapped)
    assert (kept.warnings, kept.events(), found.gaps) == (
        whole.warnings,
        whole.events(),
        expected.gaps,
    )
    np.testing.assert_array_equal(found.times, expected.times)
    np.testing.assert_array_equal(found.values, VALUES[:, :5950])
    np.testing.assert_array_equal(found.signal([5, 2, 9]), expected.signal([5, 2, 9]))
    mask = np.arange(5950) % 3 > 0
    pieces = np.s_[:, mask], np.s_[2:9, 10:20], np.s_[[1, 2], :], np.s_[[30, 1, 9], 5:5990]
    for key in (3, [4, 1], np.array([20, -1, 0]), np.s_[:, 7], *pieces):
        np.testing.assert_array_equal(found.values[key], expected.values[key])
    assert type(found.values * 2) is type(found.values[3]) is np.ndarray
    assert not list((tmp_path / "scratch").iterdir())


def test_all_channels_in_microvolts_take_the_memory_of_a_few(file, tmp_path):
    stream = read_xdf(file, scratch=tmp_path).streams[1]
    tracemalloc.start()
    signal = stream.signal(range(32))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < signal.nbytes / 4


def test_a_scratch_folder_that_cannot_be_written_is_named(file):
    with pytest.raises(InputError, match="working copy"):
        read_xdf(file, scratch=file / "below")


ROWS = np.random.default_rng(1).normal(size=(3000, 5))


@given(st.lists(st.integers(0, 3000), max_size=6), st.integers(0, 150_000))
def test_stacked_rows_are_the_same_wherever_they_are_kept(tmp_path_factory, cuts, large):
    folder, wanted = tmp_path_factory.getbasetemp(), np.arange(2999, -1, -2)
    with patch.object(mapped, "LARGE_BYTES", large):
        once = stacked(iter(np.split(ROWS, sorted(cuts))), folder)
        twice = stacked([once, ROWS[:7]], folder)
    assert isinstance(once, Mapped) == (ROWS.nbytes > large)
    np.testing.assert_array_equal(once[wanted], ROWS[wanted])
    np.testing.assert_array_equal(twice, np.vstack([ROWS, ROWS[:7]]))


@pytest.mark.parametrize("room", [0, 100, 50_001])
def test_rows_that_the_disk_refuses_are_held_in_memory(tmp_path, monkeypatch, room):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(mapped, "LARGE_BYTES", 10_000)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        whole = stacked(np.split(ROWS, 100), tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not isinstance(whole, Mapped)
    np.testing.assert_array_equal(whole, ROWS)
