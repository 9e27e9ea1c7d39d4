"""A run gives the same decoder whether its samples are held in memory or on disk."""

import numpy as np

from premotor.models.calibration import calibrate
from premotor.models.options import Options, checked
from premotor.sessions import mapped
from premotor.visits.labelled_runs import labelled_runs


def test_a_run_on_disk_gives_the_same_decoder(dorsiflexion, monkeypatch):
    (held,), _ = labelled_runs(dorsiflexion, None)
    first = calibrate([held], Options(), "", "").decoder
    monkeypatch.setattr(mapped, "LARGE_BYTES", 100_000)
    (kept,), _ = labelled_runs(dorsiflexion, None)
    assert isinstance(kept.eeg, mapped.Mapped)
    assert kept.movements == held.movements
    assert isinstance(checked([kept], Options()).task().whole()[1].features.values, mapped.Mapped)
    second = calibrate([kept], Options(), "", "").decoder
    assert (second.rule, second.score.hits) == (first.rule, first.score.hits)
    assert kept.fingerprint("Cz") == held.fingerprint("Cz")
    np.testing.assert_array_equal(second.score.latencies_s, first.score.latencies_s)


def test_without_a_place_for_working_copies_it_is_held_in_memory(
    dorsiflexion, monkeypatch, tmp_path
):
    monkeypatch.setattr(mapped, "LARGE_BYTES", 100_000)
    (tmp_path / "file").touch()
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path / "file"))
    (run,), _ = labelled_runs(dorsiflexion, None)
    assert not isinstance(run.eeg, mapped.Mapped)
    assert len(run.movements) == 39
