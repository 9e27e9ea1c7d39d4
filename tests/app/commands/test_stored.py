"""`import`, `info`, `onsets` and `simulate --out`, as typed."""

import json

import numpy as np
import pytest
from amplifier_samples import write_brainvision, write_edf

from premotor.app import api
from premotor.app.cli import main
from premotor.paradigms.protocol import load_protocol, save_protocol


@pytest.fixture
def premotor(capsys, tmp_path, monkeypatch):
    """Runs a command that must succeed, in a folder with a few files; gives its text or JSON."""
    monkeypatch.chdir(tmp_path)
    write_brainvision(tmp_path)
    write_edf(tmp_path / "rec.edf")
    short = load_protocol("dorsiflexion").changed(instructions_s=1, trials_per_block=2)
    save_protocol(short, tmp_path / "short.toml")

    def run(line, *paths):
        assert main([*line.split(), *map(str, paths)]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if "--json" in line else out

    return run


def test_the_real_recording_has_39_movements_at_the_reference_onsets(premotor, data):
    premotor("import --out s --emg TA", data / "dorsiflexion" / "dorsiflexion.vhdr")
    (run,) = premotor("onsets s --json")["runs"]
    reference = np.loadtxt(data / "dorsiflexion" / "reference-onsets.tsv", skiprows=1)
    assert len(run["movements"]) == len(reference) == 39
    errors = np.abs([movement["onset"] for movement in run["movements"]] - reference)
    assert np.median(errors) <= 0.02
    assert errors.max() < 0.1
    assert all(m["onset"] < m["known_at"] < m["offset"] for m in run["movements"])
    assert premotor("onsets s").startswith("Run 1: 39 movements")


def test_each_file_is_a_run_and_info_describes_it(premotor):
    assert premotor("import rec.vhdr rec.edf --out s --emg ta --json")["runs"] == [1, 2]
    assert 'rec.edf is run 3 of "s"' in premotor("import rec.edf --out s")
    info = premotor("info s --json")
    assert (len(info["runs"]), info["warnings"]) == (3, [])
    assert info["runs"][1]["events"] == [{"time": 1.0, "label": "T1"}]
    assert info["runs"][0]["streams"][0] == {
        "name": "rec",
        "type": "EEG",
        "rate": 250,
        "rate_used": 250,
        "start": 0,
        "gaps": [],
        "losses": [],
        "samples": 1000,
        "simulated": False,
        "channels": [
            {"name": "C3", "type": "eeg", "unit": "µV"},
            {"name": "Cz", "type": "eeg", "unit": "µV"},
            {"name": "TA", "type": "emg", "unit": "µV"},
        ],
    }
    assert premotor("info rec.edf --json")["runs"][0].items() <= info["runs"][2].items()
    assert "EEG: C3 and Cz\n    EMG: TA" in premotor("info s/session.json")


def test_every_public_xdf_file_imports_and_its_oddities_are_named(premotor, data):
    odd = {
        "clock_resets": "declares 100 Hz, but its timestamps show 92.89 Hz",
        "empty_streams": "has no samples",
        "missing_footer": "was not closed",
        "same_name_streams": '"Muse (PPG)" has no samples',
        "twochannel_string_marker": "only one sample",
        "wrong_rate": "only 25.1 samples a second, of 250",
    }
    for path in sorted((data / "xdf").glob("*.xdf")):
        info = premotor("info --json", path)
        said = " ".join(info["warnings"])
        assert odd[path.stem] in said if path.stem in odd else not said
        assert info["runs"][0]["streams"][0]["name"] in premotor("info", path)
        imported = premotor(f"import --json --out {path.stem}", path)
        stored = premotor(f"info --json {path.stem}")
        assert info["runs"][0].items() <= stored["runs"][0].items()
        assert len(imported["warnings"]) == len(stored["warnings"]) == len(info["warnings"])


def test_a_table_takes_its_rate_and_unit_from_options(premotor, tmp_path):
    (tmp_path / "a.csv").write_text("Cz;TA\n1,5;2\n3;4\n")
    assert premotor("info a.csv --rate 500 --json")["runs"][0]["seconds"] == 0.002
    premotor("import a.csv rec.edf --out s --rate 500 --unit mV --emg TA")
    table, edf = (run["streams"][0] for run in premotor("info s --json")["runs"])
    assert (table["rate"], table["channels"][1]) == (
        500,
        {"name": "TA", "type": "emg", "unit": "mV"},
    )
    assert (edf["rate"], edf["channels"][2]["unit"]) == (250, "µV")


def test_a_bids_folder_is_described_and_imported(premotor, tmp_path):
    for run in (1, 2):
        write_brainvision(tmp_path / "sub-A7" / "eeg", f"sub-A7_task-walk_run-{run}_eeg")
    assert len(premotor("info sub-A7 --json")["runs"]) == 2
    assert premotor("import sub-A7 --out s --json")["runs"] == [1, 2]
    assert premotor("info s --json")["participant"] == "A7"


def test_events_stand_in_for_emg(premotor):
    premotor("import rec.vhdr --out s --event S1=left --event S2=rest")
    (movement,) = premotor("onsets s --json")["runs"][0]["movements"]
    assert (movement["onset"], movement["offset"], movement["label"]) == (1.0, None, "left")


def test_a_cut_run_is_read_with_a_warning(premotor, tmp_path):
    premotor("import rec.edf --out s --emg TA")
    path = tmp_path / "s" / "run-01.xdf"
    path.write_bytes(path.read_bytes()[:-20])
    for command in ("info", "onsets"):
        (warning,) = premotor(f"{command} s --json")["warnings"]
        assert warning.startswith('Run 1: "run-01.xdf" is cut short')


def test_a_simulated_run_is_marked_as_such_and_hides_its_truth(premotor):
    assert premotor("simulate short.toml --out s --seed 3 --effect 0.5 --json")["run"] == 1
    info, onsets = premotor("info s --json"), premotor("onsets s --json")
    (run,) = info["runs"]
    assert (info["simulated"], onsets["simulated"], run["seed"]) == (True, True, 3)
    assert "dorsiflexion" not in [event["label"] for event in run["events"]]
    assert [m["label"] for m in onsets["runs"][0]["movements"]] == ["dorsiflexion"] * 2
    assert "Run 1 (dorsiflexion, simulated)" in premotor("info s")
    premotor("import s/run-01.xdf --out copy")
    assert premotor("onsets copy --json") == onsets


def test_another_person_has_other_eeg_and_an_artifact_grows_with_its_size(premotor):
    def eeg(folder, flags=""):
        premotor(f"simulate short.toml --out {folder} --seed 3 {flags}")
        return api.read_run(folder).eeg

    plain = eeg("plain")
    once, twice = (np.abs(eeg(f"x{n}", f"--artifact sway={n}") - plain).max() for n in (1, 2))
    assert once > 20
    assert twice == pytest.approx(2 * once, rel=0.01)
    assert np.std(eeg("other", "--person 5")[:, :5000] - plain[:, :5000], axis=1).min() > 0.1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("import gone.edf --out new", '"gone.edf" does not exist'),
        ("import rec.edf bad.xdf --out new", '"bad.xdf" is damaged'),
        ("import rec.edf --out new --emg SOL", 'no channel "SOL"'),
        ("import rec.edf --out new --event T7=move", 'No marker is called "T7"'),
        ("import rec.edf --out new --event T1", "not CODE=LABEL"),
        ("import rec.edf --out rec.edf", "Cannot write"),
        ("import rec.edf", "--out"),
        ("info gone", "does not exist"),
        ("info .", "not a session"),
        ("info bad.xdf", "damaged"),
        ("onsets rec.edf", "not a session"),
        ("onsets real", "no channel has the EMG role"),
        ("simulate juggling --out new", '"juggling" is neither'),
        ("simulate bad.xdf --out new", "not valid TOML"),
        ("simulate reach", "--out SESSION or --live"),
        ("simulate reach --out new --effect -1", "--effect"),
        ("simulate reach --out new --artifact sneeze", 'no artifact "sneeze"'),
        ("simulate reach --out new --artifact jaw=big", "--artifact"),
        ("simulate reach --out real", "holds real data"),
        *[
            (line, "LONG")
            for line in (
                "info LONG",
                "onsets LONG",
                "simulate LONG --out new",
                "import rec.edf --out LONG",
            )
        ],
    ],
)
def test_bad_input_gives_exit_code_2_and_one_line(premotor, capsys, tmp_path, line, cause):
    (tmp_path / "bad.xdf").write_text("not a recording")
    (tmp_path / "eeg.edf").write_bytes((tmp_path / "rec.edf").read_bytes().replace(b"TA ", b"T7 "))
    premotor("import eeg.edf --out real")
    before = set(tmp_path.rglob("*"))
    assert main([*line.replace("LONG", "LONG" * 80).split(), "--json"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err
    assert set(tmp_path.rglob("*")) == before
