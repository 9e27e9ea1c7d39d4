"""The report's live results, comment, notes and earlier visits."""

import json
from html import unescape

import pytest
from pypdf import PdfReader
from stored_sessions import NOTE, write_session

from premotor.analyses.report import content
from premotor.paradigms.published import TRIGGERS
from premotor.sessions.comment import save_comment
from premotor.sessions.corrections import correct
from premotor.sessions.edits import MarkStretch
from premotor.sessions.session import Session
from premotor.signals.progress import silent

MARKUP = '<script>alert(1)</script> <img src="x.png"/> &amp; <font size="90">'


def visit(folder, day, triggers, participant="P01"):
    """Its movements are at 8, 16, 24, 48 and 56 s."""
    write_session(folder, participant, decoded={TRIGGERS: [(time, "move") for time in triggers]})
    manifest = json.loads((folder / "session.json").read_text())
    manifest["created"] = f"{day}T10:00:00+00:00"
    manifest["runs"][0]["decoder"] = "one.json"
    (folder / "session.json").write_text(json.dumps(manifest))
    return Session(folder)


@pytest.mark.parametrize("suffix", ["html", "pdf"])
def test_live_results_and_trend_and_markup_that_stays_text(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(content, "VIEWS", {})
    monkeypatch.setattr(content, "FILE_DPI", 40)
    visit(tmp_path / "before", "2026-03-02", [7.8])
    visit(tmp_path / "another", "2026-03-03", [7.8, 15.8], "P02")
    visit(tmp_path / "later", "2026-03-16", [])
    today = visit(tmp_path / "today", "2026-03-09", [7.8, 15.8, 23.8, 34.0, 48.9])
    correct(today, 1, MarkStretch(38.0, 45.0, bad=True))
    save_comment(today, f"Tired.\n{MARKUP}")

    written = content.write_report(today.folder, out := tmp_path / f"r.{suffix}", silent)
    assert written.facts["earlier_visits"] == 1
    (live,) = written.facts["live"]
    assert 60 * live["minutes"] == pytest.approx(60 - 2 - 7, abs=0.05), "less gap and bad stretch"
    if suffix == "pdf":
        first, second, *_ = (" ".join(p.extract_text().split()) for p in PdfReader(out).pages)
    else:
        source = out.read_text(encoding="utf-8")
        assert not any(tag in source for tag in ("<script", "<font", "<b>", 'src="x'))
        first, second, *_ = map(unescape, source.split("</section>"))
    assert "caught 3 of 5 movements, with 1.2 false alarms a minute and 1 late" in first
    assert "Live it caught 60 %, against 20 % on 2026-03-02" in " ".join(first.split())
    assert MARKUP in first
    assert NOTE[1] in second
