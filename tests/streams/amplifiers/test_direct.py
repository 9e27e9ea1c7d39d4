"""BrainFlow's boards, through its playback board. No hardware is opened."""

from contextlib import closing

import numpy as np
import pytest
from desktop import wait_until

from premotor.signals.channels import Role
from premotor.streams.amplifiers import direct
from premotor.streams.amplifiers.boards import board_called, boards
from premotor.streams.amplifiers.direct import BoardOptions, DirectAmplifier
from premotor.streams.amplifiers.pacing import Pacing
from premotor.streams.inlet import Inlet


def played(path, board, numbers, rate_hz=None):
    """Row `r` holds `r`, and the counter wraps at 256."""
    layout = board_called(board).layout
    rows = np.tile(np.arange(layout["num_rows"], dtype=float), (len(numbers), 1))
    rows[:, layout["package_num_channel"]] = numbers % 256
    rows[:, layout["timestamp_channel"]] = 1.7e9 + numbers / (rate_hz or layout["sampling_rate"])
    np.savetxt(path, rows, "%.6f", "\t")
    return BoardOptions("playback", file=path, recorded_with=board)


def test_every_board_has_channels_of_distinct_names_within_its_rows():
    for board in boards().values():
        channels = board.channels()
        assert len({channel.name for channel in channels.values()}) == len(channels), board.name
        assert max(channels) < board.layout["num_rows"]
        assert list(channels.values())[-1].role == Role.COUNTER, board.name
    assert board_called("CYTON_DAISY_BOARD") is board_called("2") is board_called("cyton-daisy")


def test_lost_packets_are_counted_and_placed_and_an_unplugged_board_is_connected_again(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(direct, "_SILENT_S", 0.3)
    monkeypatch.setattr(direct, "_RETRY_S", 0.05)
    options = played(tmp_path / "eego.csv", "ant-neuro-ee-411", np.arange(1024))
    news, chunks = [], []

    def until(condition):
        def met():
            news.extend(filter(None, [amplifier.poll()]))
            chunks.append(inlet.pull())
            return condition()

        wait_until(met, "the board")

    with closing(DirectAmplifier(options)) as amplifier, closing(Inlet(amplifier.source)) as inlet:
        until(lambda: news)
        amplifier._release()  # Windows deletes no file that is open.
        options.file.unlink()
        due = amplifier._due
        until(lambda: amplifier._due != due)
        assert amplifier._shim is None, "it has tried, and failed"
        chunks.clear()
        played(options.file, "ant-neuro-ee-411", np.r_[0:600, 620:900])
        until(lambda: sum(len(times) for _, times in chunks) == 900)
        assert (amplifier.lost, amplifier.reconnections) == (20, 1)
        values, times = (np.concatenate(part, axis=-1) for part in zip(*chunks, strict=True))
        assert np.flatnonzero(np.isnan(values[0])).tolist() == list(range(600, 620))
        assert values[:2, 0].tolist() == [1e6, 2e6], "ANT Neuro's volts"
        assert np.median(np.diff(times)) == pytest.approx(1 / 2000, rel=0.06)
        amplifier.measure(True)
        until(lambda: amplifier.kilohms)
    assert ("has stopped sending" in news[0], "connected again" in news[1]) == (True, True)
    assert (amplifier.kilohms["Ch2"], amplifier.kilohms["Ground"]) == pytest.approx((0.002, 0.01))


def test_bursts_get_even_stamps_that_follow_a_slow_crystal_and_show_a_silence():
    rng, pacing, true_s = np.random.default_rng(0), Pacing(250), np.arange(1, 15_001) / 249
    true_s[10_000:] += 3
    bursts = np.split(true_s, len(true_s) // 25)
    times = [pacing.push(np.zeros(25, int), burst[-1] + rng.exponential(0.02)) for burst in bursts]
    errors_s = np.concatenate(times) - true_s
    assert np.abs(errors_s[np.r_[500:10_000, 10_500:15_000]]).max() < 0.012


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["cytn"], "Close to it: cyton"),
        (["playback"], "give --file FILE and --recorded-with BOARD"),
        (["playback", "--file", "absent.csv", "--recorded-with", "cyton"], "Cannot read"),
        (["playback", "--file", __file__, "--recorded-with", "cyton"], "for a Cyton has 24"),
        (["synthetic", "--rate", "500"], "runs at 250 Hz"),
    ],
)
def test_a_board_that_cannot_be_connected_is_refused_with_the_way_out(run, arguments, words):
    assert words in run("amplifier", *arguments, code=2)


def test_the_command_publishes_the_synthetic_board(run):
    result = run("amplifier", "synthetic", "--name", "Made up", "--seconds", 0.2)
    eeg = [channel for channel in result["channels"] if channel["type"] == "eeg"]
    assert (result["stream"], len(eeg), eeg[1]) == (
        "Made up",
        16,
        {"name": "C3", "type": "eeg", "unit": "µV"},
    )
    assert (result["samples"] > 0, result["lost_samples"]) == (True, 0)
