"""A stored run of a stimulated virtual patient, against what truly happened."""

from dataclasses import replace

import numpy as np
import pytest

from premotor.models.judging.facts import score_facts
from premotor.models.judging.scoring import Criterion, Triggers, score
from premotor.models.matching import Outcome, match
from premotor.paradigms.protocol import load_protocol
from premotor.paradigms.published import DECODER_LOG, OUTPUT, TRIGGERS
from premotor.sessions.corrections import correct
from premotor.sessions.edits import Relabel
from premotor.sessions.header import Origin, marker_header
from premotor.sessions.importing import import_files
from premotor.sessions.indexed.index import build_index
from premotor.sessions.recording import Event, Recording, Stream
from premotor.sessions.session import Session
from premotor.signals.channels import Role
from premotor.signals.display import DisplayFilters
from premotor.signals.onset_settings import AUTOMATIC, FIRST
from premotor.signals.progress import silent
from premotor.signals.stimuli import Blank
from premotor.simulation.montages import MONTAGES
from premotor.simulation.person import Person
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.browsing.marks import Kind
from premotor.visits.browsing.preparing import detect
from premotor.visits.browsing.run_review import RunReview
from premotor.visits.browsing.stored_run import Decoded, StoredRun
from premotor.visits.export import export_session
from premotor.visits.labelled_runs import eeg_run, labelled_run
from premotor.visits.mne_objects import epochs_of
from premotor.visits.movements import Source, find_movements
from premotor.visits.stimulated import blanks_of
from premotor.widgets.bands import usual_spans


@pytest.fixture(scope="module")
def stimulated(tmp_path_factory):
    """The session, its recording, the true onsets and the pulses."""
    protocol = load_protocol("dorsiflexion").changed(
        instructions_s=1, practice_trials=0, blocks=1, trials_per_block=16
    )
    small = replace(
        MONTAGES["dorsiflexion"], eeg=("C3", "Cz"), eeg_rate_hz=200.0, emg_rate_hz=600.0
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(MONTAGES, "dorsiflexion", small)
        folder = tmp_path_factory.mktemp("stimulated") / "session"
        session, _ = add_simulated_run(folder, protocol, 1, person=Person(stimulated=True))
    recording = session.load(1)
    truth, pulses = (
        np.array([event.time for event in recording.from_origin(origin)[0].events()])
        for origin in (Origin.TRUTH, Origin.DECODER)
    )
    return session, recording, truth, pulses


def without_pulses(recording):
    return Recording({k: s for k, s in recording.streams.items() if s.header.name != OUTPUT})


def outcomes(run, triggers):
    return np.array(match(triggers, run.movements, run.set_aside).outcomes)


def test_a_trigger_is_a_hit_only_if_a_movement_began_before_its_pulse(stimulated):
    session, recording, truth, pulses = stimulated
    leads_s = np.array([pulse - truth[truth < pulse].max(initial=-99) for pulse in pulses])
    clear, evoked = (leads_s > 0.15) & (leads_s < 0.5), leads_s > 3
    assert clear.sum() >= 2 <= evoked.sum()
    naive = outcomes(labelled_run(session, 1, without_pulses(recording)), pulses)
    assert np.mean(naive[evoked] == Outcome.HIT) > 0.5, "unblanked, the twitch confirms them"
    judged = outcomes(labelled_run(session, 1, recording), pulses)
    assert set(judged[clear]) == {Outcome.HIT}
    assert set(judged[evoked]) == {Outcome.NOT_SCORED}


@pytest.mark.parametrize("source", [None, "teager-kaiser", "hilbert", "rectified-mean", "force"])
def test_no_source_takes_the_twitch_for_a_movement(stimulated, source):
    session, recording, truth, pulses = stimulated
    found = find_movements(session, 1, recording, Source(source))
    onsets = np.array([movement.onset for movement in found.movements])
    assert len(onsets) >= 3
    assert np.abs(onsets[:, None] - truth).min(axis=1).max() < 0.3
    assert not ((onsets[:, None] > pulses) & (onsets[:, None] < pulses + 2.5)).any()
    assert any(f"after {len(pulses)} pulses" in note for note in found.notes)
    assert found.unmoved == 0


def test_training_sees_no_artifact_and_still_knows_the_run(stimulated):
    session, recording, _, pulses = stimulated
    whole, run = eeg_run(1, recording), labelled_run(session, 1, recording)
    assert np.ptp(whole.eeg[1]) > 2 * np.ptp(run.eeg[1])
    assert whole.recorded_s - run.recorded_s == pytest.approx(1.01 * len(pulses), rel=0.02)
    assert run.eog.shape[1] == len(run.times)
    assert run.with_channels(["Cz"]).fingerprint("Cz") == whole.fingerprint("Cz")
    assert not run.outline().resting(np.r_[pulses - 0.9, pulses + 2]).any()


def test_a_score_counts_what_it_cannot_judge_and_review_marks_each_blank(stimulated):
    session, recording, _, pulses = stimulated
    run = labelled_run(session, 1, recording)
    result, _ = score([run.outline()], [Triggers(pulses)], Criterion())
    assert score_facts(result)["unjudged"] == len(pulses) - result.hits - result.late >= 2
    stored = StoredRun(session, 1)
    build_index(stored.file, stored.run, stored.index_folder, silent)
    found = detect(stored, (), silent)
    (emg,) = (track for track in stored.tracks(DisplayFilters()) if track.role == Role.EMG)
    emg.prepare(silent)
    spoiled, fitted = (usual_spans(emg, stored.index.span_s, b)[0] for b in ([], found.blanks))
    assert 200 <= fitted <= 1000 < spoiled, "the scale fits the bursts, and not the artifact"
    stored.keep_detected((), replace(found, movements=[], set_aside=[]))
    review = RunReview(stored)
    triggers = [Event(time, "move") for time in pulses]
    review.show_decoded(Decoded(("rest", "move"), 0.5, None, triggers, False))
    stored.keep_detected((), found)
    assert [mark.stop for mark in review.marks[Kind.BLANK]] == pytest.approx(pulses + 1, abs=0.01)
    assert f"{len(pulses)} not judged" in review.tally(), "even if no onset is left"


def test_a_run_that_keeps_its_first_onsets_is_not_blanked_and_says_so(stimulated):
    session, recording, *_ = stimulated
    found = find_movements(session, 1, recording, Source(settings=FIRST))
    assert (found.blanks, found.dropouts) == ([], [])
    assert "are not blanked" in " ".join(found.notes)


def test_the_log_gives_the_blanks_and_spares_the_samples_that_caused_a_pulse():
    def markers(name, *events):
        labels = np.array([[label.encode() for _, label in events]], object)
        return Stream(marker_header(name, Origin.DECODER), labels, np.array([t for t, _ in events]))

    log = [(5, "stimulus/sent/2"), (9, "stimulus/sham/0.5"), (12, "stimulus/sent/0")]
    log += [(14, "stimulus/sent/nan"), (15, "Stimulus/S  1")]
    streams = (
        markers(DECODER_LOG, *log),
        markers(TRIGGERS, (4.996, "x")),
        markers(OUTPUT, (12, "x")),
    )
    blanks = blanks_of(Recording(dict(enumerate(streams))), AUTOMATIC)
    assert blanks == [Blank(pytest.approx(4.998), 7), Blank(8.99, 9.5)]


@pytest.mark.parametrize("fault", [np.nan, 187_500.0, "gap", "ends"])
def test_a_trigger_in_an_emg_dropout_is_not_judged(stimulated, fault):
    session, recording, *_ = stimulated
    before = labelled_run(session, 1, recording)
    grid = np.arange(60, before.times[-1] - 5)
    trigger = grid[before.outline().resting(grid)][:1]
    key, emg = next((k, s) for k, s in recording.streams.items() if s.rows(Role.EMG))
    lost = (emg.times > trigger - 2) & ((emg.times < trigger + 2) | (fault == "ends"))
    if isinstance(fault, str):
        emg = replace(emg, values=emg.values[:, ~lost], times=emg.times[~lost])
    else:
        emg = replace(emg, values=np.where(lost, fault, emg.values))
    after = labelled_run(session, 1, Recording(recording.streams | {key: emg}))
    assert [*outcomes(before, trigger), *outcomes(after, trigger)] == ["false", "not scored"]
    assert after.outline().scored_s < before.outline().scored_s - 2


def test_corrections_epochs_and_an_export_keep_the_blanks(stimulated, tmp_path):
    session, recording, _, pulses = stimulated
    found = find_movements(session, 1, recording)
    onsets = np.array([movement.onset for movement in found.movements])
    clean = [onset for onset in onsets if not ((pulses > onset - 3) & (pulses < onset + 1)).any()]
    assert 0 < len(epochs_of(session, (-2, 1), None)) == len(clean) < len(onsets)
    export_session(session.folder, "bids", tmp_path / "bids", None, silent)
    (file,) = (tmp_path / "bids").rglob("*_eeg.vhdr")
    back = import_files([file], tmp_path / "back", [], None, "P01")
    again = find_movements(back, 1, back.load(1))
    assert [m.onset for m in again.movements] == pytest.approx(onsets, abs=0.01)
    assert [b.stop for b in again.blanks] == pytest.approx(pulses + 1, abs=0.01)
    correct(session, 1, Relabel(found.movements[0].onset, "other"))
    corrected = find_movements(Session(session.folder), 1, recording)
    assert [movement.onset for movement in corrected.movements] == onsets.tolist()
