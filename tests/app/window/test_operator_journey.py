"""A new participant, a signal check, a baseline, and cued sit/stand with an EMG dropout."""

import threading
from contextlib import closing

import pytest
from microphone import listening
from PyQt6.QtCore import Qt

from premotor.paradigms.screen.sound import TONE_HZ, TONE_S
from premotor.sessions.header import Origin
from premotor.simulation.live import POLL_S, LiveParticipant
from premotor.simulation.participant import Participant
from premotor.streams.outlet import Outlet
from premotor.visits.movements import find_movements


@pytest.fixture
def emg_sends(monkeypatch):
    """The virtual participant as any amplifier would appear. Clearing this drops its EMG."""
    sends, done, push = threading.Event(), threading.Event(), Outlet.push

    def unless_dropped(outlet, values, times):
        if sends.is_set() or outlet.header.name != "Virtual EMG":
            push(outlet, values, times)

    def live():
        with closing(LiveParticipant(Participant("sit-stand-cued", 0, 1.0, 0.0))) as participant:
            while not done.wait(POLL_S):
                participant.poll()

    monkeypatch.setattr(Outlet, "push", unless_dropped)
    thread = threading.Thread(target=live)
    sends.set()
    thread.start()
    yield sends
    done.set()
    thread.join()


def labels(recording):
    return [e.label for e in recording.events() if not e.label.startswith("frames-dropped")]


def test_the_operators_journey(loudspeaker, user, emg_sends):
    window, check = user.window, user.window.setup.check
    user.new_session("P07")
    user.tick_stream("Virtual EEG")
    user.tick_stream("Virtual EMG")
    user.click_line(window.setup.streams.table, "Virtual truth", tick=True)
    window.setup.tabs.setCurrentWidget(check)
    user.wait(lambda: len(check.scalp.spots) == 64)
    assert [line.text(1) for line in check.streams.rows()] == ["connected"] * 2

    user.choose_protocol("baseline", quiet_s=2)
    user.start(window.record.start)
    baseline = user.saved_run()
    assert labels(baseline) == [
        *("run/start/baseline", "instructions", "ready", "block/1", "quiet", "end", "run/end")
    ]
    assert not find_movements(user.workspace.session, 1, baseline).movements

    user.set_screen(sound_latency_s=0.5)
    holds = {"hold_min_s": 4, "hold_max_s": 4}
    user.choose_protocol("sit-stand-cued", trials_per_block=2, standing_s=1, ready_s=2, **holds)
    with listening() as heard:
        run = user.start(window.record.start)
        user.wait(lambda: run.screen_state and run.screen_state.progress.done == 1)
        emg_sends.clear()
        user.press(Qt.Key.Key_P)
        user.sees('"Virtual EMG" has stopped sending')
        user.wait(lambda: "Virtual EMG: silent" in window.status.faulty.text())
        emg_sends.set()
        user.sees('"Virtual EMG" is sending again')
        user.press(Qt.Key.Key_P)
        recording = user.saved_run()
    user.sees("1 gap")

    markers = {event.label: event.time for event in recording.events()}
    assert any(label.startswith("gap/Virtual EMG/") for label in markers)
    course = [label for label in labels(recording) if label.startswith(("trial", "beep", "rej"))]
    assert course == ["trial/1", "beep/stand-to-sit", "trial/2", "beep/sit-to-stand"]
    assert markers["beep/stand-to-sit"] - markers["trial/1"] >= 0.499, "the stored delay is added"
    tones = heard.tones()
    assert [pitch_hz for *_, pitch_hz in tones] == pytest.approx([TONE_HZ] * 2, rel=0.02)
    assert all(length_s > 0.95 * TONE_S for _, length_s, _ in tones)
    truth = recording.from_origin(Origin.TRUTH)[0].events()
    found = find_movements(user.workspace.session, 2, recording).movements
    assert [m.label for m in found] == [event.label for event in truth] != []
    assert [m.onset for m in found] == pytest.approx([event.time for event in truth], abs=0.2)
