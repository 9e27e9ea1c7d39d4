"""Calibrating with no EMG, and telling intention from a response to the screen."""

import json
from dataclasses import replace

import pytest

from premotor.app.cli import main
from premotor.models.judging.plain_words import objection
from premotor.models.stored.decoder import load_decoder
from premotor.paradigms.protocol import load_protocol
from premotor.simulation.montages import MONTAGES
from premotor.simulation.person import Person
from premotor.simulation.stored_run import add_simulated_run
from premotor.simulation.traits import with_traits

NAME = "dorsiflexion-timed"


@pytest.mark.parametrize(
    ("trait", "follows"), [("no-emg", "intention"), ("only-watches", "screen")]
)
def test_the_catch_trials_decide(trait, follows, tmp_path, capsys, monkeypatch, fewer_fits):
    slow = replace(MONTAGES[NAME], eeg_rate_hz=100.0, emg_rate_hz=500.0, sensor=None)
    monkeypatch.setitem(MONTAGES, NAME, slow)
    brisk = {"instructions_s": 3, "announce_s": 0.5, "rest_s": 1.5, "attempts_per_catch": 2}
    protocol = load_protocol(NAME).changed(trials_per_block=12, **brisk)
    add_simulated_run(tmp_path / "s", protocol, 0, 3.0, person=with_traits(Person(), [trait]))
    line = "calibrate s --out d.json --decoder slow-lda --false-per-minute 1.5 --json"
    monkeypatch.chdir(tmp_path)
    with fewer_fits():
        assert main(line.split()) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["follows"], facts["movements"], facts["catch_trials"]) == (follows, 12, 6)
    assert (facts["verdict"] == "usable") == (follows == "intention")
    stored = load_decoder(tmp_path / "d.json").score
    assert ("responds to the screen" in (objection(stored) or "")) == (follows == "screen")
