import shutil

import pytest
from two_visits import two_visits

from premotor.app.window.decode.next_visit import NextVisitDialog
from premotor.models.stored.decoder import Change, load_decoder
from premotor.sessions.session import Session


@pytest.fixture
def visits(tmp_path_factory):
    return two_visits(tmp_path_factory.getbasetemp())


def test_a_new_session_offers_the_participants_last_decoder(user, visits, tmp_path):
    earlier = shutil.copytree(visits.first, tmp_path / "earlier")
    (earlier / "decoders").mkdir(exist_ok=True)
    shutil.copy(visits.decoder, earlier / "decoders" / "last.json")
    chooser = user.window.decode.chooser
    user.new_session("someone-else")
    assert chooser.decoder is None
    user.new_session(Session(earlier).manifest.participant)
    assert chooser.path.name == "last.json"
    assert "from another session" in chooser.outdated.text()
    user.go_to("Decode")
    user.click(chooser.next_visit)
    user.window.findChild(NextVisitDialog).reject()


def test_it_says_what_to_do_first_then_updates_and_saves(user, visits, tmp_path):
    dialog, saved = NextVisitDialog(user.window, user.workspace, visits.decoder), []
    dialog.saved.connect(saved.append)
    dialog.show()
    assert "Tick the EEG stream" in dialog.fit.text()
    assert "open today's session" in dialog.runs.empty
    user.workspace.open_session(visits.first)
    assert "Record a baseline first" in dialog.runs.empty
    assert not dialog.go.isEnabled()

    today = shutil.copytree(visits.second, tmp_path / "today")
    user.workspace.open_session(today)
    assert "all 9 channels" in dialog.fit.text()
    assert [line.text(1) for line in dialog.runs.rows()] == ["Quiet rest"]
    user.click(dialog.go)
    user.click(dialog.job.cancel_button)
    assert (dialog.adapted, dialog.go.isEnabled()) == (None, True)

    dialog.way.setCurrentIndex(1)
    user.click(dialog.go)
    user.wait(lambda: not dialog.job.busy)
    assert "of 6 movements" in dialog.headline.text(), dialog.problem.text()
    assert "95 % interval" in dialog.figures.text()
    assert not (today / "decoders").exists()
    user.click(dialog.go)
    assert saved == list((today / "decoders").iterdir())
    assert load_decoder(saved[0]).adaptations[-1].change == Change.UPDATED
