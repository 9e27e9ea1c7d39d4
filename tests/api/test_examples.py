"""The scripts in examples/, on the public recordings."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from premotor import api

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def example(monkeypatch, capsys):
    def printed(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        made = runpy.run_path(str(EXAMPLES / name))
        return capsys.readouterr().out, made

    return printed


def test_a_session_into_mne(example, dorsiflexion):
    printed, _ = example("session_into_mne.py", dorsiflexion.folder)
    assert re.search(r"39 movements: -\d\d µV at Cz", printed)


def test_an_mne_recording_gets_the_command_lines_verdict(
    example, data, dorsiflexion, run, tmp_path
):
    file = data / "dorsiflexion" / "dorsiflexion.vhdr"
    printed, made = example("mne_to_verdict.py", file, "TA", tmp_path / "session")
    result, facts = (
        made["result"],
        run("calibrate", dorsiflexion.folder, "--out", tmp_path / "d.json"),
    )
    assert printed.startswith("Usable (fusion).")
    assert (
        (result.verdict, result.source)
        == (facts["verdict"], facts["source"])
        == ("usable", "brain")
    )
    assert [vars(trigger) for trigger in result.triggers] == facts["triggers"]

    saved = tmp_path / "session" / "decoders" / "first.json"
    again = api.evaluate(api.load_decoder(saved), made["session"])
    assert (again.held_out, again.movements) == (False, 39)
    with pytest.raises(api.InputError, match="overwrite=True"):
        result.decoder.save(saved)
    with pytest.raises(api.InputError, match="not a Premotor decoder"):
        result.decoder.save(tmp_path / "session" / "session.json", overwrite=True)


def test_a_decoder_beside_a_pyriemann_pipeline(example, data):
    printed, _ = example("beside_pyriemann.py", *sorted((data / "eegmmidb").glob("S001*.edf")))
    ours, plain = map(float, re.findall(r": ([\d.]+)", printed))
    assert ours > max(0.7, plain - 0.05)
