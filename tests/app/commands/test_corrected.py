"""Corrections in `onsets`, `calibrate`, `evaluate` and the list of sessions."""

import json
from dataclasses import replace

import numpy as np
import pytest
from stored_sessions import (
    ARTIFACT,
    NOTE,
    ONSETS,
    TWITCH,
    indexed,
    prepared,
    quietly,
    write_session,
)
from synthetic_runs import make_run

from premotor.app.cli import main
from premotor.models.calibration import calibrate
from premotor.models.options import Options
from premotor.models.stored.decoder import load_decoder, save_decoder
from premotor.paradigms.protocol import load_protocol
from premotor.paradigms.trials import Trial, assign
from premotor.sessions.corrections import Corrections, Entry, Undo, correct
from premotor.sessions.edits import Add, Delete, Judge, MarkChannel, MarkStretch, Move, Relabel
from premotor.sessions.importing import import_files
from premotor.sessions.session import Session
from premotor.signals.errors import InputError
from premotor.signals.onsets import Movement
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.browsing.catalogue import remembered, survey
from premotor.visits.browsing.marks import Kind
from premotor.visits.browsing.preparing import detect
from premotor.visits.browsing.run_review import RunReview
from premotor.visits.corrected_movements import judged
from premotor.visits.decoder_age import out_of_date
from premotor.visits.labelled_runs import bad_channels, labelled_run, labelled_runs
from premotor.visits.movements import Source, find_movements

TRIALS = [
    Trial(1, 0, False, 10, go=2, label="left"),
    Trial(2, 10, False, 20, go=12, label="right", rejected="no-movement"),
    Trial(3, 20, True, 30, go=22, label="right"),
]


@pytest.fixture
def facts(capsys, tmp_path, monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path))

    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_onsets_follow_the_corrections_with_any_detector(facts, tmp_path):
    session = write_session(tmp_path / "s")
    for change in (
        Move(8.0, 7.9, "move", 1.0),
        Delete(16.0),
        Relabel(24.0, "kick"),
        Add(44.0, "move", 1.0),
        Judge(48.0, used=False),
        MarkChannel("Sol", "emg", True),
    ):
        correct(session, 1, change)
    for detector in ("adaptive", "teager-kaiser"):
        (run,) = facts("onsets", session.folder, "--onsets", detector)["runs"]
        assert [(m["onset"], m["label"]) for m in run["movements"]] == [
            (7.9, "move"),
            (pytest.approx(24, abs=0.1), "kick"),
            (44.0, "move"),
        ]
        assert [(round(m["onset"]), m["label"]) for m in run["set_aside"]] == [(48, "rejected")]


def test_a_bad_stretch_is_neither_movement_nor_rest(tmp_path):
    session = write_session(tmp_path / "s")
    correct(session, 1, MarkStretch(14.5, 15.0, bad=True))
    correct(session, 1, MarkStretch(38.0, 42.0, bad=True))
    run = labelled_run(session, 1, session.load(1))
    assert [round(m.onset) for m in run.movements] == [8, 24, 48, TWITCH]
    assert run.outline().resting(np.array([16.5, ARTIFACT, 45.0])).tolist() == [False, False, True]


def test_a_channel_that_is_bad_in_one_run_is_left_out_of_all_unless_it_is_needed(tmp_path):
    write_session(tmp_path / "s", seconds=12)
    session = write_session(tmp_path / "s", seconds=12)
    correct(session, 2, MarkChannel("Cz", "eeg", True))
    runs, warnings = labelled_runs(session, None)
    assert [run.channels for run in runs] == [("C3", "C4", "Pz")] * 2
    assert warnings == ["Run 2: Marked as bad in Review: Cz."]
    assert "Cz" in labelled_runs(session, [1])[0][0].channels
    assert all("Cz" in run.channels for run in labelled_runs(session, None, needed=["CZ"])[0])


def test_onsets_can_be_placed_where_every_muscle_is_bad_but_some_eeg_must_stay(tmp_path):
    session = write_session(tmp_path / "s")
    for name in ("TA", "Sol"):
        correct(session, 1, MarkChannel(name, "emg", True))
    correct(session, 1, Add(9.0, "move", 1.0))
    assert labelled_run(session, 1, session.load(1)).movements == (Movement(9.0, 10.0),)
    for name in ("C3", "Cz", "C4", "Pz"):
        correct(session, 1, MarkChannel(name, "eeg", True))
    with pytest.raises(InputError, match="Unmark a channel in Review"):
        labelled_run(session, 1, session.load(1))


@pytest.mark.parametrize(
    ("changes", "used"),
    [
        ([], [(3, "left")]),
        ([Delete(3)], [(6, "left")]),
        ([Add(14, "left", 1)], [(3, "left"), (14, "right")]),
        ([Judge(23, used=True)], [(3, "left"), (23, "right")]),
        ([Move(3, 1, "left", 1)], [(6, "left")]),
        ([Relabel(3, "right")], [(3, "right")]),
        ([Judge(8, used=False)], []),
    ],
)
def test_trials_are_assigned_again_after_a_correction(changes, used):
    found = assign([Movement(3, 4), Movement(6, 7), Movement(23, 24)], TRIALS)
    corrections = Corrections(tuple(Entry(None, change) for change in changes))
    assert [(m.onset, m.label) for m in judged(*found, TRIALS, corrections).used] == used


@pytest.mark.parametrize("protocol", ["dorsiflexion", "center-out"])
def test_the_browser_finds_the_movements_that_calibration_does(protocol, tmp_path):
    short = load_protocol(protocol).changed(instructions_s=1, blocks=1, trials_per_block=4)
    session, _ = add_simulated_run(tmp_path / "s", short)
    found = find_movements(session, 1, session.load(1))
    stored = indexed(session)
    detect(stored, (), quietly)
    cached = stored.detected(())
    assert len(found.movements) >= 3
    assert (cached.movements, cached.set_aside) == (found.movements, found.set_aside)
    first, *others = found.movements
    correct(session, 1, Judge(first.onset, used=False))
    assert RunReview(stored).verdicts.used == others
    if protocol == "dorsiflexion":
        for events in [(), (("move/dorsiflexion", "move"),)]:
            with pytest.raises(InputError, match=r"is self-paced.*record dorsiflexion-timed"):
                find_movements(session, 1, session.load(1), Source("markers", events))
        return
    cues = find_movements(session, 1, session.load(1), Source("markers"))
    assert "told to wait after each cue" in cues.notes[0]
    assert [m.label for m in cues.set_aside].count("rejected") == 1


def test_the_usual_window_is_refused_where_the_participant_waits_after_the_cue():
    waited = replace(make_run(), cued=True, paradigm="reach")
    with pytest.raises(InputError, match=r"self-paced.*0\.5 to 2\.5 s.*--window"):
        calibrate([waited], Options("slow-lda"), "s", "P01")
    later = calibrate([waited], Options("slow-lda", window_s=(3.0, 4.0)), "s", "P01")
    assert later.decoder.window_s == (3.0, 4.0)


def test_a_live_decoders_log_is_among_the_notes_and_not_the_triggers(tmp_path):
    log = [(5.0, "rule/threshold/0.8"), (8.2, "outputs/armed")]
    decoded = {"Premotor triggers": [(8.1, "move")], "Premotor decoder log": log}
    review = RunReview(prepared(write_session(tmp_path / "s", decoded=decoded)))
    assert [(mark.text, mark.remark) for mark in review.marks[Kind.TRIGGER]] == [("move", "hit")]
    assert [mark.text for mark in review.marks[Kind.NOTE]] == [
        "Decoder: threshold 0.8",
        "Outputs armed",
        NOTE[1],
    ]
    assert review.tally() == "Caught 1 of 5 movements, with 0 false alarms."


def test_calibration_uses_corrections_and_outdates_the_decoder(facts, data, tmp_path):
    real = data / "dorsiflexion" / "dorsiflexion.vhdr"
    session = import_files([real], tmp_path / "P01", ["TA"])
    path = session.decoder_folder / "first.json"
    facts("calibrate", session.folder, "--decoder", "slow-lda", "--out", path)
    # Times are kept to the second, and this test is quicker than a person.
    decoder, manifest = load_decoder(path), session.folder / "session.json"
    long_ago = "2020-01-01T00:00:00+00:00"
    save_decoder(replace(decoder, trained_on=replace(decoder.trained_on, created=long_ago)), path)
    manifest.write_text(manifest.read_text().replace(session.run(1).created, long_ago))

    def outdated():
        result = facts("evaluate", path, session.folder)
        survey(tmp_path, [], None, quietly)
        warned = any("out of date: run 1 was corrected" in text for text in result["warnings"])
        assert remembered()[0].decoders[0].out_of_date == warned
        return warned, result

    correct(session, 1, Delete(7.9))
    correct(session, 1, Undo())
    assert not outdated()[0]
    correct(session, 1, Judge(7.9, used=False))
    correct(session, 1, MarkChannel("P4", "eeg", True))
    assert bad_channels(session, 1) == ("P4",)
    warned, evaluated = outdated()
    assert (warned, evaluated["movements"]) == (True, 38)

    review = RunReview(stored := prepared(Session(session.folder), decoder=path))
    review.show_decoded(stored.decoded(stored.decoder_folder(path)))
    shown = [(mark.time, mark.remark) for mark in review.marks[Kind.TRIGGER]]
    assert shown == [(trigger["time"], trigger["outcome"]) for trigger in evaluated["triggers"]]
    assert "Optimistic" in review.tally()

    again = session.decoder_folder / "second.json"
    result = facts("calibrate", session.folder, "--decoder", "slow-lda", "--out", again)
    assert result["movements"] == 38
    assert set(decoder.channels) - set(result["channels"]) == {"P4"}
    survey(tmp_path, [], None, quietly)
    assert [each.out_of_date for each in remembered()[0].decoders] == [False, True]
    moved = session.folder.rename(tmp_path / "renamed") / "decoders" / path.name
    assert "run 1 was corrected" in out_of_date(load_decoder(moved), moved)


def test_damaged_sessions_do_not_stop_the_list_and_good_ones_are_read_once(facts, tmp_path):
    names = "good", "no-file", "no-manifest", "no-corrections", "recording"
    sessions = {name: write_session(tmp_path / "P01" / name) for name in names}
    (tmp_path / "P01/no-file/run-01.xdf").write_bytes(b"rubbish")
    (tmp_path / "P01/no-manifest/session.json").write_text("{")
    (tmp_path / "P01/no-corrections/run-01.corrections.json").write_text("{")
    (tmp_path / "P01/good/decoders").mkdir()
    (tmp_path / "P01/good/decoders/broken.json").write_text("{")

    def read():
        texts = set()
        survey(tmp_path, [], sessions["recording"].folder, lambda _, text: texts.add(text))
        by_folder = {summary.folder: summary for summary in remembered()}
        return {name: by_folder[str(s.folder.resolve())] for name, s in sessions.items()}, texts

    listed, texts = read()
    (run,) = listed["good"].runs
    assert (run.movements, run.gaps, run.channels, run.faults) == (len(ONSETS) + 1, 1, 4, ())
    assert listed["good"].decoders[0].verdict is None
    assert "not an XDF file" in listed["no-file"].runs[0].problem
    assert "corrections file" in listed["no-corrections"].runs[0].problem
    assert "damaged" in listed["no-manifest"].problem
    assert listed["recording"].runs is None
    assert "Reading session 1 of 3" in texts
    assert "Reading session 1 of 2" in read()[1]
    correct(sessions["good"], 1, MarkChannel("Cz", "eeg", True))
    assert read()[0]["good"].runs[0].faults == (("Cz", "marked as bad"),)


def test_asr_takes_out_an_artifact_and_leaves_clean_eeg(tmp_path):
    stored = prepared(write_session(tmp_path / "s"), asr=True)
    tracks = stored.asr_tracks(stored.asr_folder(()))
    before, after = (t.excerpt([1], ARTIFACT - 1, ARTIFACT + 1, 900).values for t in tracks)
    assert np.ptp(after) < np.ptp(before) / 10
    before, after = (t.excerpt([1], 12, 14, 900).values for t in tracks)
    np.testing.assert_array_equal(before, after)
