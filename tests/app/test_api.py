"""The public Python API, through the manual's own example."""

import re
from pathlib import Path

import numpy as np
import pytest

from premotor.app import api


def test_the_manuals_example_gives_the_triggers_of_evaluate(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    made = {}
    exec(re.findall(r"```python\n(.*?)```", manual, re.S)[-1], made)
    evaluated = api.command("evaluate", "decoder.json", "session")["triggers"]
    assert [(t["time"], t["label"]) for t in evaluated] == list(made["decoded"].triggers) != []
    assert len(made["run"].movements) == made["result"]["movements"]
    assert made["decoder"].push(np.empty((9, 0)), []).triggers == ()
    with pytest.raises(api.InputError, match=r"shapes are \(10, 9\) and \(10,\)"):
        made["decoder"].push(np.zeros((10, 9)), np.arange(10))
    with pytest.raises(api.InputError, match="run 2"):
        api.read_run("session", 2)
    with pytest.raises(api.InputError, match="--out"):
        api.command("calibrate", "session")
