"""`report` and `compare`, with no display."""

import csv
import re
import shutil
from base64 import b64decode
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from programs import facts
from pypdf import PdfReader
from scipy import stats

from premotor.analyses.comparing import Comparison
from premotor.analyses.comparison_chart import comparison_chart
from premotor.analyses.measuring import Entry, Measures
from premotor.analyses.report import content
from premotor.models.calibration import calibrate
from premotor.models.options import Options
from premotor.models.stored.decoder import load_decoder, save_decoder
from premotor.sessions.corrections import correct
from premotor.sessions.edits import MarkChannel, MarkStretch
from premotor.sessions.importing import import_files
from premotor.sessions.session import Session
from premotor.visits.labelled_runs import labelled_runs

MARKUP = "<script>alert(1)</script>&amp;"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.fixture(autouse=True)
def _coarse_pictures(monkeypatch):
    """Compressing the pixels takes longer than working the figures out."""
    monkeypatch.setattr(content, "FILE_DPI", 40)


@pytest.fixture(scope="module")
def calibrated(dorsiflexion, tmp_path_factory):
    session = shutil.copytree(dorsiflexion.folder, tmp_path_factory.mktemp("calibrated") / "s")
    evaluation = calibrate(labelled_runs(dorsiflexion, None)[0], Options("slow-lda"), "s", "P01")
    save_decoder(evaluation.decoder, session / "decoders" / "one.json")
    return session, evaluation.score


def test_the_pdf_gives_the_calibrated_verdict_on_page_one(calibrated, tmp_path, run, no_display):
    session, score = calibrated
    done = run("report", session, "--out", tmp_path / "r.pdf", "--channels", "Cz")
    assert (done["verdict"], done["movements"], done["not_shown"]) == (score.verdict, 39, [])
    pages = PdfReader(tmp_path / "r.pdf").pages
    first, *later = (" ".join(page.extract_text().split()) for page in pages)
    last = " ".join(later[-2:])
    assert "It reads the brain. A slow potential" in first
    assert f"Caught {score.hits} of 39 movements" in first
    assert all(words in first for words in ("calibrated on", "9 of 9", "39 movements analysed"))
    assert "out of date" not in first.lower()
    assert all(words in last for words in ("analysed at 250 Hz", "baseline −6 to −3 s", "lags = 8"))
    assert sum(len(page.images) for page in pages) == 1 + len(done["figures"]) == 12
    assert "exists already" in run("report", session, "--out", tmp_path / "r.pdf", code=2)


def test_a_decoder_from_before_the_corrections_is_marked(calibrated, tmp_path, run, monkeypatch):
    monkeypatch.setattr(content, "VIEWS", {"mrcp": content.VIEWS["mrcp"]})
    session = Session(shutil.copytree(calibrated[0], tmp_path / "s"))
    # Times are kept to the second, and this test is quicker than a person.
    path, manifest = session.decoder_folder / "one.json", session.folder / "session.json"
    decoder, long_ago = load_decoder(path), "2020-01-01T00:00:00+00:00"
    path.unlink()
    save_decoder(replace(decoder, trained_on=replace(decoder.trained_on, created=long_ago)), path)
    manifest.write_text(manifest.read_text().replace(session.run(1).created, long_ago))
    correct(session, 1, MarkChannel(decoder.channels[0], "eeg", True))
    correct(session, 1, MarkStretch(17.0, 19.5, bad=True))
    done = run("report", session.folder, "--out", tmp_path / "r.html")
    assert (done["out_of_date"], done["movements"]) == (True, 38)
    text = Page(tmp_path / "r.html").text
    assert "Out of date (was usable)" in text
    assert "run 1 was corrected after it was trained" in text
    assert f"Left out (marked as bad): {decoder.channels[0]}." in text
    assert all(words in text for words in ("8 of 9", "1 bad stretch", "2 corrections"))


def test_the_html_stands_alone_and_keeps_a_label_as_text(center_out, tmp_path, run):
    labels = {"target/left": MARKUP, "target/up": "up"}
    session = import_files([center_out.folder / "run-01.xdf"], tmp_path / "s", (), labels)
    done = run("report", session.folder, "--out", tmp_path / "r.html", "--channels", "Cz")
    page = Page(tmp_path / "r.html")
    assert MARKUP in page.text
    assert not page.tags & {"script", "link", "iframe"}
    assert len(page.sources) == len(done["figures"]) > 5
    for source in page.sources:
        assert b64decode(source.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")
    assert done["verdict"] is None
    assert re.search(r"No verdict\s+Too few movements", page.text)
    assert "Simulated data" in page.text
    assert "ERD/ERS maps and ERD/ERS table: This needs 5 movements" in page.text
    assert str(tmp_path) not in page.text


def test_a_session_without_movements_still_gets_its_signal_quality(data, tmp_path, run):
    session = import_files([data / "xdf" / "clock_resets.xdf"], tmp_path / "s")
    done = run("report", session.folder, "--out", tmp_path / "r.html")
    assert (done["verdict"], done["movements"], done["figures"]) == (None, 0, [])
    assert "8 of 8" in Page(tmp_path / "r.html").text
    assert any("no channel has the EMG role" in warning for warning in done["warnings"])


def test_bad_input_is_refused_and_leaves_no_file(dorsiflexion, tmp_path, run):
    folder, out = dorsiflexion.folder, tmp_path / "r.html"
    assert ".html or .pdf" in run("report", folder, "--out", tmp_path / "r.doc", code=2)
    assert '"Oz"' in run("report", folder, "--out", out, "--channels", "Oz", code=2)
    assert "listed 2 times" in run("compare", folder, folder, code=2)
    assert "one for each" in run("compare", folder, "--conditions", "a,b", code=2)
    assert "No session could be analysed" in run("compare", tmp_path / "none", code=2)
    assert list(tmp_path.iterdir()) == []


def test_days_are_compared_and_a_damaged_one_does_not_stop_the_rest(dorsiflexion, tmp_path):
    days = [shutil.copytree(dorsiflexion.folder, tmp_path / name) for name in ("=a", "b", "c")]
    (days[1] / "run-01.xdf").write_text("broken")
    done = facts("compare", *days, "--channels", "Cz", "--no-accuracy", "--out", tmp_path / "c.csv")
    assert [own["session"] for own in done["failed"]] == [str(days[1])]
    first, last = done["sessions"]
    assert first | {"session": "c"} == last
    assert first["mrcp_area_uv_s"] < -10
    (test,) = done["tests"]
    assert (test["test"], test["count"]) == ("Kruskal-Wallis", 78)
    assert test["p_corrected"] == pytest.approx(1)
    with (tmp_path / "c.csv").open(encoding="utf-8-sig") as file:
        assert [row["session"] for row in csv.DictReader(file)] == ["'=a", "c", ""]


def test_the_compared_accuracy_is_that_of_calibration(calibrated, run):
    session, score = calibrated
    (own,) = run("compare", session)["sessions"]
    assert (own["decoder"], own["balanced_accuracy"]) == ("slow-lda", score.accuracy.balanced)


def test_conditions_are_paired_by_participant_whatever_their_order():
    rng = np.random.default_rng(0)
    areas = {"cued": rng.normal(0, 9, 7)}
    areas["self-paced"] = areas["cued"] - rng.uniform(1, 2, 7)
    entries = [
        Entry(f"{who}{name}", f"P{who}", "2026", name, False, (own - 1, own + 1), own)
        for name, values in areas.items()
        for who, own in enumerate(values.tolist())
    ]
    chart = comparison_chart(Comparison(Measures(), list(rng.permutation(entries)), {}, []))
    tests = {(test["test"], test["scope"]): test for test in chart.facts["tests"]}
    assert tests["Sign", "across participants"]["p_corrected"] == pytest.approx(2 / 2**7)
    expected = stats.wilcoxon(*areas.values()).pvalue
    assert tests["Wilcoxon signed-rank", "across participants"]["p_value"] == expected
    within = tests["Kruskal-Wallis", "movements of P0"]
    assert within["p_corrected"] == min(1, 7 * within["p_value"])
    assert b"self-paced" in chart.picture("svg").content
