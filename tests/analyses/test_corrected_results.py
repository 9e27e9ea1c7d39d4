"""What was corrected in the trace browser reaches the figures, the report and the exports."""

import mne
import numpy as np
import pytest
from stored_sessions import ARTIFACT, GAP, RATE_HZ, TWITCH, indexed, quietly, write_session

from premotor.analyses.choice import Choice
from premotor.analyses.material import load_material
from premotor.analyses.selection import Selection
from premotor.sessions.corrections import correct
from premotor.sessions.edits import Add, Judge, MarkChannel, MarkStretch, Move
from premotor.sessions.session import Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.visits.browsing.preparing import detect
from premotor.visits.labelled_runs import labelled_runs
from premotor.visits.movements import find_movements

DELAY_S = 0.04
STRETCH = (ARTIFACT - 1, ARTIFACT + 1)


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    session = write_session(tmp_path_factory.mktemp("corrected") / "s", delay_s=DELAY_S)
    for change in (
        Move(8.0, 7.8, "move", 1.0),
        Judge(16.0, used=False),
        Add(43.2, "move", 1.0),
        MarkChannel("Pz", "eeg", True),
        MarkChannel("Sol", "emg", True),
        MarkStretch(*STRETCH, bad=True),
    ):
        correct(session, 1, change)
    return session


def test_the_figures_have_the_movements_and_channels_of_calibration(session):
    material, (run,) = load_material(session, quietly), labelled_runs(session, None)[0]
    assert [move.onset for move in material.moves] == [m.onset for m in run.movements]
    assert [move.onset for move in material.moves] == pytest.approx([7.8, 24, 43.2, 48], abs=0.06)
    assert material.channels == run.channels == ("C3", "Cz", "C4")
    assert material.runs[1].left_out == {"Pz": "marked as bad"}
    assert list(material.runs[1].envelopes) == ["TA"]
    assert material.runs[1].not_analysed == {"rejected": 1}


def test_no_epoch_and_no_filter_reaches_into_a_bad_stretch(session):
    material = load_material(session, quietly)
    # The artifact is 2 mV; the noise is 10 µV.
    assert max(np.abs(stretch.values).max() for stretch in material.runs[1].eeg) < 60
    chart = Selection(material, Choice("mrcp")).chart()
    assert chart.facts["epochs"] == 3
    assert "1 movement without unbroken EEG, with no bad stretch," in chart.notes[1]
    # A bad stretch of EEG is no movement, but the gap in the EMG could hide one.
    assert material.moves[2].rest_s == pytest.approx(43.2 - GAP[1], abs=0.01)


def test_the_export_has_the_corrections_and_the_devices_delay(session, tmp_path, run):
    run("export", session.folder, "--format", "fif", "--out", tmp_path)
    raw = mne.io.read_raw(next(tmp_path.glob("*.fif")), verbose="error")
    assert raw.info["bads"] == ["Pz", "Sol"]
    times = session.load(1).streams[1].times

    def when(label):
        marks = raw.annotations[raw.annotations.description == label]
        return times[np.rint(marks.onset * RATE_HZ).astype(int)], marks.duration

    assert when("movement/move")[0] == pytest.approx([7.8, 24, 43.2, 48], abs=0.06)
    assert TWITCH not in np.rint(when("movement/move")[0])
    assert when("set-aside/rejected")[0] == pytest.approx([16], abs=0.06)
    assert np.ravel(when("BAD_stretch")) == pytest.approx([STRETCH[0], 2])
    assert when("go")[0][0] == pytest.approx(7 + DELAY_S)
    done = run("export", session.folder, "--format", "edf", "--out", tmp_path / "edf")
    assert any("cannot mark channels as bad: Pz and Sol" in text for text in done["warnings"])


def test_a_run_that_went_on_in_another_folder_is_read_as_calibration_reads_it(center_out, tmp_path):
    """It keeps the protocol's entry in the manifest, but begins in the middle of a trial."""
    recording = center_out.load(1)
    whole = find_movements(center_out, 1, recording).movements
    with Session.adding_to(tmp_path / "continued", "virtual") as continued:
        with XdfWriter(continued.folder / center_out.run(1).file) as writer:
            for stream in recording.streams.values():
                kept, key = stream.times > whole[2].onset - 1, writer.add_stream(stream.header)
                writer.add_samples(key, stream.values[:, kept], stream.times[kept])
        continued.add(center_out.run(1))
    (run,) = labelled_runs(continued, None)[0]
    assert [m.label for m in run.movements] == [m.label for m in whole[3:]]
    onsets = [movement.onset for movement in run.movements]
    assert [move.onset for move in load_material(continued, quietly).moves] == onsets
    assert [m.onset for m in detect(indexed(continued), (), quietly).movements] == onsets
