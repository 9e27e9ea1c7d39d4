import pytest

from premotor.sessions.cap_files import load_cap
from premotor.signals.caps import parse_pair, with_cap, with_pairs
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError


def pins(*names):
    return [Channel(name, Role.EEG, "µV") for name in names]


def test_biosemi_pins_get_their_electrodes():
    banks = pins(*(f"{bank}{n}" for bank in "AB" for n in range(1, 33)), "EXG1")
    names = [channel.name for channel in with_cap(banks, load_cap("BioSemi64"))]
    assert [names[n] for n in (0, 12, 47, 63, 64)] == ["Fp1", "C3", "Cz", "O2", "EXG1"]


@pytest.mark.parametrize(
    "text",
    [
        "C3\nCz\nC4\n",
        "C3, Cz, C4",
        "Our cap\r\npin;electrode\r\nCh3;C4\r\nCh1;C3\r\nCh2;Cz\r\n",
        "# ours\n1 C3\n2 Cz\n3 C4",
        "1\t-90\t0.25\tC3..\n2\t0\t0\tCz..\n3\t90\t0.25\tC4..",
        "name\tx\ty\tz\nC3\t-1\t0\t1\nCz\t0\t0\t1\nC4\t1\t0\t1",
        "<Electrodes><Electrode><Name>GND</Name></Electrode>"
        + "".join(
            f"<Electrode><Name>{name}</Name><Number>{pin}</Number></Electrode>"
            for name, pin in (("Cz", 2), ("C3", 1), ("C4", 3))
        )
        + "</Electrodes>",
    ],
)
def test_a_labs_own_file(tmp_path, text):
    (tmp_path / "cap.txt").write_text(text)
    capped = with_cap(pins("Ch1", "Ch2", "Ch3", "Ch4"), load_cap(tmp_path / "cap.txt"))
    assert [channel.name for channel in capped] == ["C3", "Cz", "C4", "Ch4"]


def test_a_cap_that_cannot_fit_is_refused():
    with pytest.raises(InputError, match="fits none"):
        with_cap(pins("C3", "A1", "A2"), load_cap("biosemi128"))
    with pytest.raises(InputError, match="does not say which"):
        with_cap(pins("Ch1", "Ch2"), load_cap("easycap-M1"))
    with pytest.raises(InputError, match="neither a file nor"):
        load_cap("bonnet")


def test_pairs():
    channels = pins("Cz", "1-EXG1", "1-EXG2")
    assert with_pairs(channels, [parse_pair("TA=1-EXG1-1-EXG2")])[1:] == (
        Channel("TA", Role.EMG, "µV", minus=2),
        Channel("1-EXG2", Role.OTHER, "µV"),
    )
    for text, cause in (("TA=Cz-Cz", "different"), ("TA=Cz-X", '"X"'), ("TA", "not a pair")):
        with pytest.raises(InputError, match=cause):
            with_pairs(channels, [parse_pair(text)])
