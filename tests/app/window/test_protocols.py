"""Each protocol, shortened, from the window against the live virtual participant.

The baseline and cued sit/stand are in the operator's journey.
"""

from importlib.util import find_spec

import pytest

from premotor.sessions.header import Origin
from premotor.signals.channels import Role
from premotor.visits.movements import find_movements

PSYCHOPY = "psychopy" if find_spec("psychopy") else "qt"


class Performed:
    def __init__(self, user, name, backend, seed=0, slip_rate=0.0, **settings):
        user.new_session("virtual")
        user.set_screen(backend=backend)
        user.choose_protocol(name, **settings)
        user.workspace.streams.start_virtual(name, seed, slip_rate)
        user.workspace.update()
        run = user.start(user.window.record.start)
        self.recording = recording = user.saved_run()
        session = user.workspace.session
        self.progress = run.screen_state.progress
        self.cues = [e for e in recording.events() if not e.label.startswith("frames-dropped")]
        self.markers = [cue.label for cue in self.cues]
        self.truth = recording.from_origin(Origin.TRUTH)[0].events()
        self.found = find_movements(session, 1, recording)

        assert run.screen_state.backend == backend
        assert user.window.status.simulated.isVisible()
        stored, shown = session.run(1), run.plan.presentation
        assert stored.simulated
        assert (stored.protocol.seed, stored.protocol.content) == (
            shown.seed,
            shown.protocol.content(),
        )
        assert self.markers[:4] == [f"run/start/{name}", "instructions", "ready", "block/1"]
        assert "end" in self.markers[-3:]
        assert self.markers[-1] == "run/end"
        for role in (Role.EEG, Role.EMG):
            times = recording.with_role(role)[0].times
            assert times[0] < self.cues[0].time
            assert self.cues[-1].time < times[-1]

    def assert_movements_are(self, truth, within_s=0.2):
        """Live, a heartbeat may fall just before a burst, and date it up to 0.16 s early."""
        assert [m.label for m in self.found.movements] == [event.label for event in truth]
        onsets = [movement.onset for movement in self.found.movements]
        assert onsets == pytest.approx([event.time for event in truth], abs=within_s)

    def truth_in(self, trial):
        return next(event for event in self.truth if trial.go <= event.time < trial.stop)


def test_dorsiflexion(user):
    run = Performed(user, "dorsiflexion", PSYCHOPY, trials_per_block=2, ready_s=1.5)
    assert run.markers[4:-2] == ["trial/1", "move/dorsiflexion", "trial/2", "move/dorsiflexion"]
    run.assert_movements_are([run.truth_in(trial) for trial in run.found.trials])
    assert (run.progress.done, run.progress.rejected) == (2, 0)


def test_self_paced_sit_stand(loudspeaker, user):
    run = Performed(user, "sit-stand-self-paced", "qt", trials_per_block=2, standing_s=2.5)
    assert [marker for marker in run.markers if marker.startswith(("beep", "transition"))] == [
        *("beep/start", "transition/stand-to-sit", "transition/sit-to-stand", "beep/end")
    ]
    run.assert_movements_are(run.truth)
    assert (run.progress.done, run.progress.posture) == (2, "standing")


def test_reach_rejects_the_trial_that_began_early(user):
    run = Performed(
        *(user, "reach", PSYCHOPY, 13, 8.0),
        **{"blocks": 1, "trials_per_block": 2, "relax_s": 1.5, "rest_s": 0.5},
        **{"arrow_s": 6, "latest_onset_s": 5},
    )
    trials = run.found.trials
    assert sorted(trial.label for trial in trials) == ["left", "right"]
    early = [run.truth_in(trial).time - trial.go < 3 for trial in trials]
    assert early == [True, False]
    assert [trial.rejected for trial in trials] == ["early", None]
    run.assert_movements_are([run.truth_in(trials[1])])
    assert (run.progress.done, run.progress.rejected) == (2, 1)


def test_center_out_queues_the_trial_that_left_home_early_again(user):
    run = Performed(user, "center-out", PSYCHOPY, 20, 3.0, blocks=1, trials_per_block=4, home_s=0.5)
    trials = run.found.trials
    assert "arm/right" in run.markers
    early = [run.truth_in(trial).time - trial.go < 2 for trial in trials]
    assert (len(trials), sum(early)) == (5, 1)
    assert [trial.rejected for trial in trials] == ["early" if e else None for e in early]
    good = [trial for trial in trials if not trial.rejected]
    assert sorted(trial.label for trial in good) == ["down", "left", "right", "up"]
    assert run.found.source == "cursor"
    run.assert_movements_are([run.truth_in(trial) for trial in good], within_s=0.4)
