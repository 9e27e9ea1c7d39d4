"""Plans, a visit's way through one, and when calibration has enough."""

import json
from dataclasses import replace
from functools import cache

import pytest
from scipy import stats

from premotor.models.judging.attribution import Attribution, Cause
from premotor.models.judging.catch_trials import CatchTrials
from premotor.models.judging.scoring import Criterion, Score, Verdict
from premotor.models.stored.decoder import save_decoder
from premotor.paradigms.protocol import load_protocol, save_protocol
from premotor.sessions.session import Session
from premotor.signals.errors import InputError
from premotor.signals.progress import silent
from premotor.simulation.stored_run import add_simulated_run
from premotor.visits.guided import looking, plan
from premotor.visits.guided.enough import SURE, Advice, Call, advise, allowing_for
from premotor.visits.guided.visit import Basis, Look, Visit, load_visit, save_visit

DORSIFLEXION = plan.FOLDER / "plans" / "dorsiflexion.toml"


def score(hits, movements, false=0, p_value=0.0005, **more):
    figures = movements, hits, 0, false, movements * 9 / 60, (), 0.1, p_value
    return Score(Verdict.CHANCE, Criterion(), *figures, **more).judged()


def test_the_shipped_plans_can_be_run_and_saved_again(tmp_path):
    files = plan.plan_files(tmp_path)
    assert set(files) == set(DORSIFLEXION.parent.iterdir())
    for file in files:
        loaded = plan.load_plan(file)
        assert list(map(type, loaded.steps)) == list(plan.STEPS.values())
        least, most = loaded.minutes(loaded.protocols(file.parent)[0])
        assert 5 < least < most < 30
        plan.save_plan(loaded, copy := plan.plan_folder(tmp_path) / file.name)
        assert plan.load_plan(copy) == loaded
    assert len(plan.plan_files(tmp_path)) == 2 * len(files)
    with pytest.raises(InputError, match="exists already"):
        plan.save_plan(loaded, copy)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "Update Premotor"),
        ("premotor-plan", "premotor-protocol", "is not a Premotor plan"),
        ('"signal-check" }', '"signal-check"', "not valid TOML"),
        ('"contractions"', '"contraction"', "step 2 .* must be one of signal-check,"),
        ('{ do = "report" }', '"report"', "step 7 .* must be one of"),
        ("seconds = 30", "secs = 30", "step 3 .* `secs` is not a known setting"),
        ("movements = 20", "movements = 5", "`movements` is 5, but must be .* at least 10"),
        ('{ do = "verdict" },', "", "one verdict for the calibration"),
        ('{ do = "verdict" },', '{ do = "feedback" }, { do = "verdict" },', "comes between"),
        ('{ do = "report" }', '{ do = "calibration" }', "comes twice"),
        ('"dorsiflexion"', '"gone.toml"', "neither a protocol file"),
        ('"dorsiflexion"', '"baseline"', "has no movements"),
        ('"dorsiflexion"', '"center-out"', "run of 10 movements, .* a multiple of 4"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(tmp_path, old, new, cause):
    (file := tmp_path / "plan.toml").write_text(DORSIFLEXION.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        Visit.begin(file)


def test_a_visit_resumes_at_every_step_without_its_plan_or_protocol(tmp_path):
    own = load_protocol("dorsiflexion").changed(target_low=0.1)
    save_protocol(own, protocol := tmp_path / "protocols" / "own.toml")
    edited = replace(plan.load_plan(DORSIFLEXION), protocol="../protocols/own.toml")
    plan.save_plan(edited, file := tmp_path / "plans" / "own.toml")
    session, visit = Session.open_or_create(tmp_path / "s", "P01"), Visit.begin(file)
    file.unlink()
    protocol.unlink()

    def resumed(visit):
        save_visit(visit, session)
        return load_visit(session)

    visit = resumed(visit.forward().forward(skipped=True))
    assert visit.next_run(returning=False).settings.quiet_s == 30
    visit = resumed(visit.with_whole_run())
    assert visit.next_run(returning=False) == own.changed(trials_per_block=20)
    assert visit.next_run(returning=True).settings.trials_per_block == 10
    assert replace(visit, without_emg=True).next_run(False).paradigm == "dorsiflexion-timed"
    visit = resumed(visit.with_whole_run())
    assert visit.next_run(returning=False).settings.trials_per_block == 10
    for runs, corrections in (((2,), "a"), ((2,), "b"), ((2, 3), "c")):
        look = Look(Basis(runs, False, corrections), 20, "", Advice(Call.MORE, ""))
        visit = resumed(visit.with_look(look))
    assert (len(visit.looks), visit.looks_allowed) == (2, 4)
    visit = resumed(visit.forward().forward().with_whole_run())
    assert (type(visit.step), visit.runs_done) == (plan.Feedback, 1)
    visit = resumed(visit.with_whole_run())
    assert (type(visit.back().step), visit.back().runs_done) == (plan.Feedback, 0)
    assert resumed(visit.forward()).step is None

    stored = json.loads((session.folder / "visit.json").read_text())
    assert "protocols/own" not in json.dumps(stored)
    for damage in ({"decoder": "../other.json"}, {"plan_content": {}}, {"protocols": []}):
        (session.folder / "visit.json").write_text(json.dumps(stored | damage))
        with pytest.raises(InputError, match=r"visit\.json"):
            load_visit(session)


@pytest.mark.parametrize(
    ("judged", "helpful", "runs_left", "words"),
    [
        (score(18, 20, false=2), 0, 3, "Enough"),
        (score(14, 20), 0, 3, "About 30 more: it looks usable"),
        (score(18, 20, false=5), 0, 3, "more: it looks usable"),
        (score(35, 50), 0, 0, "Enough"),
        (score(12, 20), 0, 3, "About 10 more: it is not usable"),
        (score(12, 20), 15, 3, "About 20 more"),
        (score(12, 20), 40, 1, "About 10 more"),
        (score(18, 30), 0, 2, "unlikely to help"),
        (score(30, 50), 20, 0, "no further run"),
        (score(20, 20, source=Attribution(Cause.ARTIFACT)), None, 3, "something else"),
        (score(20, 20, catch=CatchTrials.of(7, 7, 20, 20)), None, 3, "something else"),
    ],
)
def test_the_advice(judged, helpful, runs_left, words):
    assert words in advise(judged, helpful, 10, runs_left).text


def test_p_allows_for_every_look():
    thin = score(15, 20, p_value=0.02)
    assert (thin.verdict, allowing_for(thin, 4).verdict) == (Verdict.USABLE, Verdict.CHANCE)
    assert allowing_for(score(15, 20), 4).p_value == 0.002
    timed = score(15, 20, catch=CatchTrials.of(7, 2, 20, 15))
    assert (timed.verdict, allowing_for(timed, 4).verdict) == (Verdict.USABLE, Verdict.UNRELIABLE)


def test_a_returning_patient_is_scored_on_today_with_the_last_visit_learned(tmp_path):
    visit, protocol = Visit.begin(DORSIFLEXION), load_protocol("dorsiflexion")
    for day, count in enumerate((12, 6)):
        folder = tmp_path / "virtual" / str(day)
        session, _ = add_simulated_run(folder, plan.one_run(protocol, count), 1 + day, 2)
        earlier = looking.last_decoder(tmp_path, "virtual", "dorsiflexion", folder)
        looked = looking.look(folder, visit, earlier, silent)
        decoder = looked.evaluation.decoder
        assert (looked.look.movements, len(decoder.trained_earlier)) == (count, day)
        save_decoder(decoder, session.decoder_folder / "one.json")
    assert looking.last_decoder(tmp_path, "virtual", "reach", None) is None


@cache
def call(hits, movements):
    return advise(score(hits, movements), None, 10, (50 - movements) // 10).call


def passes(rate, is_enough):
    """The exact chance of ending as usable, with looks at 20, 30, 40 and 50 movements."""
    chances, passed, movements = {0: 1.0}, 0.0, 0
    for step in (20, 10, 10, 10):
        movements, after, new = movements + step, {}, stats.binom.pmf(range(step + 1), step, rate)
        for hits, chance in chances.items():
            for more, share in enumerate(new):
                after[hits + more] = after.get(hits + more, 0.0) + chance * share
        chances = {hits: p for hits, p in after.items() if not is_enough(hits, movements)}
        passed += sum(after.values()) - sum(chances.values())
    return passed


@pytest.mark.parametrize("rate", [0.5, 0.6, 0.65, 0.699])
def test_looking_often_hardly_flatters_a_decoder_that_misses_the_criterion(rate):
    guided = passes(rate, lambda *counts: call(*counts) == Call.ENOUGH)
    naive = passes(rate, lambda hits, movements: hits >= 0.7 * movements)
    at_the_criterion = stats.binom.sf(34, 50, 0.7)
    assert guided <= at_the_criterion / SURE
    assert guided < naive - 0.05
    assert passes(0.9, lambda hits, n: n == 20 and call(hits, n) == Call.ENOUGH) > 0.9
