"""An amplifier that comes back as something else."""

from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest
from amplifier import Amplifier, description, with_pair
from desktop import wait_until

from premotor.app.window.monitor import Monitor
from premotor.app.workers.live_run import LiveRun, Plan, Stage
from premotor.loop.inputs import Inputs
from premotor.sessions.session import Session
from premotor.streams.amplifiers.remembered import carried_over
from premotor.streams.connection import Connection
from premotor.streams.description import difference
from premotor.streams.discovery import find, resolve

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
        with amplifier(["C3", "Cz", "C4", "E1", "E2"]):
            sources = with_pair(find(["Amp"]), "TA=E1-E2")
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


def test_a_reader_that_was_held_up_through_a_restart_gets_only_the_first_outlet_s_samples():
    with amplifier(["C3", "C4"]) as first:
        connection = Connection(resolve(first.outlet.get_info().uid(), "Amp"), 10)
        wait_until(connection.has_samples, "a sample")
    with closing(connection), amplifier(["C4", "C3"]) as second:
        wait_until(second.outlet.have_consumers, "liblsl's recovery")
        unread = connection._inlet.samples_available()
        wait_until(lambda: connection._inlet.samples_available() > unread, "a new sample")
        values, _ = connection.pull(0.0)
        assert (set(values[0]), connection.lost, connection.pull(0.1)[0].size) == ({3}, True, 0)
