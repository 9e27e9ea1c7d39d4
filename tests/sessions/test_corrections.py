"""The corrections file, and what its changes do to any detector's movements."""

import json
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stored_sessions import write_session

from premotor.sessions.corrections import (
    Corrections,
    Entry,
    Redo,
    Undo,
    correct,
    corrections_path,
    load_corrections,
)
from premotor.sessions.edits import (
    Add,
    Delete,
    Judge,
    MarkChannel,
    MarkStretch,
    Move,
    Relabel,
    edited,
)
from premotor.signals.channels import Role
from premotor.signals.errors import InputError
from premotor.signals.onsets import Movement

TIMES, LABELS = st.floats(0, 60), st.text(min_size=1, max_size=5)
STRETCHES = st.builds(MarkStretch, *[st.integers(0, 20).map(float)] * 2, st.booleans())
EDITS = st.one_of(
    st.builds(Add, TIMES, LABELS, st.floats(0, 3)),
    st.builds(Move, TIMES, TIMES, LABELS, st.floats(0, 3)),
    st.builds(Delete, TIMES),
    st.builds(Relabel, TIMES, LABELS),
    st.builds(Judge, TIMES, st.booleans()),
    st.builds(MarkChannel, LABELS, st.sampled_from(["eeg", "emg"]), st.booleans()),
    STRETCHES,
)
JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=5), st.lists, max_leaves=3
)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return write_session(tmp_path_factory.mktemp("corrections") / "s", seconds=1)


def made(*changes):
    return Corrections(tuple(Entry(datetime.now(UTC), change) for change in changes))


@given(changes=st.lists(EDITS | st.just(Undo()) | st.just(Redo()), max_size=6))
def test_the_file_keeps_the_whole_history_and_undoes_as_an_editor_does(session, changes):
    corrections_path(session, 1).unlink(missing_ok=True)
    raw = (session.folder / "run-01.xdf").read_bytes()
    states, position = [[]], 0
    for change in changes:
        correct(session, 1, change)
        if change == Undo():
            position = max(position - 1, 0)
        elif change == Redo():
            position = min(position + 1, len(states) - 1)
        else:
            states = [*states[: position + 1], [*states[position], change]]
            position += 1
    loaded = load_corrections(session, 1)
    assert [entry.change for entry in loaded.history] == changes
    assert loaded.edits == states[position]
    assert (session.folder / "run-01.xdf").read_bytes() == raw


@given(key=st.sampled_from(["action", "at", "to", "label", "length_s"]), value=JSON)
def test_a_file_with_any_value_is_read_or_refused_and_kept(session, key, value):
    path = corrections_path(session, 1)
    path.unlink(missing_ok=True)
    correct(session, 1, Move(1.0, 2.0, "move", 1.0))
    content = json.loads(path.read_text())
    content["history"][0]["change"][key] = value
    path.write_text(text := json.dumps(content))
    try:
        edits = correct(session, 1, Delete(5.0)).edits
    except InputError as error:
        refusal = str(error)
        assert "damaged" in refusal
        assert "move the file elsewhere" in refusal
        assert path.read_text() == text
    else:
        assert getattr(edits[0], key) == value


def test_a_newer_file_asks_for_a_newer_premotor(session):
    corrections_path(session, 1).write_text('{"format": "premotor-corrections", "version": 3}')
    with pytest.raises(InputError, match="Update Premotor"):
        load_corrections(session, 1)


@given(stretches=st.lists(STRETCHES, max_size=6))
def test_a_moment_is_bad_if_the_last_mark_over_it_says_so(stretches):
    spans = made(*stretches).bad_stretches()
    for moment in (n + 0.5 for n in range(20)):
        over = [s.bad for s in stretches if min(s.start, s.stop) < moment < max(s.start, s.stop)]
        assert sum(start < moment < stop for start, stop in spans) == any(over[-1:])


def test_channels_and_muscles_are_marked_apart():
    marks = [("C3", "eeg", True), ("TA", "emg", True), ("Cz", "eeg", True), ("C3", "eeg", False)]
    corrections = made(*(MarkChannel(*mark) for mark in marks))
    assert (corrections.bad(Role.EEG), corrections.bad(Role.EMG)) == (("Cz",), ("TA",))


@given(
    shifts=st.lists(st.floats(-0.45, 0.45), min_size=6, max_size=6),
    misses_the_moved=st.booleans(),
    finds_the_added=st.booleans(),
)
def test_corrections_hold_for_another_detector(shifts, misses_the_moved, finds_the_added):
    onsets = [onset + shift for onset, shift in zip(range(10, 70, 10), shifts, strict=True)]
    found = [Movement(t, t + 1) for t in onsets[misses_the_moved : 5 + finds_the_added]]
    edits = [
        Move(10, 9.8, "move", 1),
        Move(9.8, 9.7, "move", 1),
        Delete(20),
        Relabel(30, "left"),
        Judge(40, used=False),
        Add(60, "move", 1),
    ]
    result, unmatched = edited(found, edits)
    assert [(each.movement.onset, each.label, each.used) for each in result] == [
        (9.7, None, None),
        (onsets[2], "left", None),
        (onsets[3], None, False),
        (onsets[4], None, None),
        (60, None, None),
    ]
    assert unmatched == []


@given(edits=st.lists(EDITS, max_size=10))
def test_edited_movements_are_in_order_and_end_after_they_begin(edits):
    movements = [each.movement for each in edited([Movement(30, 31), Movement(5)], edits)[0]]
    assert movements == sorted(movements, key=lambda movement: movement.onset)
    assert all(movement.end >= movement.onset for movement in movements)


def test_a_rejected_trial_that_a_detector_misses_is_still_not_rest():
    result, unmatched = edited([], [Judge(40, used=False), Relabel(30, "left")])
    assert [(each.movement.onset, each.used) for each in result] == [(40, False)]
    assert len(unmatched) == 2
