"""Adding a session to a BIDS dataset from the window."""

from exported_sessions import contents
from PyQt6.QtWidgets import QFileDialog
from stored_sessions import write_session

from premotor.signals.progress import silent
from premotor.visits.export import export_session


def test_a_visit_is_added_to_a_dataset(user, tmp_path, monkeypatch):
    study, chosen = tmp_path / "study", [tmp_path]
    export_session(write_session(tmp_path / "a", seconds=20).folder, "bids", study, None, silent)
    before = contents(study)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(chosen[0]))
    user.go_to("Review")
    page, tab = user.window.review, user.window.review.report
    page.tabs.setCurrentWidget(tab)
    tab.set_session(write_session(tmp_path / "b", "P02", seconds=20))
    assert tab.participant.text() == "P02"

    user.click(tab.add_button)
    assert "is not a BIDS dataset" in tab.exported.words.text()
    chosen[0] = study
    user.type(tab.visit, "post")
    user.click(tab.add_button)
    user.wait(tab.exported.open_button.isVisible)
    assert "The dataset now has sub-P02/ses-post" in tab.exported.words.text()
    after = contents(study)
    assert "sub-P02/ses-post/eeg/sub-P02_ses-post_task-free_run-01_eeg.vhdr" in after
    assert [name for name in before if after[name] != before[name]] == ["participants.tsv"]

    user.pick(tab.export_form, "EDF")
    assert not tab.visit.isVisible()
    assert not tab.add_button.isVisible()
