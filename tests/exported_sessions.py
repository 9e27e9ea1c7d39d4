"""Sessions that are hard to export, and what an export and its import are compared by."""

import json
import os
import subprocess
import sysconfig
from dataclasses import replace
from shutil import which

import numpy as np
import pytest

from premotor.sessions.header import Header, marker_header
from premotor.sessions.session import Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role

BURSTS = (6.0, 12.0, 24.0)
GAP = (16.0, 19.5)
"""In the EEG alone."""
LONG_NAME = "Tibialis anterior, höger"
EMG_HZ = 1259.259
LOST = slice(11_000, 11_040)
"""Of the muscle with the long name."""


def add_run(folder, streams, participant="P01"):
    """`streams` are headers, each with its values and times."""
    with Session.adding_to(folder, participant) as session:
        run, headers = session.next_run(), {}
        with XdfWriter(folder / run.file) as writer:
            for header, values, times in streams:
                headers[key := writer.add_stream(header)] = header
                writer.add_samples(key, values, 700 + times)
        session.add(run.with_streams(headers))
    return session


def bursts(rng, times, onsets=BURSTS):
    """EMG in µV."""
    active = np.any([(times >= onset) & (times < onset + 1) for onset in onsets], axis=0)
    return rng.normal(0, 5, len(times)) * np.where(active, 40, 1)


def lab_streams(seed=0):
    """Four devices at four rates, with unsteady clocks, a gap, lost samples, a pair and codes."""
    rng = np.random.default_rng(seed)
    times = np.arange(7500) / 250.1
    times = times[(times < GAP[0]) | (times >= GAP[1])]
    channels = (
        Channel("C3", Role.EEG, "µV"),
        Channel("Cz", Role.EEG, "µV"),
        Channel("Biceps", Role.EMG, "µV", minus=3),
        Channel("EXG2", Role.OTHER, "µV"),
        Channel("Codes", Role.TRIGGER, ""),
    )
    values = rng.normal(0, 10, (5, len(times))) + 20 * np.sin(2 * np.pi * 60 * times)
    values[2] = values[3] + rng.normal(0, 5, len(times))
    values[4] = 202 * ((times >= 5) & (times < 5.1))
    eeg = Header("Amp", "EEG", 250.0, "float32", channels)
    streams = [(replace(eeg, reference="FCz", manufacturer="Acme"), values, times)]

    times = -0.75 + np.arange(38_003) / EMG_HZ
    channels = (Channel(LONG_NAME, Role.EMG, "V"), Channel("Sol", Role.EMG, "mV"))
    values = np.array([bursts(rng, times) * 1e-6, rng.normal(0, 5e-3, len(times))])
    values[0, LOST] = np.nan
    emg = Header("Muscles", "EMG", EMG_HZ, "double64", channels, mains_hz=50.0)
    streams.append((emg, values, times))

    times = 1.25 + np.arange(14_000) / 500 + 0.004 * np.sin(np.arange(14_000) / 1000)
    neck = Header("Neck", "EMG", 500.0, "float32", (Channel("Neck", Role.EMG, "µV"),))
    streams.append((neck, rng.normal(0, 5, (1, len(times))), times))

    times = 0.5 + np.arange(2900) / 100
    channels = (Channel("Plate", Role.FORCE, "N"), Channel("Stamp", Role.TIME, "s"))
    values = np.array([rng.normal(600, 10, len(times)), 1.7e9 + times])
    streams.append((Header("Plate", "Force", 100.0, "double64", channels), values, times))

    labels = np.array([[b"before", b'"none", he said', b"none", b"in the gap"]], object)
    return [*streams, (marker_header("Notes"), labels, np.array([-0.5, 3.0013, 9.0, 17.0]))]


def contents(folder):
    """Every file's bytes, and every folder."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def validator_errors(dataset):
    if not (validator := which("bids-validator-deno", path=sysconfig.get_path("scripts"))):
        pytest.skip("bids-validator-deno is not installed")
    offline = os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    checked = subprocess.run([validator, dataset, "--json"], capture_output=True, env=offline)
    issues = json.loads(checked.stdout)["issues"]["issues"]
    return [i for i in issues if i["severity"] == "error" or "MISMATCH" in i["code"]]
