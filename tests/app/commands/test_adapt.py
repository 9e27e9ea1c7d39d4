"""`adapt`, and finding earlier decoders."""

import json
import shutil
from dataclasses import replace

import pytest
from two_visits import two_visits

from premotor.app.cli import main
from premotor.models.stored.decoder import load_decoder, save_decoder
from premotor.sessions.header import Header, marker_header
from premotor.sessions.session import Session
from premotor.signals.channels import Channel, Role
from premotor.visits.earlier_decoders import earlier_decoders, fit_to_streams, origin


@pytest.fixture(scope="module")
def visits(tmp_path_factory):
    return two_visits(tmp_path_factory.getbasetemp())


@pytest.fixture
def adapt(capsys, tmp_path):
    def run(path, session, *flags, out="new.json"):
        arguments = ["adapt", path, session, "--out", tmp_path / out, "--json", *flags]
        code, printed = main(list(map(str, arguments))), capsys.readouterr()
        return json.loads(printed.out) if code == 0 else (code, printed.err.splitlines()[-1])

    return run


def test_recentring_claims_no_score_and_overwrites_nothing(visits, adapt, tmp_path):
    facts = adapt(visits.decoder, visits.second, "--recentre")
    old, new = load_decoder(visits.decoder), load_decoder(tmp_path / "new.json")
    assert (facts["change"], facts["runs"], facts["verdict"]) == ("re-centred", [1], None)
    assert facts["earlier_score"]["true_positive_rate"] == old.score.hit_rate
    assert facts["gains"]["Cz"] == pytest.approx(0.5, abs=0.1)
    assert "The score is from before the re-centring" in origin(new)
    code, message = adapt(visits.decoder, visits.second, "--update")
    assert (code, "exists already" in message) == (2, True)
    assert load_decoder(tmp_path / "new.json") == new


def test_an_update_finds_the_earlier_movements(visits, adapt, tmp_path):
    facts = adapt(visits.decoder, visits.second)
    assert (facts["change"], facts["runs"], facts["warnings"]) == ("updated", [2], [])
    assert (facts["movements"], facts["earlier_movements"], facts["held_out"]) == (6, 10, True)
    low, high = facts["true_positive_rate_interval"]
    assert low < facts["true_positive_rate"] <= high
    assert facts["unchanged_score"]["movements"] == 6
    assert "scored on 6 new movements" in origin(load_decoder(tmp_path / "new.json"))
    again = adapt(tmp_path / "new.json", visits.second, "--update", out="again.json")
    assert "Record 5 to 15 new movements first" in again[1]


def test_without_the_earlier_session_it_says_so_and_can_be_shown_it(visits, adapt, tmp_path):
    alone = shutil.copytree(visits.second, tmp_path / "a" / "b" / "today")
    old, path = load_decoder(visits.decoder), alone / "old.json"
    # A name in a decoder file leads nowhere but into the places that are searched.
    save_decoder(replace(old, trained_on=replace(old.trained_on, session=str(visits.first))), path)
    facts = adapt(path, alone)
    assert (facts["change"], facts["earlier_movements"]) == ("retuned", 0)
    assert "were not found" in facts["warnings"][0]
    assert adapt(path, alone, "--earlier", visits.first, out="b.json")["earlier_movements"] == 10


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--recentre"], "Record a baseline first"),
        (["--update", "--run", "1"], "not new to this decoder"),
        (["--recentre", "--update"], "not both"),
        (["--run", "9"], "There is no run 9"),
    ],
)
def test_bad_input(visits, adapt, tmp_path, flags, message):
    code, said = adapt(visits.decoder, visits.first, *flags)
    assert (code, message in said) == (2, True)
    assert not list(tmp_path.iterdir())


def test_earlier_decoders_are_the_participants_own_newest_first(tmp_path):
    def session(folder, participant, day):
        manifest = Session.open_or_create(tmp_path / folder, participant).folder / "session.json"
        manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"created": day}))
        (manifest.parent / "decoders").mkdir()
        (file := manifest.parent / "decoders" / "d.json").touch()
        return file

    newer, older = session("P01/a", "P01", "2025-02-01"), session("flat", "P01", "2025-01-01")
    today = session("P01/today", "P01", "2025-03-01")
    session("P01/misplaced", "P02", "2025-04-01")
    (session("P01/broken", "P01", "").parents[1] / "session.json").write_text("{")
    assert earlier_decoders(tmp_path, "P01") == [today, newer, older]
    assert earlier_decoders(tmp_path, "P01", today.parents[1]) == [newer, older]
    assert earlier_decoders(tmp_path / "P01", "..") == earlier_decoders(tmp_path / "x", "P") == []


def test_the_fit_names_what_is_missing(visits):
    decoder = load_decoder(visits.decoder)
    channels = tuple(Channel(name.upper(), Role.EEG, "µV") for name in decoder.channels)
    right = Header("Amp", "EEG", decoder.rate_hz, "float32", channels)
    wrong = replace(right, rate_hz=512.0, channels=channels[1:])
    assert fit_to_streams(decoder, [wrong, right]).fits
    assert fit_to_streams(decoder, [marker_header("Cues")]) is None
    fit = fit_to_streams(decoder, [wrong])
    assert not fit.fits
    assert '"Amp" has no F3' in fit.text
    assert "announces 512 Hz" in fit.text
