"""Files written by released versions keep opening, whole. Never write them again: add a folder.

`released/0.1.0` has a simulated session with corrections, a decoder of each kind with three of the
probabilities that it gave on that session, a protocol and the settings. `released/0.2.0` has
version 2 of each, a plan, a visit and a comment; its decoders tell kinds or remove an artifact.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyxdf

from premotor.app import api
from premotor.app.settings import Settings, load_settings
from premotor.loop.outputs import OutputOptions
from premotor.models.stored.decoder import load_decoder
from premotor.paradigms.protocol import load_protocol, parse_protocol
from premotor.paradigms.screen.display import ScreenOptions
from premotor.sessions.comment import load_comment
from premotor.sessions.corrections import load_corrections
from premotor.sessions.session import Session
from premotor.visits.guided.plan import Baseline, load_plan
from premotor.visits.guided.visit import load_visit

FIRST = Path(__file__).parent / "released" / "0.1.0"
SECOND = FIRST.with_name("0.2.0")
DECISIONS = json.loads((SECOND / "decisions.json").read_text())
PROBABILITIES = json.loads((FIRST / "probabilities.json").read_text())


@pytest.fixture(scope="module")
def run():
    return api.read_run(FIRST / "session")


def test_the_session_and_its_corrections(run):
    (raw,), _ = pyxdf.load_xdf(FIRST / "session" / "run-01.xdf", [{"name": "Virtual EEG"}])
    np.testing.assert_array_equal(run.eeg, raw["time_series"].T[:9])
    assert run.channels == ("F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4")
    assert run.movements == ((pytest.approx(13.04, abs=0.05), "lift"),)
    corrections = load_corrections(Session(FIRST / "session"), 1)
    assert (len(corrections.history), corrections.bad_stretches()) == (4, [(0.5, 1.0)])


def test_the_protocol_as_a_file_and_in_the_session():
    protocol, stored = load_protocol(FIRST / "one-lift.toml"), Session(FIRST / "session").run(1)
    assert (protocol.settings.trials_per_block, protocol.settings.ready_s) == (1, 2)
    assert parse_protocol(stored.protocol.content, stored.protocol.name) == protocol
    assert stored.protocol.seed == 3


def test_the_settings(monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(FIRST))
    screen, outputs = ScreenOptions("qt", 2, True, 0.04), OutputOptions("COM3", 9600, 0.5)
    assert load_settings() == Settings("data", "dark", True, screen, outputs)


@pytest.mark.parametrize("name", PROBABILITIES)
def test_each_decoder_gives_the_same_probabilities(name, run):
    decoder = api.Decoder(FIRST / "session" / "decoders" / f"{name}.json")
    decoded = decoder.push(run.eeg[[run.channels.index(c) for c in decoder.channels]], run.times)
    assert decoded.probabilities[1, -21::10] == pytest.approx(PROBABILITIES[name], rel=1e-5)


@pytest.mark.parametrize("name", PROBABILITIES)
def test_each_decoder_fires_when_it_did_in_that_release(name, run):
    """At its own threshold, and at one so low that the rule has much to decide."""
    then = json.loads((FIRST.parent / "decisions-of-0.1.0.json").read_text())[name]
    decoder = load_decoder(FIRST / "session" / "decoders" / f"{name}.json")
    eeg = run.eeg[[run.channels.index(channel) for channel in decoder.channels]]
    eager = replace(decoder, rule=replace(decoder.rule, threshold=then["threshold"]))
    for each, key in ((decoder, "triggers"), (eager, "then")):
        decisions = each.chain().push(eeg, run.times)
        assert decisions.times[decisions.fired].tolist() == pytest.approx(then[key], abs=1e-6)
    assert 1 - np.nanmean(decisions.probabilities[0]) == pytest.approx(then["mean"], abs=1e-7)


def test_an_old_decoders_late_triggers_now_count_against_it(tmp_path):
    stored = json.loads((FIRST / "session" / "decoders" / "fusion.json").read_text("utf-8"))
    stored["score"] |= {
        "verdict": "usable",
        "hits": 10,
        "movements": 10,
        "false": 0,
        "p_value": 0.001,
    }
    verdicts = []
    for late in (2, 3):
        (tmp_path / "d.json").write_text(
            json.dumps(stored | {"score": stored["score"] | {"late": late}})
        )
        verdicts.append(load_decoder(tmp_path / "d.json").score.verdict)
    assert verdicts == ["usable", "unreliable"]


def test_the_second_session_with_its_mend_and_its_detector():
    session = Session(SECOND / "session")
    assert session.load(1).streams[2].header.channels[0].name == "Tibialis"
    assert session.run(1).onsets.threshold == 4
    assert api.read_run(session.folder).movements == (
        (pytest.approx(13.009, abs=0.002), "dorsiflexion"),
    )
    protocol, stored = load_protocol(SECOND / "one-lift.toml"), session.run(1).protocol
    assert protocol.settings.movement_s == 1.5
    assert parse_protocol(stored.content, stored.name) == protocol


def test_the_plan_the_visit_and_the_comment():
    plan, visit = load_plan(SECOND / "plan.toml"), load_visit(Session(SECOND / "session"))
    assert (plan.name, len(plan.steps), visit.plan) == ("Lifting the foot", 7, plan)
    assert [passed.skipped for passed in visit.passed] == [False, True]
    assert (visit.step, visit.protocol.paradigm) == (Baseline(seconds=30), "dorsiflexion")
    assert load_comment(Session(SECOND / "session")) == "Tired after the second run."


def test_the_second_settings_keep_the_blank_and_the_limits(monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(SECOND))
    assert load_settings().outputs == OutputOptions("COM3", 9600, 0.5, 2.0, 6, 40)


@pytest.mark.parametrize("name", DECISIONS)
def test_each_second_decoder_decides_as_it_did(name):
    run, then = api.read_run(SECOND / "session"), DECISIONS[name]
    decoder = load_decoder(SECOND / "session" / "decoders" / f"{name}.json")
    eeg = run.eeg[[run.channels.index(channel) for channel in decoder.channels]]
    decisions = decoder.chain().push(eeg, run.times)
    assert decoder.score.source.cause == then["source"]
    assert decisions.times[decisions.fired].tolist() == pytest.approx(then["triggers"], abs=1e-5)
    assert np.nanmean(decisions.probabilities, axis=1) == pytest.approx(then["means"], abs=1e-6)
