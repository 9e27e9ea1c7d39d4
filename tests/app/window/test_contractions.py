"""Set up's trial contractions, from the stream to the stored run."""

import numpy as np
from amplifier import Amplifier

from premotor.app.workers.live_run import Plan
from premotor.signals.onset_settings import AUTOMATIC


def test_the_threshold_is_set_stored_with_the_run_and_not_passed_to_the_next_patient(user):
    def signal(n):
        """Half a second of contraction in every 1.3 s."""
        return (
            np.random.default_rng(n[:1]).normal(0, 5, (len(n), 1))
            * (1 + 15 * (n % 650 > 400))[:, None]
        )

    workspace, setup = user.workspace, user.window.setup
    tab = setup.contractions
    setup.tabs.setCurrentWidget(tab)
    assert not tab.start.isEnabled()
    user.new_session()
    with Amplifier(["TA"], 500, "EMG", signal=signal) as amplifier:
        user.tick_stream(amplifier.name)
        user.click(tab.start)
        user.click(tab.start)
        assert "Less than 3 s" in tab.verdict.text()
        user.click(tab.start)
        user.wait(lambda: int(tab.verdict.text().split()[-1].rstrip(".")) >= 4)
        user.click(tab.start)
        chosen = workspace.onsets
        assert 3 < chosen.threshold == tab.controls.threshold.value() < 6
        assert f"The threshold is now {chosen.threshold:g} × rest." in tab.verdict.text()
        assert tab.muscles.rows()[0].text(0) == "TA"
        workspace.start(Plan(workspace.streams.sources, seconds=0.2), recording=True)
        assert not tab.controls.isEnabled()
        user.wait(lambda: workspace.run is None)
    first = workspace.session
    assert first.run(1).onsets == workspace.onsets == chosen
    workspace.new_session("P02")
    assert (workspace.onsets, tab.verdict.text()) == (AUTOMATIC, "")
    workspace.open_session(first.folder)
    assert tab.controls.settings() == chosen
