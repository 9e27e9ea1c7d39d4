import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from premotor.signals.channels import (
    Channel,
    Role,
    find_label,
    guess_role,
    in_microvolts,
    microvolt_scales,
    standard_unit,
    with_unique_names,
)
from premotor.signals.errors import counted, listed
from premotor.signals.muscles import is_calf, side_of


@pytest.mark.parametrize(
    ("wanted", "names", "row"),
    [
        ("C3", ["Cz..", "C3.."], 1),
        ("C3", ["EEG C3-REF"], 0),
        ("Cz", ["FCZ", "CZ"], 1),
        ("T7", ["T4", "T3"], 1),
        ("T6", ["P8"], 0),
        ("TA", ["EMG TA", "TA"], 1),
        ("C3", ["FC3", "C3-C4"], None),
        ("EMG 1", ["EEG 1"], None),
    ],
)
def test_labels_are_found_in_any_usual_spelling(wanted, names, row):
    assert find_label(wanted, names) == row


@pytest.mark.parametrize(
    ("spelling", "scale"),
    [
        ("microvolts", 1),
        (" uV", 1),
        ("\N{GREEK SMALL LETTER MU}V", 1),
        ("mV", 1e3),
        ("Volts", 1e6),
        ("nV", 1e-3),
        ("0", 1e6),
        ("counts", 1),
        ("microV", 1),
        ("0.5 mV", 500),
    ],
)
def test_voltages_are_scaled_to_microvolts(spelling, scale):
    channels = [Channel("x", role, standard_unit(spelling)) for role in (Role.EEG, Role.FORCE)]
    assert microvolt_scales(channels).tolist() == [[scale], [1]]


@pytest.mark.parametrize(
    ("label", "channel_type", "stream_type", "role"),
    [
        ("Cz", "", "EEG", Role.EEG),
        ("TA", "EMG", "EEG", Role.EMG),
        ("EMG1", "EEG", "EEG", Role.EMG),
        ("VEOG", "", "EEG", Role.EOG),
        ("ECG", "EEG", "EEG", Role.OTHER),
        ("STI 014", "", "EEG", Role.TRIGGER),
        ("Ch1", "", "Gaze", Role.OTHER),
        ("Packet Counter", "EEG", "EEG", Role.COUNTER),
        ("Sample Index", "EEG", "EEG", Role.COUNTER),
        ("TimeStamp", "EEG", "EEG", Role.TIME),
        ("BatteryLevel", "EEG", "EEG", Role.OTHER),
        ("GYROX", "EEG", "EEG", Role.MOTION),
        ("x_dir", "EEG", "EEG", Role.MOTION),
        ("EMG 1 ACC.X", "", "EMG", Role.MOTION),
        ("Knee angle", "", "EEG", Role.ANGLE),
        ("Right AUX", "EEG", "EEG", Role.OTHER),
        ("AUX1", "EMG", "EEG", Role.EMG),
        ("Adductor magnus", "", "EMG", Role.EMG),
        ("Temporalis", "", "EMG", Role.EMG),
    ],
)
def test_roles_are_guessed_from_the_label_first(label, channel_type, stream_type, role):
    assert guess_role(label, channel_type, stream_type) == role


def test_the_unit_tells_a_force_from_the_electrode_of_the_same_name():
    assert [guess_role("Fz", "", "EEG", unit) for unit in ("N", "µV")] == [Role.FORCE, Role.EEG]


def test_a_pair_is_the_difference_in_microvolts():
    channels = [Channel("TA", Role.EMG, "mV", minus=1), Channel("EXG2", Role.OTHER, "V")]
    raw = np.array([[3000, 4000], [1, 2]], dtype=np.int16)
    assert in_microvolts(raw, channels, [1, 0]).tolist() == [[1, 2], [2e6, 2e6]]


@given(st.lists(st.sampled_from(["A", "A-2", "A-3", "B"])))
def test_repeated_names_become_unique(names):
    unique = with_unique_names(Channel(name, Role.EEG, "") for name in names)
    assert len({channel.name for channel in unique}) == len(names)
    assert all(channel.name.startswith(name) for channel, name in zip(unique, names, strict=True))


def test_sides_and_calves_are_read_from_names():
    assert {side_of(name) for name in ("Biceps L", "leftBiceps", "LBic", "ta_l")} == {"left"}
    assert {side_of(name) for name in ("R_TA", "VL R", "Triceps (right)")} == {"right"}
    assert {side_of(name) for name in ("VL", "RF", "Lumbar", "")} == {None}
    assert all(map(is_calf, ("Gastroc L", "SOL", "R_MG")))
    assert not any(map(is_calf, ("TA", "EMG1", "Gluteus")))


def test_lists_and_counts_read_as_english():
    assert [listed("ABC"[:n]) for n in range(4)] == ["", "A", "A and B", "A, B and C"]
    assert listed("ABCDE", most=3) == "A, B and 3 more"
    assert [counted(n, "run") for n in range(3)] == ["0 runs", "1 run", "2 runs"]
