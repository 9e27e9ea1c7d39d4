"""The live decoder with real outlets and a real serial line, on a clock that the test turns."""

from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest
from desktop import wait_until
from pseudo_terminal import Device
from synthetic_runs import make_run

from premotor.loop import live_decoder, outputs
from premotor.loop.inputs import Inputs
from premotor.loop.interlock import Interlock
from premotor.loop.live_decoder import LiveDecoder
from premotor.loop.messages import Adjust, Decoding, Order
from premotor.loop.outputs import OutputOptions
from premotor.models.calibration import calibrate
from premotor.models.chain.decisions import Decisions
from premotor.models.options import Options
from premotor.sessions.header import Header
from premotor.sessions.readers.formats import read_file
from premotor.signals.channels import Channel, Role
from premotor.signals.onsets import Movement
from premotor.streams.inlet import Inlet
from premotor.streams.outlet import Outlet, now


class Bench:
    def __init__(self, stack, monkeypatch, decoder, port=None, sham=False, blank_s=0, **limits):
        self.time, self.triggers, self.attended = 1000.0, [], True
        self._noise = np.random.default_rng(0)
        for module in (live_decoder, outputs):
            monkeypatch.setattr(module, "now", lambda: self.time)
        plan = Decoding(None, outputs=OutputOptions(port, blank_s=blank_s, **limits), sham=sham)
        self.live = LiveDecoder(decoder, plan, False, True, self.triggers.append)
        stack.enter_context(closing(self.live))
        self._stack = stack

    def listen(self, name):
        source = next(s for s in self.live.sources if s.header.name == name)
        return self._stack.enter_context(closing(Inlet(source)))

    def play(self, seconds, spoil=lambda chunk: None, samples=2, delay_s=0.0):
        for _ in range(round(seconds * 100 / samples)):
            times = self.time - delay_s + np.arange(1, samples + 1) / 100
            self.time += samples / 100
            chunk = self._noise.normal(20_000, 2, (9, samples))
            spoil(chunk)
            if self.attended:
                self.live.obey(Order.HEARD)
            self.live.decide(chunk, times)

    def silence(self, seconds):
        self.time += seconds
        self.live.obey(Order.HEARD)
        self.live.decide(np.empty((9, 0)), np.empty(0))

    def arm(self):
        self.play(1)
        self.live.obey(Order.ARM)
        assert self.live.status().armed
        return self


@pytest.fixture
def bench(monkeypatch, eager):
    with ExitStack() as stack:
        yield lambda port=None, decoder=eager, **more: Bench(
            stack, monkeypatch, decoder, port, **more
        )


def labels_until(inlet, last):
    labels = []
    wait_until(lambda: labels.extend(e.label for e in inlet.pull_events()) or last in labels, last)
    return labels


def test_nothing_goes_out_until_armed_or_after_disarming(bench):
    with Device() as device:
        bench = bench(device.port)
        output = bench.listen("Premotor output")
        bench.play(0.2)
        bench.live.obey(Order.ARM)
        assert bench.live.status().disarmed_by == "the filters are settling"
        bench.play(2)
        unarmed = len(bench.triggers)
        bench.live.obey(Order.ARM)
        bench.play(1.5)
        bench.live.obey(Order.DISARM)
        bench.play(1)
        assert (unarmed, len(bench.triggers)) == (4, 9)
        bench.live.obey(Order.TEST)
        bench.play(0.1)
        assert labels_until(output, "test") == ["move"] * 3 + ["test"]
        wait_until(lambda: len(device.received()) >= 9, "the pulses")
        assert device.received() == b"\x00" + b"\x01\x00" * 4


def cz(value):
    return lambda chunk: chunk[4].fill(value)


def loosen_cz(bench):
    noise = np.random.default_rng(1)
    bench.play(1.5, lambda chunk: chunk[4].__iadd__(noise.normal(0, 100, chunk.shape[1])))


def lose_the_window(bench):
    bench.attended = False
    bench.play(2.1)
    bench.attended = True


def stall_behind_early_stamps(bench):
    """They creep ahead, so that no gap shows."""
    for ahead_s in (0.2, 0.4, 0.6):
        bench.play(0.02, delay_s=-ahead_s)
    for _ in range(6):
        bench.silence(0.05)


def flatten_across_two_chunks(bench):
    bench.play(0.1, lambda chunk: chunk[4, 4:].fill(20_000), samples=10)
    bench.play(0.1, lambda chunk: chunk[4, :6].fill(20_000), samples=10)


def lose_the_emg(bench, ahead_s=0.0):
    bench.live.feel([], bench.time + ahead_s)
    bench.live.obey(Adjust({"blanking": True}))
    bench.play(0.4)
    bench.live.obey(Adjust({"blanking": False}))


@pytest.mark.parametrize(
    ("fault", "reason", "grace_s"),
    [
        (lambda b: b.silence(0.3), "the EEG is missing or more than 0.25 s old", 0),
        (lambda b: b.play(1, delay_s=0.3), "the EEG is missing or more than 0.25 s old", 0),
        (lambda b: b.play(0.4, samples=40), "the EEG came more than 0.25 s late", 0),
        (lambda b: b.play(1, delay_s=-0.5), "the filters are settling", 0),
        (lambda b: b.play(1, delay_s=-5), "timestamps lie in the future", 0),
        (lambda b: b.play(0.3, cz(np.nan)), "Cz had missing samples", 0.26),
        (lambda b: b.play(0.3, cz(np.inf)), "Cz had missing samples", 0.26),
        (lambda b: b.play(1, cz(187_500)), "Cz jumped by more than 750 µV", 0),
        (lambda b: b.play(1, cz(20_000)), "Cz went flat", 0.12),
        (loosen_cz, "the amplitude at Cz is far from that at calibration", 1.3),
        (stall_behind_early_stamps, "the EEG is missing", 0.7),
        (flatten_across_two_chunks, "Cz went flat", 0.1),
        (lambda b: lose_the_emg(b, 60), "the EMG that the rule needs", 0),
        (lose_the_window, "the window did not respond", 2),
        (lose_the_emg, "the EMG that the rule needs is missing", 0.3),
    ],
)
def test_a_fault_disarms_says_why_and_does_not_rearm(bench, fault, reason, grace_s):
    bench = bench().arm()
    bench.play(0.02)
    start, before, sent = bench.time, len(bench.triggers), bench.live.status().sent
    fault(bench)
    bench.play(4)
    status = bench.live.status()
    assert (status.armed, status.fault) == (False, None)
    assert reason in status.disarmed_by
    in_grace = sum(start < trigger.time <= start + grace_s for trigger in bench.triggers)
    assert status.sent - sent <= in_grace < len(bench.triggers) - before
    bench.arm()


def test_short_losses_pass_the_interlock_and_a_steady_loss_does_not(bench):
    bench = bench().arm()
    for _ in range(3):
        bench.play(0.2, cz(np.nan))
        bench.play(1)
    assert bench.live.status().armed
    for _ in range(10):
        bench.play(0.1, cz(np.nan))
        bench.play(0.1)
    assert bench.live.status().disarmed_by == "Cz had missing samples"


def test_arming_once_never_rearms_and_the_end_leaves_the_line_at_zero(bench):
    with Device() as device:
        bench = bench(device.port)
        bench.play(1)
        bench.live.obey(Order.ARM_ONCE)
        bench.live.obey(Order.DISARM)
        bench.live.obey(Order.ARM_ONCE)
        assert (bench.live.status().was_armed, bench.live.status().armed) == (True, False)
        bench.live.obey(Order.ARM)
        bench.live.obey(Order.TEST)
        bench.live.outputs.end()
        assert (bench.live.status().armed, bench.live.status().disarmed_by) == (False, None)
        wait_until(lambda: device.received() == b"\x00\x01\x00", "the zero")


def test_samples_without_a_time_and_flat_or_slow_emg_are_not_trusted(eager):
    def published(name, names, role, rate_hz):
        channels = tuple(Channel(each, role, "µV") for each in names)
        return stack.enter_context(closing(Outlet(Header(name, "", rate_hz, "double64", channels))))

    def felt_after(values, start):
        emg.push(values[None], start + np.arange(len(values)) / 1000)
        wait_until(lambda: waiting.samples_available() == len(values), "the EMG")
        return inputs.pull_emg()

    with ExitStack() as stack:
        eeg = published("EEG", eager.channels, Role.EEG, 100)
        emg, slow = published("EMG", ["TA"], Role.EMG, 1000), published("Slow", "x", Role.EMG, 50)
        sources = [outlet.source for outlet in (eeg, emg, slow)]
        inputs, start = stack.enter_context(closing(Inputs(eager, sources, {}))), now()
        waiting = inputs._emg[0]._connection._inlet
        eeg.push(np.ones((9, 3)), np.array([start, np.nan, start + 0.02]))
        assert inputs.pull_eeg(30, 3)[1] == pytest.approx([start, start + 0.02], abs=0.005)
        noise = np.random.default_rng(0).normal(0, 10, 3000)
        assert felt_after(noise, start) == pytest.approx(start + 3, abs=0.02)
        assert felt_after(np.zeros(3000), start + 3) < start + 3.3


def test_a_drift_is_reported_and_marked_but_does_not_disarm(bench):
    bench = bench()
    log = bench.listen("Premotor decoder log")
    assert bench.arm().live.status().drift is None
    bench.play(35, samples=10)
    status = bench.live.status()
    assert status.armed
    assert "than at calibration" in status.drift, "it was not trained on white noise"
    labels_until(log, f"drift/{status.drift}")


def test_a_backlog_gives_no_late_trigger_even_if_the_stamps_run_ahead(bench):
    for delay_s in (0.0, -100.0):
        one = bench()
        one.play(1, delay_s=delay_s)
        before = len(one.triggers)
        one.play(3, samples=300, delay_s=delay_s)
        assert all(one.time - delay_s - t.time <= 0.25 for t in one.triggers[before:])
        assert one.live.status().late + len(one.triggers[before:]) == 6


def test_an_unplugged_or_absent_port_disarms(bench, tmp_path):
    with Device() as device:
        plugged = bench(device.port).arm()
        device.unplug()
        plugged.play(0.04)
        assert not plugged.live.status().armed
        assert f'the serial port "{device.port}" has failed' in plugged.live.status().disarmed_by
    absent = bench(str(tmp_path / "ttyUSB9"))
    absent.play(1)
    absent.live.obey(Order.ARM)
    assert "cannot be opened (No such file" in absent.live.status().disarmed_by


def test_a_decoder_from_simulated_data_cannot_be_armed_on_a_person(bench, eager):
    made_up = bench(decoder=replace(eager, trained_on=replace(eager.trained_on, simulated=True)))
    made_up.play(1)
    made_up.live.obey(Order.ARM)
    assert made_up.live.status().disarmed_by == "this decoder was trained on simulated data"


def test_each_change_of_the_rule_acts_and_is_marked(bench):
    run = make_run(20, kinds=("stand-to-sit", "sit-to-stand"))
    decoder = calibrate([run], Options("ar-svm"), "session", "P01").decoder
    rule = replace(decoder.rule, threshold=1.0, dwell=2, hold=0)
    bench = bench(decoder=replace(decoder, settle_s=1.0, rule=rule))
    log = bench.listen("Premotor decoder log")
    bench.live.begin()
    bench.play(2)
    assert bench.triggers == []
    bench.live.obey(Adjust({"threshold": 0.0, "dwell": 1, "posture": "sitting"}))
    bench.play(1)
    bench.live.feel([Movement(bench.time - 1)], bench.time)
    assert bench.live.status().rule.posture == "sitting"
    bench.live.feel([Movement(bench.time - 1, bench.time)], bench.time)
    bench.play(2)
    assert [trigger.label for trigger in bench.triggers] == ["sit-to-stand", "stand-to-sit"]
    assert labels_until(log, "rule/posture/standing") == [
        *("rule/threshold/1", "rule/dwell/2", "rule/blanking/off", "rule/hybrid/off"),
        *("rule/posture/off", "rule/threshold/0", "rule/dwell/1", "rule/posture/sitting"),
        "rule/posture/standing",
    ]


def test_the_real_recording_never_trips_the_interlock(data):
    stream = read_file(data / "dorsiflexion" / "dorsiflexion.vhdr").with_role(Role.EEG)[0]
    eeg, times = stream.signal(range(9)), stream.times
    interlock = Interlock(stream.names(Role.EEG)[:9], stream.header.rate_hz, 5.0, 0.25)
    faults = set()
    for start in range(0, len(times), 10):
        part = slice(start, start + 10)
        decided = Decisions(times[part][-1:], np.full((2, 1), 0.5), np.empty(0, int))
        interlock.push(eeg[:, part], times[part], decided)
        faults.add(interlock.fault(times[part][-1], times[part][-1]))
    assert faults == {None}


def stimulator(bench, volts=1.0):
    """For 0.8 s after each pulse the amplifier is at its rail, and it comes back at a new level."""

    def spoil(chunk):
        pulses = bench.live.outputs.stimuli
        chunk += 2000 * volts * len(pulses)
        if volts and pulses and bench.time - pulses[-1] < 0.8:
            chunk.fill(187_500)

    return spoil


def test_a_stimulus_neither_disarms_nor_reaches_a_decision(bench, eager):
    decided, eager = [], replace(eager, rule=replace(eager.rule, sustained=5, hold=40))
    for volts in (0, 1):
        one = bench(decoder=eager, blank_s=1.0).arm()
        one.live.obey(Order.TEST)
        one.live._probabilities.push = lambda values, _: decided.append(values)
        one.play(10, stimulator(one, volts))
        status = one.live.status()
        assert (status.armed, status.fault, status.sent >= 3) == (True, None, True)
        wait_s = np.diff(one.live.outputs.stimuli)[1:].min()
        assert wait_s >= 1 + eager.rule.hold / eager.decisions_hz
    clean, stimulated = np.hsplit(np.hstack(decided), 2)
    assert np.isfinite(clean).any()
    assert stimulated == pytest.approx(clean, abs=1e-6, nan_ok=True)


def test_an_artifact_beyond_the_blank_and_a_fault_within_it_still_disarm(bench):
    short = bench(blank_s=0.5).arm()
    short.play(3, stimulator(short))
    assert (short.live.status().armed, short.live.status().sent) == (False, 1)
    silent = bench(blank_s=1.0).arm()
    silent.live.obey(Order.TEST)
    silent.silence(0.3)
    assert "the EEG is missing" in silent.live.status().disarmed_by


def test_the_blanked_emg_is_no_fault_until_it_fails_to_return(bench):
    bench = bench(blank_s=1.0).arm()
    bench.live.feel([], bench.time)
    bench.live.obey(Adjust({"hybrid": True}))
    bench.live.obey(Order.TEST)
    bench.play(2.5)
    assert bench.live.status().armed
    bench.play(0.5)
    assert "the EMG that the rule needs" in bench.live.status().disarmed_by


def test_the_limits_hold_for_triggers_and_test_pulses(bench):
    with Device() as device:
        bench = bench(device.port, max_per_minute=3, max_per_run=5).arm()
        bench.play(59, samples=20)
        bench.live.obey(Order.TEST)
        status = bench.live.status()
        assert (status.armed, status.sent) == (True, 3)
        assert status.limited > 100
        bench.play(4)
        for order in (Order.ARM, Order.TEST):
            bench.live.obey(order)
        status = bench.live.status()
        assert (status.armed, status.sent) == (False, 5)
        assert status.disarmed_by == status.fault == "the limit of 5 a run is reached"
        wait_until(lambda: device.received() == b"\x00" + b"\x01\x00" * 5, "five pulses")


def test_a_sham_logs_and_blanks_as_a_real_run_does_and_sends_nothing(bench):
    real = bench(blank_s=1.0).arm()
    real.play(4)
    with Device() as device:
        sham = bench(device.port, sham=True, blank_s=1.0)
        log, output = sham.listen("Premotor decoder log"), sham.listen("Premotor output")
        sham.arm().play(4)
        assert sham.live.status().blanks == real.live.status().blanks
        sham.live.obey(Order.TEST)
        sham.live.obey(Order.DISARM)
        pulses = real.live.status().sent + 1
        assert (sham.live.status().sent, sham.live.status().shams) == (0, pulses)
        logged = labels_until(log, "outputs/disarmed/by the operator")
        assert logged.count("stimulus/sham/1") == pulses > 1
        sham.live.outputs.outlet.mark("end", sham.time)
        assert (labels_until(output, "end"), device.received()) == (["end"], b"")
