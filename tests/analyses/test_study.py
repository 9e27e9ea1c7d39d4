"""`study`: its figures against calibration and scipy, resuming, BIDS, and a real Dask cluster."""

import csv
import multiprocessing
import os
import shutil
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from desktop import running, wait_until
from scipy import stats

from premotor.analyses.choice import Choice
from premotor.analyses.comparing import ACCURACY, AREA, Comparison
from premotor.analyses.material import load_material
from premotor.analyses.measuring import Entry, Measures, Member, Scored
from premotor.analyses.mrcp import potentials
from premotor.analyses.selection import Selection
from premotor.analyses.sharing import DIED, on_this_computer
from premotor.analyses.study import report
from premotor.analyses.study.members import identified, read_design
from premotor.analyses.study.running import Study, run_study
from premotor.analyses.study.summary import Summary
from premotor.models.stored.decoder import load_decoder
from premotor.sessions.corrections import correct
from premotor.sessions.edits import MarkStretch
from premotor.sessions.header import Header, marker_header
from premotor.sessions.session import Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role
from premotor.signals.progress import silent

QUICK = ("--decoder", "slow-lda", "--jobs", 1)
RATE_HZ, ONSETS = 100, np.arange(12) * 8.0 + 14


def write_session(folder, code, seed, size_uv=20):
    """A negative wave at Cz before each marker."""
    times = np.arange(0, ONSETS[-1] + 5, 1 / RATE_HZ)
    eeg = np.random.default_rng(seed).normal(0, 10, (3, len(times)))
    eeg[1] -= size_uv * np.exp(-(((times[:, None] - ONSETS) / 0.5) ** 2)).sum(axis=1)
    channels = tuple(Channel(name, Role.EEG, "µV") for name in ("C3", "Cz", "C4"))
    headers = {1: Header("Amp", "EEG", RATE_HZ, "float32", channels), 2: marker_header("Keys")}
    with Session.adding_to(folder, code) as session:
        run = replace(session.next_run(), event_labels={"press": "move"})
        with XdfWriter(folder / run.file) as writer:
            list(map(writer.add_stream, headers.values()))
            writer.add_samples(1, eeg, times)
            writer.add_markers(2, [(onset, "press") for onset in ONSETS])
        session.add(run.with_streams(headers))
    return session


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def tables(out):
    return {path.name: path.read_bytes() for path in out.glob("*.tsv")}


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr(report, "charts", lambda summary: [])


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    """Two people at two visits, which the second made in the other order, and a damaged session."""
    home = tmp_path_factory.mktemp("study")
    for seed, name in enumerate(["P1/pre", "P1/post", "P2/post", "P2/pre", "P3/pre"]):
        write_session(home / "in" / name, name[:2], seed, 30 if "post" in name else 15)
    (home / "in/P3/pre/run-01.xdf").write_text("broken")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "FILE_DPI", 30)
        run_study(Study(home / "in", home / "out", Measures(("slow-lda",)), jobs=1))
    return home


def test_each_row_is_what_calibration_gives_and_a_damaged_session_is_listed(studied, run, tmp_path):
    rows = {row["session"]: row for row in table(studied / "out/participants.tsv")}
    assert {(row["participant"], row["visit"]) for row in rows.values()} == {
        (who, visit) for who in ("P1", "P2") for visit in ("pre", "post")
    }
    alone = run("calibrate", studied / "in/P2/pre", "--out", tmp_path / "d.json", *QUICK[:2])
    row = rows["P2/pre"]
    for key in ("true_positive_rate", "false_per_minute", "balanced_accuracy", "p_value"):
        assert float(row[key]) == pytest.approx(alone[key])
    saved = load_decoder(studied / "out" / row["decoder_file"])
    assert saved.arrays == load_decoder(tmp_path / "d.json").arrays
    (failed,) = table(studied / "out/failed.tsv")
    assert (failed["session"], "damaged" in failed["error"]) == ("P3/pre", True)
    page = (studied / "out/report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 6
    assert "4 sessions of 2 participants" in page
    assert str(studied) not in page + failed["error"]


def test_the_grand_average_is_the_mean_of_the_participants_own(studied):
    at_onset = []
    for who in ("P1", "P2"):
        material = load_material(Session(studied / "in" / who / "post"), silent)
        epochs = potentials(Selection(material, Choice("mrcp", low_pass_hz=10.0)), ["Cz"])
        at_onset.append(epochs.values[:, 0, epochs.times == 0].mean())
    (row,) = (
        row
        for row in table(studied / "out/grand-mrcp.tsv")
        if (row["condition"], row["channel"], row["time_s"]) == ("post", "Cz", "0")
    )
    expected = stats.ttest_1samp(at_onset, 0).confidence_interval()
    found = [float(row[key]) for key in ("mean_uv", "low_uv", "high_uv")]
    assert found == pytest.approx([np.mean(at_onset), *expected], rel=1e-4)
    assert found[0] == pytest.approx(-30, abs=5)


def test_it_goes_on_after_an_interruption_and_redoes_only_what_changed(studied, run, tmp_path):
    folder, out = shutil.copytree(studied / "in", tmp_path / "in"), tmp_path / "out"

    def interrupt(fraction, text):
        if "2 of 5" in text:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(Study(folder, out, Measures(("slow-lda",)), jobs=1), interrupt)
    assert run("study", folder, "--out", out, *QUICK)["reused"] == ["P1/post", "P1/pre"]
    assert tables(out) == tables(studied / "out")

    os.utime(folder / "P1/pre/run-01.xdf")
    correct(Session(folder / "P2/pre"), 1, MarkStretch(13.0, 15.0, bad=True))
    shutil.rmtree(folder / "P2/post")
    done = run("study", folder, "--out", out, *QUICK)
    assert done["reused"] == ["P1/post", "P1/pre"]
    assert [row["movements"] for row in done["participants"]] == [12, 12, 11]

    shutil.rmtree(folder / "P1")
    (file,) = (out / "decoders/P2/pre").iterdir()
    made = file.stat().st_mtime_ns
    done = run("study", folder, "--out", out, *QUICK, "--decoder", "direction-lda")
    first, second = done["participants"]
    assert (first["movements"], first["problem"], file.stat().st_mtime_ns) == (11, None, made)
    assert (second["decoder"], second["verdict"]) == ("direction-lda", None)
    assert second["problem"]
    assert run("study", folder, "--out", out, *QUICK, "--channels", "Cz")["reused"] == []


def test_a_bids_dataset_gives_each_task_as_a_condition(studied, run, tmp_path):
    root = tmp_path / "bids"
    for task, name in (("weak", "P1/pre"), ("strong", "P1/post")):
        run("export", studied / "in" / name, "--format", "edf", "--out", tmp_path / task)
        (eeg := root / "sub-01/ses-a/eeg").mkdir(parents=True, exist_ok=True)
        next((tmp_path / task).glob("*.edf")).rename(eeg / f"sub-01_ses-a_task-{task}_eeg.edf")
    (root / "sub-02/eeg").mkdir(parents=True)
    (root / "dataset_description.json").write_text("{}")
    events = "".join(f"{onset}\t0\tT1\n" for onset in ONSETS)
    (root / "events.tsv").write_text(f"onset\tduration\ttrial_type\n{events}")
    command = "study", root, "--out", root / "derivatives/premotor", *QUICK
    assert "--event CODE=LABEL: there are T1" in run(*command, code=2)
    assert not (root / "derivatives").exists()
    done = run(*command, "--event", "T1=move")
    assert [own["session"] for own in done["failed"]] == ["sub-02"]
    areas = {
        row["visit"]: row["mrcp_area_uv_s"] for row in table(studied / "out/participants.tsv")[:2]
    }
    assert {
        (r["participant"], r["condition"]): r["mrcp_area_uv_s"] for r in done["participants"]
    } == {
        ("01", "weak"): pytest.approx(float(areas["pre"]), abs=0.05),
        ("01", "strong"): pytest.approx(float(areas["post"]), abs=0.05),
    }
    (root / "participants.tsv").write_text("participant_id\nsub-01\n")
    assert run(*command, "--event", "T1=move")["reused"] == ["sub-01/ses-a"]
    (root / "events.tsv").write_text("onset\tduration\ttrial_type\n20\t0\tT1\n")
    assert "Too few" in run(*command, "--event", "T1=move")["participants"][0]["problem"]
    assert not list(root.rglob("*.xdf"))


def test_a_design_names_conditions_and_bad_input_loses_nothing(studied, run, tmp_path):
    folder, out, design = studied / "in/P1", tmp_path / "out", tmp_path / "design.csv"
    refused = partial(run, "study", folder, "--out", out, code=2)
    design.write_text("Session;Condition\nlater;sham\n")
    assert "Line 2 of" in refused("--design", design)
    assert "no decoder called" in refused("--decoder", "best")
    assert "No Dask scheduler answers" in refused("--cluster", "nonsense://")
    assert "holds no session" in run("study", tmp_path, "--out", out, code=2)
    assert not out.exists()
    (tmp_path / "participants.tsv").write_text("mine")
    assert "not from a study" in run("study", folder, "--out", tmp_path, code=2)
    design.write_text("Session;Participant;Condition\npre;A;none\npost;;<b>stim\n")
    done = run("study", folder, "--out", out, *QUICK, "--design", design)
    rows = [(row["participant"], row["condition"]) for row in done["participants"]]
    assert rows == [("A", "none"), ("P1", "<b>stim")]
    assert "&lt;b&gt;stim" in (out / "report.html").read_text(encoding="utf-8")
    design.write_text("session,condition\na,Sham\nb,sham\n")
    members = [Member(name, folder) for name in "ab"]
    assert read_design(design, members).conditions == {"a": "Sham", "b": "Sham"}


@pytest.mark.parametrize(
    ("code", "names", "expected"),
    [
        ("virtual", ["a", "b"], ["a visit 1", "b visit 1"]),
        ("unknown", ["x/a/1", "x/a/2", "x/b/2"], ["a 1", "a 2", "b 2"]),
        (None, ["P1-mon", "P1-tue", "P2-wed"], ["P1 visit 1", "P1 visit 2", "P2 visit 1"]),
    ],
)
def test_whose_sessions_they_are_and_which_visit(code, names, expected):
    entries = [Entry(name, code or name[:2], "2026", "free", False, (), 0.0) for name in names]
    found, notes = identified(entries, [Member(name, Path(name)) for name in names], {})
    assert [f"{entry.participant} {entry.visit}" for entry in found] == expected
    assert bool(notes) == bool(code)


def test_means_and_tests_are_scipys_with_the_participant_as_the_unit(eager):
    values = np.random.default_rng(0).normal(0.7, 0.05, (3, 2, 8))
    values += np.array([0, 0.03, 0.1])[:, None, None]

    def entry(who, level, figures):
        accuracies = (replace(eager.score.accuracy, balanced=figure) for figure in figures)
        scores = tuple(
            Scored(name, name, replace(eager.score, accuracy=accuracy))
            for name, accuracy in zip("xy", accuracies, strict=True)
        )
        return Entry("", f"P{who}", "", "abc"[level], False, (), figures[0], scores)

    def summary(entries):
        found = Summary(Comparison(Measures(), entries, {}, []))
        tests = {
            (t.measure, t.decoder or t.level, t.result.name, t.result.groups): t.result
            for t in found.tests
        }
        return {(m.measure, m.decoder, m.level): m for m in found.means}, tests

    entries = [entry(who, level, values[level, :, who]) for level in range(3) for who in range(8)]
    # The first has been twice in one condition, and the last is missing from another.
    twice = [entry(0, 0, values[0, :, 0] + step) for step in (-0.1, 0.1)]
    means, tests = summary([*twice, *entries[1:8], *entries[15:7:-1], *entries[16:-1]])
    mean, interval = (
        means[ACCURACY, "y", "a"],
        stats.ttest_1samp(values[0, 1], 0).confidence_interval(),
    )
    assert (mean.count, mean.mean, mean.low, mean.high) == pytest.approx(
        (8, values[0, 1].mean(), *interval)
    )
    for key, expected, pairs in [
        (("x", "Friedman", (*"abc",)), stats.friedmanchisquare(*values[:, 0, :7]), 1),
        (("y", "Wilcoxon signed-rank", (*"ab",)), stats.wilcoxon(*values[:2, 1]), 3),
        (("x", "Wilcoxon signed-rank", (*"ac",)), stats.wilcoxon(*values[::2, 0, :7]), 3),
        (("b", "Wilcoxon signed-rank", (*"xy",)), stats.wilcoxon(*values[1]), 1),
    ]:
        test = tests[ACCURACY, *key]
        assert (test.statistic, test.p_value) == pytest.approx(tuple(expected))
        assert test.p_corrected == pytest.approx(min(1, pairs * expected.pvalue))
    _, apart = summary([*entries[:4], *entries[20:]])
    expected = stats.kruskal(values[0, 0, :4], values[2, 0, 4:]).pvalue
    assert apart[AREA, None, "Kruskal-Wallis", (*"ac",)].p_value == pytest.approx(expected)


def test_a_task_that_kills_its_process_costs_no_other():
    tasks = [partial(abs, -1), partial(os._exit, 1), partial(abs, -3), partial(abs, -4)]
    assert dict(on_this_computer(tasks, 2)) == {0: 1, 1: DIED, 2: 3, 3: 4}
    assert not multiprocessing.active_children()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(studied, tmp_path):
    from distributed import Client, LocalCluster

    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    private["scheduler_kwargs"] = {"dashboard": False}
    with ExitStack() as stack:
        cluster = stack.enter_context(LocalCluster(n_workers=0, protocol="tcp://", **private))
        client, address = stack.enter_context(Client(cluster)), cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--no-nanny"]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        command += ["--nthreads=1", f"--local-directory={tmp_path}"]
        workers = {n: stack.enter_context(running([*command, f"--name={n}"])) for n in "ab"}
        wait_until(lambda: len(client.nthreads()) == 2, "the workers")
        sockets = [
            s for each in workers.values() for s in psutil.Process(each.pid).net_connections()
        ]
        hosts = {cluster.scheduler.ip, cluster.scheduler.http_server.address}
        assert hosts | {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        killed = []

        def kill_a_busy_worker(fraction, text):
            if "1 of 5" in text:
                busy = next(where for where, tasks in client.processing().items() if tasks)
                killed.append(workers[cluster.scheduler.workers[busy].name])
                killed[0].kill()

        study = Study(studied / "in", tmp_path / "out", Measures(("slow-lda",)), cluster=address)
        run_study(study, kill_a_busy_worker)
        assert (killed[0].wait() != 0, len(client.nthreads())) == (True, 1)
    assert tables(tmp_path / "out") == tables(studied / "out")
