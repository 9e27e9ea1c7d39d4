"""The ways in which each system's real exports differ from the simplest one."""

import json

import ezc3d
import lab_exports as exports
import numpy as np
import pytest
from lab_exports import COUNTS, EMG_UV, SLOW, TIMES, lines, padded

from premotor.sessions.importing import import_files
from premotor.sessions.readers.formats import open_runs, read_file
from premotor.signals.channels import Channel, Role
from premotor.signals.errors import InputError


def edited(path, *pairs):
    content = path.read_bytes()
    for old, new in pairs:
        assert old.encode() in content
        content = content.replace(old.encode(), new.encode())
    path.write_bytes(content)
    return path


def shapes(path, rate_hz=None):
    (run,) = open_runs(path, rate_hz)
    return [(round(signal.header.rate_hz, 3), signal.samples) for signal in run.signals]


def channels(path):
    return [channel for signal in open_runs(path)[0].signals for channel in signal.header.channels]


def emg_of(recording):
    (stream,) = recording.with_role(Role.EMG)
    return stream.signal(stream.rows(Role.EMG))[0]


def test_a_rate_keeps_its_exponent(tmp_path):
    path = edited(exports.emgworks(tmp_path), ("1.000000e+003", "1.259259e+003"))
    assert shapes(path)[0] == (1259.259, 600)
    assert shapes(lines(path, "# Sampling frequency: 1.25e+003", "Cz", "1", "2")) == [(1250, 2)]


def test_emgworks_without_labels_is_timed_by_its_columns_and_not_by_their_padding(tmp_path):
    fast, slow = np.arange(600) * 0.0135 / 17, np.arange(60) * 0.0135 / 2
    rows = zip(fast.round(6), EMG_UV / 1e6, padded(slow, 0), padded(SLOW, 0), strict=True)
    path = lines(tmp_path / "a.csv", "X [s],S 1: EMG 1,X [s],S 1: GYRO.X 1 [°/s]", rows)
    assert shapes(path) == [(1259.259, 600), (148.148, 60)]
    np.testing.assert_allclose(emg_of(recording := read_file(path)), EMG_UV)
    assert "V is assumed" in recording.warnings[0]


def test_emgworks_with_one_time_column_is_timed_by_its_labels(tmp_path):
    labels = exports.emgworks(tmp_path).read_text().split("\n")[:2]
    for slow, expected in ((padded(SLOW, 0), (100, 60)), (SLOW.repeat(10), (1000, 600))):
        rows = zip(TIMES, EMG_UV / 1e6, slow, strict=True)
        path = lines(tmp_path / "a.csv", *labels, "X[s],Leg: EMG 1,Leg: ACC.X 1", rows)
        assert shapes(path)[-1] == expected


def test_early_discover_rounds_its_rates_and_states_no_units(tmp_path):
    path = lines(
        tmp_path / "a.csv",
        "Application:, Trigno Discover (1.4.2)\r\nCollection Length (seconds):, 0.47",
        "EMG 01 (1), , EKG 02 (2), HR Strap (3), \r\nsensor mode: 55, , sensor mode: 55, ",
        "EMG 1 (1259Hz), ACC X (148Hz), EMG 1 (1259Hz), Heart Rate (-1Hz), ",
        zip(EMG_UV / 1e3, padded(SLOW), TIMES, padded([70, 71]), strict=True),
        delimiter=", ",
    )
    assert shapes(path) == [(1259.259, 600), (148.148, 60)]
    assert [(c.role, c.unit) for c in channels(path)] == [
        ("emg", "mV"),
        ("other", ""),
        ("motion", "g"),
    ]
    assert "Heart Rate had no samples or no steady rate" in read_file(path).warnings[-1]


def test_vicon_names_what_would_be_ambiguous_and_keeps_a_cropped_trial_together(tmp_path):
    path = edited(
        exports.vicon(tmp_path, first_frame=250), ("\r\n252,0,1.22,1.22,1.22", "\r\n252,0,,,")
    )
    names = [channel.name for channel in channels(path)]
    assert names == ["Plate 1 Fz", "Plate 2 Fz", "Pin 1", "LKNE X", "LKNE Y", "LKNE Z"]
    recording = read_file(path)
    assert recording.events()[0].time == pytest.approx(0.25)
    assert np.flatnonzero(np.isnan(recording.streams[2].values[0])).tolist() == [2]
    assert "RKNE X, RKNE Y and RKNE Z had no value" in recording.warnings[0]


def test_vicon_as_text_and_before_nexus_2(tmp_path):
    path = exports.vicon(tmp_path)
    path.write_text(path.read_text().replace("P01:", "").replace(",", "\t"))
    assert shapes(path) == [(1000, 600), (100, 60)]
    header = "TRAJECTORIES\r\n120.000000,Hz\r\n,LKNE,,\r\nField #,X,Y,Z"
    lines(path, header, ([n, x, x, x] for n, x in enumerate(SLOW, 1)))
    assert (shapes(path), channels(path)[0]) == ([(120, 60)], Channel("LKNE X", Role.MOTION, "mm"))


@pytest.mark.parametrize(
    ("device", "sensor", "bits", "span_mv"),
    [("bitalino_rev", "EMGBITREV", 10, 3.3 / 1.009), ("bitalino", "EMG", 6, 3.3 / 1.008)],
)
def test_opensignals_scales_by_device_and_port(tmp_path, device, sensor, bits, span_mv):
    changes = {"device": device, "sensor": [sensor], "resolution": [4, 1, bits]}
    found = emg_of(read_file(exports.opensignals(tmp_path, bits, span_mv, **changes)))
    np.testing.assert_allclose(found, EMG_UV, atol=500.1 * span_mv / 2**bits)


def test_opensignals_with_two_devices_converted_values_and_a_lost_sample(tmp_path):
    one = {"sampling rate": 1000, "column": ["nSeq", "A1"], "convertedValues": 1}
    header = {"b": one | {"position": 1, "sensor": ["EDA"]}, "a": one | {"sensor": ["EMG"]}}
    rows = np.c_[np.arange(600) % 16, EMG_UV / 1e3, np.arange(600) % 16, TIMES]
    title = "# OpenSignals Text File Format\r\n# " + json.dumps(header)
    path = lines(tmp_path / "a.txt", title, np.delete(rows, 300, 0), delimiter="\t")
    assert channels(path)[1::2] == [
        Channel("A1", Role.EMG, "mV"),
        Channel("A1-2", Role.OTHER, "µS"),
    ]
    np.testing.assert_allclose(emg_of(read_file(path)), np.where(TIMES == 0.3, np.nan, EMG_UV))


@pytest.mark.parametrize("has_headers", [True, False])
def test_each_labchart_block_is_a_run(tmp_path, has_headers):
    path = exports.labchart(tmp_path)
    text = path.read_text()
    path.write_text(
        text + text[0 if has_headers else text.index("\n0\t") :].replace("* go", "2 a #* b")
    )
    first, second = (run.load() for run in open_runs(path))
    for recording, labels in ((first, ["go"]), (second, ["a", "b"])):
        np.testing.assert_allclose(emg_of(recording), EMG_UV)
        assert [(round(e.time, 6), e.label) for e in recording.events()] == [
            (0.25, x) for x in labels
        ]


@pytest.mark.parametrize("before", [[], ["{:.3f}"], ["01/02/26", "9:00:0{:.3f}"]])
def test_labchart_with_or_without_times_and_with_a_slower_channel(tmp_path, before):
    rows = [
        [*(cell.format(time) for cell in before), uv, *[3.5] * (n % 10 == 0)]
        for n, (time, uv) in enumerate(zip(TIMES, EMG_UV, strict=True))
    ]
    header = "Interval=\t1 ms\r\nChannelTitle=\tEMG\tAngle\r\nRange=\t500.0 µV\t90 deg"
    path = lines(tmp_path / "a.txt", header, rows, delimiter="\t")
    path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    assert shapes(path) == [(1000, 600), (100, 60)]
    np.testing.assert_allclose(emg_of(read_file(path)), EMG_UV)


@pytest.mark.parametrize(("name", "states_rate"), [("5Nsen", True), ("7Asen", False)])
def test_real_biometrics_files_keep_their_names_and_units(data, name, states_rate):
    path = data / "knee" / f"{name}.txt"
    rows = [line.split() for line in path.read_text().splitlines()[7:]]
    expected = np.array([row for row in rows if row], float).T
    recording = read_file(path)
    (stream,) = recording.streams.values()
    described = [(channel.role, channel.unit) for channel in stream.header.channels[:5]]
    assert described == [("emg", "mV")] * 4 + [("angle", "deg")]
    np.testing.assert_array_equal(stream.values, expected)
    assert (stream.header.rate_hz, bool(recording.warnings)) == (1000, not states_rate)


def test_biometrics_takes_a_given_rate(tmp_path):
    assert shapes(exports.biometrics(tmp_path), 2000) == [(2000, 600), (200, 60)]


def test_noraxon_with_a_file_for_each_signal(tmp_path):
    path = lines(
        tmp_path / "a.csv",
        '"type","name","time_units","begin_time","frequency","count","units"',
        '"signal","Ultium EMG.RT LEG","s","0.00000","1000","600","uV"\r\n\r\n"time","value"',
        zip(TIMES, EMG_UV, strict=True),
    )
    assert channels(path) == [Channel("Ultium EMG.RT LEG", Role.EMG, "µV")]


def test_openbci_with_decimal_commas_and_a_first_row_of_zeros(tmp_path):
    header = "%OpenBCI Raw EEG Data\r\n%Number of channels = 4\r\n%Sample Rate = 200 Hz"
    rows = (f"{n}, -{n},5, 1,25, 2,25, 3,25, 0,01, 0,00, 0,50" for n in range(1, 9))
    stream = read_file(lines(tmp_path / "a.txt", header, ", ".join("0" * 8), *rows)).streams[1]
    assert stream.signal(stream.rows(Role.EEG))[0].tolist() == [-n - 0.5 for n in range(1, 9)]


def test_a_converted_sd_card_has_no_header_and_a_slower_accelerometer(tmp_path):
    rows = (
        [n % 256, *[uv] * 16, *[0.5] * 3 * (n % 10 == 8)] for n, uv in enumerate(exports.EEG_UV)
    )
    path = lines(tmp_path / "a.csv", rows)
    assert (shapes(path), shapes(path, 500)) == ([(250, 600), (25, 60)], [(500, 600), (50, 60)])
    assert len(read_file(path).streams[1].names(Role.EEG)) == 16
    edited(path, ("\r\n0,", "\r\n%STOP AT\r\n000025BD\r\n%START AT\r\n0000315A\r\n0,"))
    assert open_runs(path)[0].signals[0].time_of(256) == pytest.approx(1 + 256 / 250)


def test_an_sd_cards_stamps_give_its_rate_and_its_pauses(tmp_path):
    (run,) = open_runs(exports.openbci_card(tmp_path, 500, [(1000, 600), (9000, 100)]))
    fast, slow = run.load().streams.values()
    assert (fast.header.rate_hz, fast.times[600], slow.times[60]) == pytest.approx((500, 8, 8))
    assert slow.values[:, 0].tolist() == [0, 1, -1]


def test_a_brainflow_headset_has_its_electrodes_and_may_lack_the_marker_row(tmp_path):
    rows = np.c_[np.zeros(600), *[exports.EEG_UV] * 5, 1.7e9 + np.arange(600) / 256, np.zeros(600)]
    stream = read_file(lines(tmp_path / "a.csv", rows, delimiter="\t")).streams[1]
    assert (stream.header.rate_hz, stream.names(Role.EEG)) == (256, ["TP9", "AF7", "AF8", "TP10"])
    rows = np.c_[np.arange(600), *[exports.EEG_UV] * 8, np.zeros((600, 13)), 1.7e9 + TIMES * 4]
    stream = read_file(lines(tmp_path / "a.csv", rows)).streams[1]
    assert (stream.header.rate_hz, len(stream.names(Role.EEG))) == (250, 8)


def as_text(rows, names=("", "")):
    named = zip(names, rows, strict=False) if names[0] else (("", row) for row in rows)
    return "".join(f"{n} {' '.join(f'{v},0' for v in row)}\r\n" for n, row in named).encode()


TEXT = ["[ASCII Infos]", "DecimalSymbol=,"]
LAYOUTS = {
    "by channel": (("BINARY", "VECTORIZED"), [], COUNTS.astype("<i2").tobytes()),
    "big end first": (
        ("BINARY", "MULTIPLEXED"),
        ["[Binary Infos]", "BinaryFormat=INT_32", "UseBigEndianOrder=YES", "DataOffset=2"],
        b"??" + COUNTS.T.astype(">i4").tobytes(),
    ),
    "text": (("ASCII", "MULTIPLEXED"), [*TEXT, "SkipLines=1"], b"Cz TA\r\n" + as_text(COUNTS.T)),
    "text by channel": (
        ("ASCII", "VECTORIZED"),
        [*TEXT, "SkipColumns=1"],
        as_text(COUNTS, ["Cz", "Tib Ant"]),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_brainvision_in_every_layout(tmp_path, monkeypatch, name):
    monkeypatch.setattr("premotor.sessions.readers.brainvision._TEXT_BYTES", 101)
    recording = read_file(exports.brainvision(tmp_path, *LAYOUTS[name]))
    np.testing.assert_allclose(recording.streams[1].values, COUNTS / 10)
    assert recording.warnings == ()
    with pytest.raises(InputError, match=r"Give its \.vhdr file"):
        read_file(tmp_path / "a.dat")


def test_brainvision_opens_despite_small_flaws_and_names_them(tmp_path):
    path = exports.brainvision(tmp_path, marks=["Comment,late,900,1,0", "Comment,lost,,1,0"])
    for part in (path, path.with_suffix(".vmrk")):
        part.write_text(part.read_text("utf-8").partition("\n")[2], "utf-8")
    (tmp_path / "a.dat").rename(tmp_path / "A.DAT")
    recording = import_files([path], tmp_path / "s").load(1)
    assert [event.label for event in recording.events()] == ["Stimulus/S  1"]
    flaws = ("header lacks the first", "a.vmrk lacks the first", "no position", "after its last")
    assert all(map(str.__contains__, recording.warnings, flaws))
    assert len(recording.warnings) == len(flaws)


def test_a_marker_file_that_ends_in_zeros_keeps_its_markers(tmp_path):
    marks = exports.brainvision(tmp_path).with_suffix(".vmrk")
    marks.write_bytes(marks.read_bytes() + bytes(500))
    recording = read_file(tmp_path / "a.vhdr")
    assert [event.label for event in recording.events()] == ["Stimulus/S  1"]
    assert "a.vmrk has bytes that are not text" in recording.warnings[0]


def test_c3d_agrees_with_ezc3d_and_yields_its_whole_frames_when_cut(tmp_path):
    theirs = ezc3d.c3d(str(path := exports.c3d(tmp_path)))["data"]
    analogs, points, _ = read_file(path).streams.values()
    np.testing.assert_array_equal(analogs.values, theirs["analogs"][0])
    np.testing.assert_array_equal(points.values, theirs["points"][:3].swapaxes(0, 1).reshape(6, -1))
    assert [c.name for c in points.header.channels][::3] == ["LKNE X", "LKneeAngles X"]
    path.write_bytes(path.read_bytes()[:-2000])
    assert "cut short" in read_file(path).warnings[0]
    assert shapes(path) == [(1000, 460), (100, 46)]


@pytest.mark.parametrize("processor", [84, 85])
def test_c3d_of_integers_agrees_with_ezc3d(tmp_path, processor):
    theirs = ezc3d.c3d(str(path := exports.c3d_of_integers(tmp_path, processor)))["data"]
    analogs, points, _ = read_file(path).streams.values()
    np.testing.assert_allclose(analogs.values, theirs["analogs"][0], rtol=1e-6)
    np.testing.assert_allclose(points.values, theirs["points"][:3, 0], rtol=1e-6)
