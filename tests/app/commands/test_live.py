"""`record`, `replay`, `decode` and `demo`, as real processes over real LSL."""

import json

import numpy as np
import psutil
import pytest
import pyxdf
from amplifier import Amplifier
from desktop import wait_until
from programs import await_line, facts, premotor, press_ctrl_c, refusal, started

from premotor.models.stored.decoder import load_decoder
from premotor.paradigms.protocol import load_protocol, save_protocol
from premotor.sessions.session import Session
from premotor.signals.channels import Role


@pytest.fixture(scope="module")
def calibrated(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("real")
    recording = data / "dorsiflexion" / "dorsiflexion.vhdr"
    facts("import", recording, "--out", folder / "session", "--emg", "TA")
    facts(
        "calibrate", folder / "session", "--out", folder / "decoder.json", "--decoder", "slow-lda"
    )
    return folder / "session", folder / "decoder.json"


def raw_streams(path):
    streams, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
    return {stream["info"]["name"][0]: stream for stream in streams}


def assert_unbroken(stream):
    assert len(stream["time_series"]) > 0
    assert set(np.diff(stream["time_series"][:, 0])) == {1}


def test_record_keeps_every_sample_with_the_roles_given(tmp_path):
    with Amplifier(("Cz", "TA"), 500) as one, Amplifier(("F",), 64, "Force") as other:
        result = facts(
            *("record", "--out", tmp_path, "--seconds", 1.5, "--emg", "TA", "--participant", "P7"),
            *("--stream", one.name, "--stream", other.name),
        )
    streams = raw_streams(tmp_path / "run-01.xdf")
    for told in result["streams"]:
        assert_unbroken(streams[told["name"]])
        assert len(streams[told["name"]]["time_stamps"]) == told["samples"]
    assert result["streams"][0]["samples"] >= 700
    session = Session(tmp_path)
    assert session.manifest.participant == "P7"
    assert session.load(1).with_role(Role.EMG)[0].names(Role.EMG) == ["TA"]


def test_a_stall_is_announced_a_second_writer_refused_and_ctrl_c_keeps_the_run(tmp_path):
    with Amplifier() as amplifier:
        command = "record", "--out", tmp_path, "--stream", amplifier.name, "--json"
        with started(*command, saying="Recording run 1") as recorder:
            amplifier.sending = False
            assert "Another program is writing" in refusal(*command)
            await_line(recorder, "has stopped sending")
            amplifier.sending = True
            await_line(recorder, "is sending again")
            press_ctrl_c(recorder)
            result = json.loads(recorder.communicate()[0])
    assert recorder.returncode == 0
    assert len(Session(tmp_path).runs) == 1
    stream = raw_streams(tmp_path / "run-01.xdf")[amplifier.name]
    assert stream["footer"]["info"]["sample_count"] == [str(result["streams"][0]["samples"])]


def test_when_the_parent_is_killed_the_run_is_closed_and_no_process_stays(tmp_path):
    with Amplifier() as amplifier:
        command = "record", "--out", tmp_path, "--stream", amplifier.name
        with started(*command, saying="Recording run 1") as parent:
            children = psutil.Process(parent.pid).children(recursive=True)
            wait_until(lambda: len(Session(tmp_path).load(1).streams[1].times), "a sample on disk")
            parent.kill()
            parent.communicate()  # Its pipes close when the last child has let go of them.
    assert children
    stream = raw_streams(tmp_path / "run-01.xdf")[amplifier.name]
    assert_unbroken(stream)
    assert "footer" in stream


def test_no_stream_is_named_with_those_that_are_there(tmp_path):
    with Amplifier(name="LiveAmp"):
        line = refusal("record", "--out", tmp_path / "session", "--stream", "LifeAmp")
    assert 'No LSL stream called "LifeAmp"' in line
    assert '"LiveAmp"' in line
    assert not (tmp_path / "session").exists()


def test_a_protocol_with_no_display_sends_its_markers_and_says_so(tmp_path, no_display):
    protocol = load_protocol("baseline").changed(instructions_s=0.2, ready_s=0.2, quiet_s=0.5)
    save_protocol(protocol, tmp_path / "short.toml")
    with Amplifier() as amplifier:
        done = premotor(
            *("record", "--out", tmp_path / "session", "--stream", amplifier.name),
            *("--protocol", tmp_path / "short.toml", "--seed", 4),
        )
    assert done.returncode == 0
    assert "There is no display" in done.stderr
    session = Session(tmp_path / "session")
    assert (session.run(1).protocol.seed, session.run(1).protocol.content) == (
        4,
        protocol.content(),
    )
    assert {"quiet", "run/end"} <= {event.label for event in session.load(1).events()}


def test_the_cued_protocol_refuses_to_start_with_no_sound_device(tmp_path):
    with Amplifier() as amplifier:
        line = refusal(
            *("record", "--out", tmp_path / "session", "--stream", amplifier.name),
            *("--protocol", "sit-stand-cued", "--screen", "none"),
        )
    assert "cues with a beep, but this computer has no sound device" in line
    assert not (tmp_path / "session").exists()


def test_live_triggers_and_probabilities_equal_the_offline_ones(calibrated, tmp_path):
    session, decoder_file = calibrated
    with started("replay", session, "--speed", 25, "--wait", saying="Replaying run 1"):
        live = facts(
            "decode", decoder_file, "--stream", "dorsiflexion", "--out", tmp_path, "--seconds", 7
        )

    streams, decoder = raw_streams(tmp_path / "run-01.xdf"), load_decoder(decoder_file)
    eeg, probabilities = streams["dorsiflexion"], streams["Premotor probabilities"]
    # The first decision is due at the first sample that the decoder received.
    first = np.argmin(np.abs(eeg["time_stamps"] - probabilities["time_stamps"][0]))
    recorded = Session(tmp_path).load(1).with_role(Role.EEG)[0]
    assert tuple(recorded.names(Role.EEG)) == decoder.channels
    samples = recorded.signal(recorded.rows(Role.EEG))
    offline = decoder.chain().push(samples[:, first:], eeg["time_stamps"][first:])
    decided = len(probabilities["time_stamps"])
    np.testing.assert_array_equal(
        probabilities["time_series"].T, offline.probabilities[:, :decided]
    )
    expected = offline.times[offline.fired[offline.fired < decided]]
    np.testing.assert_allclose(
        streams["Premotor triggers"]["time_stamps"], expected, atol=1e-3, rtol=0
    )
    assert len(live["triggers"]) == len(expected) >= 5


def test_decode_names_a_missing_channel_a_wrong_rate_and_a_damaged_file(calibrated, tmp_path):
    decoder_file = calibrated[1]
    channels = load_decoder(decoder_file).channels
    with Amplifier([name for name in channels if name != "Cz"], name="LiveAmp"):
        assert '"LiveAmp" has no Cz' in refusal("decode", decoder_file, "--stream", "LiveAmp")
    with Amplifier(channels, 500, name="FastAmp"):
        assert "has 500 Hz" in refusal("decode", decoder_file, "--stream", "FastAmp")
    with Amplifier(channels, 300, name="Liar", true_hz=250):
        assert "triggers" in facts("decode", decoder_file, "--stream", "Liar", "--seconds", 0.1)
    (tmp_path / "cut.json").write_bytes(decoder_file.read_bytes()[:300])
    assert "is damaged" in refusal("decode", tmp_path / "cut.json", "--stream", "LiveAmp")


def test_with_no_display_the_demo_says_so_and_does_the_whole_job(tmp_path, no_display):
    done = premotor("demo", "--out", tmp_path, "--json")
    assert done.returncode == 0, done.stderr
    assert "There is no display, so the demo runs headless." in done.stderr
    result, session = json.loads(done.stdout), Session(tmp_path)
    assert result["simulated"]
    assert result["verdict"] != "chance"
    assert [run.simulated for run in session.runs] == [True, True]
    streams = raw_streams(tmp_path / "run-02.xdf")
    decided = streams["Premotor probabilities"]["time_series"]
    decided = decided[np.isfinite(decided[:, 0])]
    np.testing.assert_allclose(decided.sum(axis=1), 1)
    assert np.ptp(decided[:, 1]) > 0.3
    assert len(streams["Premotor triggers"]["time_stamps"]) == len(result["live"]["triggers"])


def test_with_no_display_the_window_says_why_it_cannot_open(no_display):
    assert "There is no display" in refusal()
