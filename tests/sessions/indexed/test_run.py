"""The indexed reader against loading the whole run."""

import re
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stored_sessions import ARTIFACT, GAP, RATE_HZ, indexed, prepared, quietly, write_session

from premotor.sessions.header import Header, marker_header
from premotor.sessions.importing import import_files
from premotor.sessions.indexed import index as indexing
from premotor.sessions.indexed import times as index_times
from premotor.sessions.indexed.extremes import FINEST, Extremes
from premotor.sessions.session import Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role
from premotor.signals.display import AVERAGE, DisplayFilters
from premotor.signals.errors import InputError
from premotor.visits.browsing.cache import prune
from premotor.visits.browsing.stored_run import StoredRun

FILES = """minimal clock_resets empty_streams twochannel_string_marker missing_footer wrong_rate
    markers_only emg_typed_as_eeg same_name_streams"""
AMPLIFIER = Header("Amp", "EEG", 1000.0, "float32", (Channel("Cz", Role.EEG, "µV"),))


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return write_session(tmp_path_factory.mktemp("indexed") / "s", delay_s=0.03)


def assert_agrees(session, tolerance_s=0.0):
    index, recording = indexed(session).index, session.load(1)
    filled = {key: stream for key, stream in recording.streams.items() if len(stream.times)}
    numeric = {key: stream for key, stream in filled.items() if not stream.header.is_markers}
    assert index.streams.keys() == numeric.keys()
    for key, whole in numeric.items():
        stream, rows = index.streams[key], range(len(whole.header.channels))
        assert stream.header == whole.header
        times = stream.times(0, len(stream))
        np.testing.assert_allclose(times, whole.times, rtol=0, atol=tolerance_s)
        np.testing.assert_array_equal(stream.signal(rows, 0, len(stream)), whole.signal(rows))
    assert index.markers == [(s.header, s.events()) for s in filled.values() if s.header.is_markers]
    gaps = sorted((g.start_s, g.length_s) for s in recording.streams.values() for g in s.gaps)
    np.testing.assert_allclose([gap[:2] for gap in index.gaps], gaps, atol=tolerance_s)
    listed_apart = re.compile(r"has \d+ (gap|missing value)|jump back|delivered only")
    unsaid = set(index.warnings) ^ set(recording.warnings)
    assert all(listed_apart.search(warning) for warning in unsaid)


@pytest.mark.parametrize("name", FILES.split())
def test_real_files_read_as_when_loaded_whole(name, data, tmp_path):
    assert_agrees(import_files([data / "xdf" / f"{name}.xdf"], tmp_path / "s"))


def test_a_devices_delay_and_a_gap_are_where_loading_puts_them(session):
    assert_agrees(session)
    gap = pytest.approx(GAP[0]), pytest.approx(GAP[1] - GAP[0]), "Amp"
    assert indexed(session).index.gaps == [gap]
    assert indexed(session).index.markers[0][1][0].time == pytest.approx(7.03)


def test_a_long_run_with_jitter_gaps_and_a_clock_reset_is_corrected_in_pieces(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(index_times, "PIECE", 60_000)
    rng, times = np.random.default_rng(0), np.arange(200_000) / 1000
    times += 3 * (times >= 30) + 2 * (times >= 100) + np.repeat(rng.normal(0, 0.002, 4000), 50)
    offsets = np.where(np.arange(len(times)) < 100_000, 0.0, 90.0)
    with XdfWriter(tmp_path / "long.xdf") as writer:
        writer.add_stream(AMPLIFIER)
        writer.add_samples(1, rng.normal(size=(1, len(times))), times - offsets)
        for at in range(0, len(times), 5000):
            writer.add_clock_offset(1, times[at] - offsets[at], offsets[at])
    session = import_files([tmp_path / "long.xdf"], tmp_path / "s")
    assert len(indexed(session).index.gaps) == 2
    assert_agrees(session, tolerance_s=1e-3)


def test_a_stream_in_unix_time_and_a_trigger_line(tmp_path, monkeypatch):
    monkeypatch.setattr("premotor.sessions.sources._PIECE_VALUES", 2020)
    line = Header("Line", "Markers", 1000.0, "int16", (Channel("code", Role.OTHER, ""),))
    with XdfWriter(tmp_path / "odd.xdf") as writer:
        for header in (AMPLIFIER, line, marker_header("Phone")):
            writer.add_stream(header)
        for second in range(5):
            stamps = 100 + second + np.arange(1000) / 1000
            writer.add_samples(1, np.sin(stamps)[None], stamps)
            writer.add_samples(2, 7 * (np.arange(1000) < 25)[None], stamps)
            writer.add_markers(3, [(1.7e9 + second, "tap")])
    session = import_files([tmp_path / "odd.xdf"], tmp_path / "s")
    assert [len(events) for _, events in indexed(session).index.markers] == [5, 5]
    assert_agrees(session)


@given(start=st.integers(0, 15_000), length=st.integers(0, 100), row=st.integers(0, 5))
def test_any_range_is_that_part_of_the_whole(session, start, length, row):
    stream, whole = indexed(session).index.streams[1], session.load(1).streams[1]
    part = stream.signal([row], start, start + length)
    np.testing.assert_array_equal(part, whole.signal([row])[:, start : start + length])
    time = start / RATE_HZ + 0.001
    assert stream.count_before(time) == np.searchsorted(whole.times, time)


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return write_session(tmp_path_factory.mktemp("short") / "s", seconds=2)


@given(place=st.floats(0, 1), junk=st.binary(max_size=20), cut=st.booleans())
def test_a_damaged_file_yields_what_loading_yields(short, tmp_path_factory, place, junk, cut):
    folder = shutil.copytree(short.folder, tmp_path_factory.mktemp("damaged") / "s")
    content = (folder / "run-01.xdf").read_bytes()
    at = round(place * len(content))
    (folder / "run-01.xdf").write_bytes(content[:at] + junk + content[at + len(junk) :] * (not cut))
    try:
        Session(folder).load(1)
    except InputError:
        with pytest.raises(InputError, match=r"run-01\.xdf"):
            indexed(Session(folder))
        assert not list(StoredRun(Session(folder), 1).folder.glob("*"))
    else:
        assert_agrees(Session(folder))


@given(samples=st.integers(1, 3000), cuts=st.lists(st.integers(0, 3000)), level=st.integers(0, 6))
def test_extremes_are_those_of_their_bins_however_they_arrive(
    tmp_path_factory, samples, cuts, level
):
    values = np.random.default_rng(samples).normal(size=(2, samples)).astype(np.float32)
    values[0, 1::7] = np.nan
    times, folder = np.arange(float(samples)), tmp_path_factory.mktemp("extremes")
    writer = Extremes(folder, 2)
    for part in np.split(np.arange(samples), sorted(cuts)):
        writer.append(values[:, part], times[part])
    writer.finish()
    size = FINEST * 4**level
    starts, ends = Extremes(folder, 2).read(0, samples, size)
    bins = [values[:, start : start + size] for start in range(0, samples, size)]
    np.testing.assert_array_equal(starts, times[::size])
    np.testing.assert_array_equal(ends, [[np.nanmin(b, 1), np.nanmax(b, 1)] for b in bins])


@pytest.mark.parametrize(
    "filters",
    [DisplayFilters(), DisplayFilters((0.1, 4.0), 50.0, AVERAGE), DisplayFilters(reference="Cz")],
)
def test_a_jump_shows_the_samples_that_filtering_the_whole_run_gives(session, filters):
    eeg = indexed(session).tracks(filters)[0]
    whole, times = (np.hstack(part) for part in list(zip(*eeg.pieces(), strict=True))[:2])
    excerpt = eeg.excerpt([2], 20.0, 20.5, 800)
    assert excerpt.single
    assert excerpt.times[0] < 20.0 < 20.5 <= excerpt.times[-1]
    np.testing.assert_allclose(excerpt.values[0], whole[2, np.isin(times, excerpt.times)], atol=0.1)
    if filters.reference == AVERAGE:
        assert np.nanmax(np.abs(whole.sum(axis=0))) < 1e-3


@pytest.mark.parametrize("columns", [50, 400, 3000])
def test_no_zoom_loses_a_spike_or_draws_across_a_gap(session, columns):
    eeg = prepared(session).tracks(DisplayFilters())[0]
    peak = max(chunk[1].max() for chunk, _, _ in eeg.pieces())
    excerpt = eeg.excerpt([1], 25.0, 45.0, columns)
    assert len(excerpt.times) <= 2 * columns + 8
    assert np.nanmax(excerpt.values) == pytest.approx(peak, rel=1e-4)
    assert excerpt.times[np.nanargmax(excerpt.values)] == pytest.approx(ARTIFACT, abs=0.5)
    (broken,) = excerpt.times[np.isnan(excerpt.values[0])]
    assert broken == pytest.approx(GAP[1], abs=0.3)


def test_a_changed_file_gets_a_new_index_and_old_ones_are_pruned(tmp_path, monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path))
    session = write_session(tmp_path / "s", seconds=4)
    old = indexed(session)
    old.file.write_bytes(old.file.read_bytes()[:15_000])
    with pytest.raises(InputError, match="cut short"):
        old.index.streams[1].signal([0], 0, 1000)
    new = indexed(session)
    assert 0 < len(new.index.streams[1]) < 1000
    prune(keep=new.folder)
    assert old.indexed
    prune(keep=new.folder, most_bytes=100)
    assert (old.indexed, new.indexed) == (False, True)


def test_indexing_that_is_cancelled_leaves_nothing(tmp_path):
    stored = StoredRun(write_session(tmp_path / "s", seconds=4), 1)

    def cancel(fraction, text):
        if fraction > 0.5:
            raise SystemExit

    with pytest.raises(SystemExit):
        indexing.build_index(stored.file, stored.run, stored.index_folder, cancel)
    assert list(stored.folder.iterdir()) == []
    indexing.build_index(stored.file, stored.run, stored.index_folder, quietly)
    assert len(stored.index.streams[1]) == 1000
