"""An amplifier that comes back as something else."""

from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from amplifier import Amplifier, description, source_of, with_pair
from desktop import wait_until

from premotor.app.window.monitor import Monitor
from premotor.app.workers.live_run import LiveRun, Plan, Stage
from premotor.loop.inputs import Inputs
from premotor.sessions.recording import read_xdf
from premotor.sessions.session import Session
from premotor.signals.errors import InputError
from premotor.streams.amplifiers.remembered import carried_over
from premotor.streams.description import difference
from premotor.streams.recorder import Recorder

LEVELS = {"C3": 3, "Cz": 10, "C4": 4, "E1": 70, "E2": 20}


def amplifier(labels, rate_hz=250):
    levels = [LEVELS[label] for label in labels]
    return Amplifier(
        labels, rate_hz, name="Amp", source_id="7", signal=lambda n: np.tile(levels, (len(n), 1))
    )


def test_no_recording_trace_or_decoder_takes_c4_for_c3_or_one_rate_for_another(tmp_path, eager):
    decoder = replace(eager, channels=("C3", "C4"))
    told, changes, decoded, drawn = [], [], set(), set()

    def until(condition):
        def met():
            told.extend(notice.text for notice in run.poll())
            chunk, times = inputs.pull_eeg(0.0, 1)
            decoded.update(map(tuple, chunk.T.tolist()))
            changes.extend(inputs.changes())
            monitor.poll()
            for _, group, raw in monitor.feed.recent(0.1):
                drawn.update((n, v) for n, row in zip(group.names, raw, strict=True) for v in row)
            return condition(len(times))

        wait_until(met, "the amplifier")

    def shows(first, rate_hz):
        return any(
            (g.names[0], g.rate_hz) == (first, rate_hz) and raw.size
            for _, g, raw in monitor.feed.recent(1)
        )

    with ExitStack() as stack:
        with amplifier(["C3", "Cz", "C4", "E1", "E2"]) as first:
            sources = with_pair([source_of(first.outlet.get_info())], "TA=E1-E2")
            run = stack.enter_context(closing(LiveRun(Plan(sources, tmp_path / "s"))))
            monitor = stack.enter_context(closing(Monitor()))
            monitor.watch(sources, [], {})
            inputs = stack.enter_context(closing(Inputs(decoder, sources, {})))
            until(lambda _: run.status and run.status.streams[0].samples and shows("C3", 250))
        # At once, as liblsl's own recovery would pass it off for the first.
        with amplifier(["C4", "Cz", "E2", "E1", "C3"]):
            until(lambda new: new and changes and run.number == 2 and shows("C4", 250))
        with amplifier(["C3", "E1", "E2"], 500):
            until(lambda _: len(changes) == 4 and run.number == 3 and shows("C3", 500))
            assert inputs.pull_eeg(0.1, 1)[0].shape == (2, 0)
            run.stop()
            until(lambda _: run.stage == Stage.OVER)

    assert decoded == {(3, 4)}
    assert drawn == {("C3", 3), ("Cz", 10), ("C4", 4), ("TA", 50)}
    assert changes[0] == '"Amp" came back with C4, E2 and C3 in place of C3, C4 and E2.'
    assert "500 Hz instead of 250 Hz, and 3 channels instead of 5" in changes[2]
    assert "needs 250 Hz" in changes[3]
    assert {changes[0], changes[2]} <= set(told)
    session = Session(tmp_path / "s")
    for number, rate_hz in enumerate((250, 250, 500), 1):
        stream = session.load(number).streams[1]
        names = [channel.name for channel in stream.header.channels]
        stored = dict(zip(names, map(set, stream.signal(range(len(names)))), strict=True))
        assert stored == {name: {(LEVELS | {"TA": 50})[name]} for name in names}
        assert (stream.header.rate_hz, "TA" in names) == (rate_hz, True)
    assert session.run(2).warnings == (f"{changes[0]} This run continues run 1 from there.",)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({}, None),
        (
            {"channels": [{"label": "C3", "unit": "uV", "impedance": 9}]},
            "other settings (channels/channel/unit)",
        ),
        ({"channels": [{"label": "C3", "unit": "microvolts", "impedance": 9}]}, None),
        ({"channels": [{"label": "C3", "unit": "mV"}]}, "C3 in mV instead of µV"),
        ({"format": "int16"}, "int16 samples instead of float32"),
        ({"facts": {"amplifier/gain": 12}}, "other settings (amplifier/gain)"),
    ],
)
def test_all_that_bears_on_the_samples_is_compared(changed, words):
    usual = {"channels": [{"label": "C3", "unit": "microvolts"}], "facts": {"amplifier/gain": 24}}
    assert difference(description(**usual).xml, description(**usual | changed).xml) == words


def test_edits_are_not_carried_to_unnamed_channels_of_another_number_or_to_half_a_pair():
    def names(source):
        return [(channel.name, channel.minus) for channel in source.header.channels]

    (bare,) = with_pair([description(3)], "TA=Ch1-Ch2")
    assert names(carried_over(bare, description(3, rate_hz=500)))[0] == ("TA", 1)
    assert names(carried_over(bare, description(2))) == [("Ch1", None), ("Ch2", None)]
    (named,) = with_pair([description(["E1", "E2"])], "TA=E1-E2")
    assert names(carried_over(named, description(["E1", "Cz"]))) == [("E1", None), ("Cz", None)]


def test_a_recorder_that_is_held_up_or_refused_a_file_mixes_nothing_up(tmp_path):
    refusals = [InputError("Cannot write the session.")]

    @contextmanager
    def sequel(headers, change):
        yield tmp_path / "second.xdf"
        if refusals:
            raise refusals.pop()

    with amplifier(["C3", "C4"]) as first:
        recorder = Recorder([source_of(first.outlet.get_info())], tmp_path / "first.xdf")
        recorder.sequel, queue = sequel, recorder._tracks[1].inlet._connection._inlet
        wait_until(queue.samples_available, "a sample")
    with closing(recorder), amplifier(["C4", "C3"]) as second:
        # Unread, so that liblsl's own recovery puts both outlets' samples in one queue.
        wait_until(second.outlet.have_consumers, "liblsl's recovery")
        unread = queue.samples_available()
        wait_until(lambda: queue.samples_available() > unread, "a new sample")
        wait_until(lambda: recorder.poll() or recorder.disk_fault, "the refusal")
        assert (recorder.holding, (tmp_path / "second.xdf").exists()) == (True, False)
        recorder.finish()
    first, second = (read_xdf(tmp_path / f"{name}.xdf").streams[1] for name in ("first", "second"))
    assert (set(first.values[0]), set(second.values[0])) == ({3}, {4})
    assert len(first.times) + len(second.times) == recorder.status().streams[0].samples
