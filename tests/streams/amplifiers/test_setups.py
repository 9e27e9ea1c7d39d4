"""What is known of a connector, what the user adds, and how it is kept."""

import json
from contextlib import ExitStack

import connectors
import numpy as np
import pytest
from amplifier import Amplifier, description, source_of, with_pair

from premotor.sessions.cap_files import load_cap
from premotor.sessions.choices import Choices
from premotor.sessions.folders import devices_file
from premotor.sessions.session import Session
from premotor.signals.channels import Channel, Role, microvolt_scales
from premotor.signals.errors import InputError
from premotor.streams import impedances
from premotor.streams.amplifiers import remembered, wiring
from premotor.streams.amplifiers.connectors import cap_caution, described
from premotor.streams.outlet import now


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path / "home"))


@pytest.mark.parametrize(
    ("mock", "maker", "roles"),
    [
        (connectors.biosemi, "BioSemi", "trigger " + "eeg " * 64 + "other " * 8),
        (connectors.live_amp, "Brain Products", "eeg eeg emg eog motion counter trigger other"),
        (connectors.acti_champ, "Brain Products", "eeg eeg other trigger counter"),
        (connectors.brain_amp, "Brain Products", "eeg eeg trigger"),
        (connectors.nautilus, "g.tec", "eeg eeg motion counter other other trigger other"),
        (connectors.unicorn, "g.tec", "eeg " * 8 + "motion " * 6 + "other counter other"),
        (lambda: connectors.unicorn(split=True), "g.tec", "eeg " * 8),
        (connectors.openbci_gui, "OpenBCI", "eeg " * 8),
    ],
)
def test_each_connector_s_channels_get_their_roles_and_units(mock, maker, roles):
    header = remembered.recalled(source_of(mock())).header
    assert (header.manufacturer, [c.role for c in header.channels]) == (maker, roles.split())
    eeg = [channel for channel in header.channels if channel.role == Role.EEG]
    assert eeg[0].unit.endswith("µV")
    assert set(microvolt_scales(eeg)[:, 0]) == {0.1 if mock is connectors.brain_amp else 1}


def test_a_namesake_of_a_connector_is_left_as_it_is():
    example = description(["C3", "C4"], name="BioSemi")
    assert (described(example), cap_caution(example)) == (example, None)
    assert "choose its cap" in cap_caution(described(source_of(connectors.biosemi())))


def test_record_applies_caps_pairs_triggers_and_counters_and_keeps_the_file_raw(run, tmp_path):
    def biosemi(n):
        values = np.random.default_rng(n[0]).normal(0, 10, (len(n), 73))
        values[:, 0] = 0xFF00 + 7 * (n % 256 > 240)
        values[:, 65], values[:, 66] = values[:, 65] + 900, values[:, 66] + 400
        return values

    def unicorn(n):
        """In volts."""
        values = np.random.default_rng(n[0]).normal(0, 1e-5, (len(n), 17))
        values[:, 15] = n
        return values

    with ExitStack() as stack:
        stack.enter_context(Amplifier(rate_hz=512, info=connectors.biosemi(), signal=biosemi))
        stack.enter_context(
            Amplifier(info=connectors.unicorn(), signal=unicorn, kept=lambda n: n % 50 > 4)
        )
        stack.enter_context(Amplifier(["TA"], name="Zero", clock=lambda: now() - 4000))
        result = run(
            *("record", "--out", tmp_path / "s", "--seconds", 2.2, "--cap", "biosemi64"),
            *("--stream", "BioSemi", "--stream", "Unicorn", "--stream", "Zero", "--emg", "TA"),
            *("--bipolar", "SOL=EXG1-EXG2", "--mains", 60),
        )
    said = " ".join(result["warnings"])
    for words in ('EEG of "Unicorn" measures', '"Unicorn" lost', "s behind the LSL"):
        assert words in said
    assert "pins" not in said
    assert result["streams"][1]["lost_samples"] in range(20, 90, 5)
    session = Session(tmp_path / "s")
    stored, recording = session.run(1).streams[0], session.load(1)
    assert (stored.reference, stored.mains_hz, stored.manufacturer) == ("CMS", 60, "BioSemi")
    assert (stored.channels[1].name, stored.channels[48].name) == ("Fp1", "Cz")
    assert recording.streams[1].signal([65]).mean() == pytest.approx(500, abs=5)
    assert recording.streams[1].values[65].mean() == pytest.approx(900, abs=5)
    assert b"<label>A1</label>" in session.run_path(1).read_bytes()
    assert {event.label for event in recording.events()} == {"7"}
    assert "behind the LSL clock" in session.run(1).warnings[0]
    assert abs(recording.streams[3].times[0]) < 1


def set_up_biosemi():
    sources, cap = [described(source_of(connectors.biosemi()))], load_cap("biosemi64")
    (source,) = with_pair(wiring.rewired(sources, Choices(cap=cap)), "TA=EX1-EX2")
    return source.with_facts(reference="EX7", mains_hz=60.0, delay_s=0.004)


def test_a_set_up_is_remembered_and_goes_to_a_colleague_with_another_amplifier(tmp_path):
    source = set_up_biosemi()
    remembered.remember(source)
    again = remembered.recalled(source_of(connectors.biosemi()))
    assert (again.header, again.cap) == (source.header, "biosemi64")
    assert with_pair([again], "TA=EX1-EX2") == [again]

    remembered.export_setup(source, tmp_path / "ours.json")
    assert "BioSemi-1" not in (tmp_path / "ours.json").read_text("utf-8")
    labels = [channel.name for channel in source.announced.channels][::-1]
    theirs = remembered.imported_setup(description(labels, name="Lab 2"), tmp_path / "ours.json")
    assert (theirs.header.channels[7].name, theirs.header.channels[7].minus) == ("TA", 6)
    assert (theirs.header.channels[-2].name, theirs.header.mains_hz) == ("Fp1", 60)
    with pytest.raises(InputError, match=r"sends 73 channels .* sends 3 channels"):
        remembered.imported_setup(description(3), tmp_path / "ours.json")


@pytest.mark.parametrize("damage", [{"minus": 99}, {"minus": -1}, {"name": "Fp1"}, {"role": "x"}])
def test_a_damaged_set_up_is_refused(tmp_path, damage):
    source, file = set_up_biosemi(), tmp_path / "ours.json"
    remembered.export_setup(source, file)
    content = json.loads(file.read_text("utf-8"))
    content["channels"][65] |= damage
    file.write_text(json.dumps(content))
    with pytest.raises(InputError, match="damaged"):
        remembered.imported_setup(source, file)


def test_the_first_format_of_devices_keeps_its_meaning():
    source = description(["1", "2"])
    channels = [
        {"name": "Cz", "role": "eeg", "unit": "V"},
        {"name": "TA", "role": "emg", "unit": ""},
    ]
    entry = {"identity": ["Amp", "EEG", "7", 2], "announced": ["1", "2"], "channels": channels}
    devices_file().parent.mkdir()
    old = {"format": "premotor-devices", "version": 1, "devices": [entry | {"delay_s": 0.04}]}
    devices_file().write_text(json.dumps(old))
    remembered.remember(set_up_biosemi())
    header = remembered.recalled(source).header
    assert header.channels == (Channel("Cz", Role.EEG, "V"), Channel("TA", Role.EMG, ""))
    assert header.delay_s == 0.04


def test_a_cap_and_a_pair_come_off_again():
    source = wiring.uncapped(set_up_biosemi())
    assert [source.header.channels[row].name for row in (1, 65)] == ["A1", "TA"]
    (source,) = wiring.rewired([source], Choices(unpaired=["TA"]))
    assert (source.header.channels, source.cap) == (described(source).header.channels, "")


def test_naming_the_eeg_leaves_no_other_channel_eeg():
    (source,) = wiring.rewired([description(3)], Choices(eeg=["Ch1", "ch3"]))
    assert [channel.role for channel in source.header.channels] == ["eeg", "other", "eeg"]


def test_impedances_come_from_the_description_or_from_samples_in_any_unit():
    nautilus = source_of(connectors.nautilus())
    assert impedances.described_kilohms(nautilus) == pytest.approx({"Cz": 8.2, "C3": 41})
    channels = [{"label": "A1 impedance", "unit": "Ohm"}, {"label": "EX1", "unit": "kohms"}, "EX2"]
    apart = description(channels, "BioSemi Z", "Impedance")
    found = impedances.sampled_kilohms(apart.header, np.array([5000.0, 12, 30]))
    assert impedances.by_channel(set_up_biosemi(), found) == {"Fp1": 5, "TA": 30}
    other = description(1, "Other", "Impedance", source_id="9")
    assert impedances.companions([set_up_biosemi()], [apart, other, nautilus]) == [apart]
