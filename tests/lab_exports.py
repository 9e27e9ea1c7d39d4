"""One short recording as each laboratory system exports it. Every writer returns the path."""

import json
import struct

import edfio
import ezc3d
import mne
import numpy as np

RATE_HZ = 1000
TIMES = np.arange(600) / RATE_HZ
EMG_UV = np.random.default_rng(0).normal(size=600) * np.where(abs(TIMES - 0.3) < 0.06, 200, 5)
EMG_UV = EMG_UV.round(1)
SLOW = 1 + np.sin(np.arange(60) / 9).round(3)
"""At a tenth of the rate."""
EEG_UV = (20 * np.sin(2 * np.pi * 10 * TIMES) + EMG_UV[::-1].clip(-2, 2)).round(1)
EVENT_S = 0.25
PULSE = ((TIMES >= EVENT_S) & (TIMES < 0.27)).astype(int)


def lines(path, *parts, delimiter=","):
    """Each part is a line, or a list of rows."""

    def cell(value):
        return value if isinstance(value, str) else "" if np.isnan(value) else f"{value:.15g}"

    text = [
        line
        for part in parts
        for line in (
            [part] if isinstance(part, str) else (delimiter.join(map(cell, r)) for r in part)
        )
    ]
    path.write_text("\r\n".join([*text, ""]), "utf-8", newline="")
    return path


def padded(values, filler=np.nan):
    return np.append(values, np.full(len(TIMES) - len(values), filler))


def emgworks(folder):
    label = (
        "Label: Leg: {} Sampling frequency: {} Number of points: {} start: 0.000000e+000 Unit: {}"
    )
    return lines(
        folder / "a.csv",
        label.format("EMG 1", "1.000000e+003", 600, "V Domain Unit: s"),
        label.format("ACC.X 1", "1.000000e+002", 60, "g Domain Unit: s"),
        "",
        'X[s],"Leg: EMG 1",X[s],"Leg: ACC.X 1"',
        zip(TIMES, EMG_UV / 1e6, padded(TIMES[::10]), padded(SLOW), strict=True),
    )


def discover(folder):
    rows = [
        list(r) for r in zip(TIMES, EMG_UV / 1e3, padded(TIMES[::10]), padded(SLOW), strict=True)
    ]
    rows[0] += ["", "General", "E1", "go", EVENT_S]
    return lines(
        folder / "a.csv",
        "Application:, Trigno Discover (2.1.0.7)",
        "Date/Time:, 1/2/2026 9:00:00 AM",
        "Collection Length (seconds):, 0.6",
        "EMG 01 (11111)",
        "sensor mode: 45",
        "EMG 1 Time Series (s), EMG 1 (mV), ACC X Time Series (s), ACC X (G)",
        ", 1000 Hz, , 100 Hz",
        ", 0.001 s, , 0.01 s, , Type, Name, Label, Time (s), , Pair",
        rows,
        delimiter=", ",
    )


def vicon(folder, first_frame=1):
    frames = first_frame + np.arange(600) // 10
    return lines(
        folder / "a.csv",
        "Events\r\n100\r\nSubject,Context,Name,Time (s),Description",
        f"P01,General,go,{EVENT_S + (first_frame - 1) / 100},",
        "\r\nDevices\r\n1000\r\n,,Plate 1 - Force,Plate 2 - Force,Myon - Voltage",
        "Frame,Sub Frame,Fz,Fz,Pin 1\r\n,,N,N,V",
        zip(frames, np.arange(600) % 10, TIMES, TIMES, EMG_UV / 1e6, strict=True),
        "\r\nTrajectories\r\n100\r\n,,P01:LKNE,,,P01:RKNE\r\nFrame,Sub Frame,X,Y,Z,X,Y,Z",
        ",,mm,mm,mm,mm,mm,mm",
        ([frame, 0, x, x, x] for frame, x in zip(frames[::10], SLOW, strict=True)),
    )


def opensignals(folder, bits=24, span_mv=3.0, **changes):
    device = {
        "device": "biosignalsplux",
        "sampling rate": RATE_HZ,
        "sensor": ["EMG"],
        "column": ["nSeq", "DI", "CH1"],
        "resolution": [bits],
    }
    counts = ((EMG_UV / 1e3 / span_mv + 0.5) * 2**bits).round()
    return lines(
        folder / "a.txt",
        "# OpenSignals Text File Format. Version 1",
        "# " + json.dumps({"00:00:00:00:00:01": device | changes}),
        "# EndOfHeader",
        zip(np.arange(600) % 16, PULSE, counts, [""] * 600, strict=True),
        delimiter="\t",
    )


def labchart(folder):
    rows = [list(row) for row in zip(TIMES, EMG_UV / 1e3, TIMES + 3, strict=True)]
    rows[250].append("#* go ")
    return lines(
        folder / "a.txt",
        "Interval=\t0.001 s\r\nTimeFormat=\tStartOfBlock\r\nChannelTitle=\tChannel 1\tGrip",
        "Range=\t2.000 mV\t10.000 V\r\nUnitName=\t*\tN",
        rows,
        delimiter="\t",
    )


def biometrics(folder):
    return lines(
        folder / "a.txt",
        "File Name: a.log",
        "Channel 1: 'Recto Femoral', 600 values, engineering units: mV, no filters.",
        "Channel 2: 'Knee', 60 values, engineering units: deg, no filters.",
        "Digitals combined (event=16, d=8, c=4, b=2, a=1): 600 values, .\r\n",
        zip(EMG_UV / 1e3, padded(SLOW), 31 - 16 * PULSE, strict=True),
        "\t\t",
        delimiter="\t",
    )


def noraxon(folder):
    marks = [["Activity" * (n == 0), '"go"' * (n == 250)] for n in range(600)]
    return lines(
        folder / "a.csv",
        '"type","begin_time","frequency","count"\r\n"record","0.00000","1000","600"\r\n',
        '"time","Activity","Marker","RT LOWER LEG (uV)","Knee Flexion RT (deg)"',
        ([t, *m, uv, t] for t, m, uv in zip(TIMES, marks, EMG_UV, strict=True)),
    )


def noraxon_xp(folder):
    return lines(
        folder / "a.txt",
        "Name\tWalk\r\nFrequency\t1000\r\nDate\t01.02.2026\r\n",
        'Time,s\t"RT LOWER LEG,uV"\t"Receiver.Sync,On"',
        zip(TIMES, EMG_UV, PULSE, strict=True),
        delimiter="\t",
    )


def emotiv_testbench(folder):
    return lines(
        folder / "a.csv",
        "title:a, sampling:1000, labels:COUNTER AF3 RAW_CQ GYROX MARKER TIME_STAMP_ms, chan:6",
        zip(np.arange(600) % 128, EEG_UV, 0 * TIMES, TIMES, PULSE, 1000 * TIMES, strict=True),
    )


def emotiv_pro(folder):
    motion = np.full(600, np.nan)
    motion[::10] = SLOW
    codes, words = np.where(TIMES == EVENT_S, 1, np.nan), ["", "blink"] * 300
    return lines(
        folder / "a.csv",
        "title:a, headset type:INSIGHT, sampling rate:eeg_1000;mot_100, samples:600",
        "Timestamp,EEG.AF3,CQ.AF3,MarkerIndex,MarkerValueInt,MOT.AccX,FE.BlinkWink",
        zip(1.7e9 + TIMES, EEG_UV, 0 * TIMES, 7 * codes, codes, motion, words, strict=True),
    )


def openbci(folder):
    stamps = [f"10:00:{time:06.3f}" for time in TIMES]
    return lines(
        folder / "a.txt",
        "%OpenBCI Raw EEG Data\r\n%\r\n%Sample Rate = 1000.0 Hz",
        zip(np.arange(600) % 256, EMG_UV, *[EEG_UV] * 3, *np.ones((3, 600)), stamps, strict=True),
        delimiter=", ",
    )


def openbci_card(folder, rate_hz=RATE_HZ, stretches=((0, 600),)):
    counts = (np.array([EMG_UV, *[EEG_UV] * 7]).T / (4.5e6 / 24 / (2**23 - 1))).round().astype(int)
    text = ""
    for start_ms, samples in stretches:
        text += f"%START AT\n{start_ms:08X}\n"
        for n in range(samples):
            text += f"{n % 256:02X}," + ",".join(f"{c & 0xFFFFFF:06X}" for c in counts[n % 600])
            text += ",0000,1F40,E0C0\n" if n % 10 == 0 else "\n"
        text += f"%STOP AT\n{start_ms + 1000 * samples // rate_hz:08X}\n"
    (folder / "OBCI_01.TXT").write_text(text + "%Total time mS:\n00005F53\n" + "\0" * 2000)
    return folder / "OBCI_01.TXT"


def brainflow(folder):
    """A Cyton with a Wi-Fi shield."""
    columns = [np.arange(600) % 256, EMG_UV, *[EEG_UV] * 7, *np.zeros((13, 600))]
    rows = zip(*columns, 1.7e9 + TIMES, TIMES == EVENT_S, strict=True)
    return lines(folder / "a.csv", ([float(v) for v in row] for row in rows), delimiter="\t")


def plain_table(folder):
    return lines(folder / "a.csv", "time,a (uV),marker", zip(TIMES, EMG_UV, PULSE, strict=True))


def brainvision(folder, layout=("BINARY", "MULTIPLEXED"), more=(), data=None, marks=()):
    lines(
        folder / "a.vhdr",
        "Brain Vision Data Exchange Header File Version 2.0\r\n[Common Infos]\r\nDataFile=a.dat",
        "MarkerFile=a.vmrk\r\nNumberOfChannels=2\r\nSamplingInterval=1000\r\nDataPoints=600",
        "DataFormat={}\r\nDataOrientation={}".format(*layout),
        *(more or ["[Binary Infos]", "BinaryFormat=INT_16"]),
        "[Channel Infos]\r\nCh1=Cz,,0.1,µV\r\nCh2=Tib Ant,,0.0001,mV",
    )
    marks = ["New Segment,,1,1,0,20260101100000000000", "Stimulus,S  1,251,1,0", *marks]
    numbered = (f"Mk{number}={mark}" for number, mark in enumerate(marks, 1))
    title = "Brain Vision Data Exchange Marker File, Version 1.0\r\n[Marker Infos]"
    lines(folder / "a.vmrk", title, *numbered)
    (folder / "a.dat").write_bytes(data or COUNTS.T.astype("<i2").tobytes())
    return folder / "a.vhdr"


COUNTS = (10 * np.array([EEG_UV, EMG_UV])).round().astype(int)


def bci2000(folder, kind="int16", running=1):
    header = (
        "\r\n[ State Vector Definition ]\r\nRunning 1 0 0 0\r\nSourceTime 16 0 0 1\r\n"
        "StimulusCode 10 0 2 1\r\n[ Parameter Definition ]\r\n"
        "Source:Signal%20Properties int SamplingRate= 1kHz 256Hz 1 % // rate\r\n"
        "Source floatlist SourceChGain= { a b } 0.1 0.0001mV % % % // gains\r\n"
        "Source floatlist SourceChOffset= 2 0 100 0 % % // offsets\r\n"
        "Source list ChannelNames= 2 Cz Tib%20Ant // names\r\n\r\n"
    )
    first = "HeaderLen= {:5} SourceCh= 2 StatevectorLen= 4"
    first = first if kind == "int16" else f"BCI2000V= 1.1 {first} DataFormat= {kind}"
    records = np.zeros(600, [("values", kind, 2), ("states", "<u4")])
    records["values"] = COUNTS.T + np.array([0, 100])
    records["states"] = running | np.arange(600) << 1 | 700 * PULSE << 17
    header = first.format(len(first.format(0)) + len(header)) + header
    (folder / "a.dat").write_bytes(header.encode() + records.tobytes())
    return folder / "a.dat"


def c3d(folder):
    file = ezc3d.c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], point["UNITS"]["value"] = [100], ["mm"]
    point["LABELS"]["value"] = ["P01:LKNE", "P01:LKneeAngles"]
    analog["RATE"]["value"], analog["UNITS"]["value"] = [1000], ["V", "N"]
    analog["LABELS"]["value"] = ["Voltage.Pin 1", "Force.Fz1"]
    file.add_parameter("POINT", "ANGLES", ["P01:LKneeAngles"])
    file.add_event([0, EVENT_S], "General", "go")
    places = np.ones((4, 2, 60))
    places[:3] = SLOW
    places[:3, 1, 7] = np.nan
    file["data"]["points"], file["data"]["analogs"] = places, np.array([[EMG_UV / 1e6, TIMES]])
    file.write(str(folder / "a.c3d"))
    return folder / "a.c3d"


def c3d_of_integers(folder, processor, is_unsigned=False):
    """As older systems write it: 84 is Intel, 85 DEC and 86 MIPS."""
    order = ">" if processor == 86 else "<"

    def real(number):
        packed = struct.pack(f"{order}f", number * (4 if processor == 85 else 1))
        return packed[2:] + packed[:2] if processor == 85 else packed

    def entry(group, name, body=b""):
        link = struct.pack(f"{order}h", len(body) + 3)
        return struct.pack("bb", len(name), group) + name + link + body + b"\0"

    zero = 40_000 if is_unsigned else 2048
    parameters = bytes([1, 0x50, 1, processor]) + b"".join(
        [
            entry(1, b"LABELS", b"\xff\2\4\1LKNE"),
            entry(-1, b"POINT"),
            entry(1, b"USED", b"\2\0" + struct.pack(f"{order}h", 1)),
            entry(1, b"FRAMES", b"\2\0" + struct.pack(f"{order}h", 60)),
            entry(1, b"SCALE", b"\4\0" + real(0.001)),
            entry(1, b"RATE", b"\4\0" + real(100)),
            entry(-2, b"ANALOG"),
            entry(2, b"USED", b"\2\0" + struct.pack(f"{order}h", 1)),
            entry(2, b"LABELS", b"\xff\2\4\1TA  "),
            entry(2, b"UNITS", b"\xff\2\2\1uV"),
            entry(2, b"RATE", b"\4\0" + real(1000)),
            entry(2, b"GEN_SCALE", b"\4\0" + real(0.05)),
            entry(2, b"SCALE", b"\4\1\1" + real(2)),
            entry(2, b"OFFSET", b"\2\1\1" + struct.pack(f"{order}H", zero)),
            entry(2, b"FORMAT", b"\xff\1\x08UNSIGNED") * is_unsigned,
        ]
    )
    header = b"\2\x50" + struct.pack(f"{order}5H", 1, 10, 1, 60, 0) + real(0.001)
    header += struct.pack(f"{order}2H", 3, 10) + real(100)
    header = header.ljust(300, b"\0") + struct.pack(f"{order}2H", 1, 0) + real(EVENT_S)
    header = header.ljust(396, b"\0") + b"go  "
    frames = np.c_[np.tile((1000 * SLOW).round(), (4, 1)).T, zero + COUNTS[1].reshape(60, 10)]
    samples = (frames.astype(int) & 0xFFFF).astype(f"{order}u2").tobytes()
    (folder / "a.c3d").write_bytes(
        header.ljust(512, b"\0") + parameters.ljust(512, b"\0") + samples
    )
    return folder / "a.c3d"


def edf(folder):
    signals = [
        edfio.EdfSignal(EMG_UV / 1e3, 1000, label="X1", physical_dimension="mV"),
        edfio.EdfSignal(SLOW, 100, label="X2", physical_dimension="g"),
        edfio.EdfSignal(7.0 * PULSE, 1000, label="Event", physical_range=(-100, 155)),
    ]
    edfio.Edf(signals, data_record_duration=0.2).write(folder / "a.edf")
    return folder / "a.edf"


def mne_raw():
    info = mne.create_info(["Cz", "X1"], RATE_HZ, ["eeg", "emg"])
    raw = mne.io.RawArray(np.array([EEG_UV, EMG_UV]) / 1e6, info, verbose="error")
    return raw.set_annotations(mne.Annotations([EVENT_S], [0], ["7.0"]))


def fif(folder):
    mne_raw().save(folder / "a_raw.fif", verbose="error")
    return folder / "a_raw.fif"
