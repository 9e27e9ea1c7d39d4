"""`decode --arm` as a real process, with a real serial line."""

import json
from dataclasses import replace

import numpy as np
import psutil
import pylsl
import pytest
from amplifier import Amplifier
from desktop import wait_until
from programs import await_line, started
from pseudo_terminal import Device
from synthetic_runs import CHANNELS

from premotor.app.cli import main
from premotor.models.judging.scoring import Verdict
from premotor.models.stored.decoder import save_decoder
from premotor.paradigms.protocol import load_protocol, save_protocol
from premotor.sessions.session import Session


@pytest.fixture
def armed(eager, tmp_path):
    """The limit is generous, so that a busy test machine does not disarm it by itself."""
    noise = np.random.default_rng(0)
    save_decoder(eager, tmp_path / "decoder.json")
    with (
        Amplifier(CHANNELS, 100, signal=lambda n: noise.normal(0, 2, (len(n), 9))) as amplifier,
        Device() as device,
        started(
            *("decode", tmp_path / "decoder.json", "--stream", amplifier.name, "--json", "--arm"),
            *("--serial", device.port, "--max-delay", 1.5, "--stimulus-blank", 0),
            saying="The outputs are armed",
        ) as process,
    ):
        wait_until(device.received, "a pulse")
        children = psutil.Process(process.pid).children()
        decoder = next(child for child in children if "spawn_main" in " ".join(child.cmdline()))
        yield process, decoder, device


def test_a_stalled_decoder_disarms_and_sends_nothing_late(armed):
    process, decoder, device = armed
    (info,) = pylsl.resolve_byprop("name", "Premotor triggers", timeout=30)
    inlet = pylsl.StreamInlet(info, recover=False)
    inlet.open_stream(30)
    decoder.suspend()
    wait_until(lambda: decoder.status() == psutil.STATUS_STOPPED, "the stall")
    stalled = pylsl.local_clock()
    wait_until(lambda: pylsl.local_clock() > stalled + 3, "a backlog")
    pulses, resumed = device.received().count(1), pylsl.local_clock()
    decoder.resume()
    stamps = [0.0]
    while stamps[-1] < resumed:
        stamps.append(inlet.pull_sample(30)[1])
    assert not [stamp for stamp in stamps if stalled < stamp < resumed - 1.5]
    await_line(process, "The outputs are disarmed")
    process.terminate()
    assert json.loads(process.stdout.read())["withheld_late"] >= 2
    assert device.received().count(1) == pulses


def test_killing_the_parent_ends_the_pulses_at_zero(armed):
    process, decoder, device = armed
    process.kill()
    process.wait()
    pulses = device.received().count(1)
    wait_until(lambda: not decoder.is_running() or decoder.status() == "zombie", "its end")
    assert device.received().count(1) <= pulses + 1
    assert device.received()[-1] == 0


def test_arming_warns_of_a_decoder_that_is_not_usable_and_obeys_the_limit(eager, tmp_path, capsys):
    noise, file = np.random.default_rng(0), tmp_path / "decoder.json"
    save_decoder(replace(eager, score=replace(eager.score, verdict=Verdict.CHANCE)), file)
    with Amplifier(CHANNELS, 100, signal=lambda n: noise.normal(0, 2, (len(n), 9))) as amplifier:
        given = f"--stream {amplifier.name} --json --arm --seconds 2.5 --max-delay 5"
        limits = "--stimulus-blank 0.7 --pulses-per-run 1"
        assert main(["decode", str(file), *given.split(), *limits.split()]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert "not usable: it did no better than chance" in result["warnings"][0]
    assert printed.err.index("not usable") < printed.err.index("The outputs are armed")
    assert (result["outputs_sent"], result["sham"]) == (1, False)
    assert [b["stop"] - b["start"] for b in result["blanks"]] == pytest.approx([0.71])
    assert result["unjudged"] == len(result["triggers"]), "there is no EMG"
    assert result["late"] is None


def test_with_no_emg_the_triggers_are_scored_against_a_timed_cue(eager, tmp_path, run):
    noise, file = np.random.default_rng(0), tmp_path / "decoder.json"
    save_decoder(eager, file)
    brief = {"instructions_s": 0, "ready_s": 0, "announce_s": 0.1, "wait_min_s": 1, "wait_max_s": 1}
    brief |= {"ramp_s": 2, "attempt_s": 0.5, "rest_s": 0, "trials_per_block": 1}
    save_protocol(load_protocol("dorsiflexion-timed").changed(**brief), tmp_path / "brief.toml")
    with Amplifier(CHANNELS, 100, signal=lambda n: noise.normal(0, 2, (len(n), 9))) as amplifier:
        live = run(
            *("decode", file, "--stream", amplifier.name, "--out", tmp_path / "s", "--seed", 0),
            *("--seconds", 4.5),
            *("--protocol", tmp_path / "brief.toml", "--screen", "none", "--max-delay", 5),
        )
    events = Session(tmp_path / "s").load(1).events()
    (moment,) = (event.time for event in events if event.label == "try/dorsiflexion")
    hit = min(e.time for e in events if e.label == eager.classes[1] and e.time >= moment - 1)
    assert (live["movements"], live["hits"]) == (1, 1)
    assert live["median_latency"] == pytest.approx(hit - moment, abs=0.01)
