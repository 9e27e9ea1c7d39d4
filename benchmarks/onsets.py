"""The EMG onset detectors on real knee and ankle recordings, and on made-up hard cases.

python benchmarks/onsets.py [--seed N] [--only WORD]

Each cell is: movements with an onset in time / movements, + other onsets, and the median and
largest error of those in time. The detector was developed on the first half of the knee people
and on seed 0.
"""

import argparse
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from premotor.signals.bursts import BurstDetector
from premotor.signals.onset_settings import OnsetSettings
from premotor.signals.onsets import OnsetDetector
from premotor.signals.sensor_onsets import motion_onsets
from premotor.signals.stored_bursts import StoredBursts

DATA = Path(os.environ.get("PREMOTOR_TEST_DATA", "../shared/data"))
KNEES = {
    "knee, developed on": ("1A", "5A", "9A", "3N", "7N", "11N"),
    "knee, held out": ("3A", "7A", "11A", "1N", "5N", "9N"),
}
RATES_HZ = (250.0, 1000.0)
SECONDS = 125
REST_UV = 5.0


@dataclass(frozen=True)
class Case:
    emg: np.ndarray
    rate_hz: float
    starts: np.ndarray
    in_time: tuple[float, float] = (-0.1, 0.1)
    movement_s: float | None = None


def knee(person: str, columns: slice = slice(4)) -> Case:
    """The reference is when the knee has covered a tenth of its way, so the EMG comes earlier."""
    name = f"{person}sen.txt"
    rows = map(str.split, (DATA / "knee" / name).read_text(errors="replace").splitlines())
    whole = (row for row in rows if len(row) >= columns.stop and row[0][-1].isdigit())
    emg = np.array([row[columns] for row in whole], float)
    listed = map(str.split, (DATA / "knee/reference-starts.tsv").read_text().splitlines())
    starts = np.array([float(start) for file, start in listed if file == name])
    return Case(1000 * emg.T, 1000.0, starts, (-1.2, 0.5))


def dorsiflexion() -> Case:
    folder = DATA / "dorsiflexion"
    emg = 0.1 * np.fromfile(folder / "dorsiflexion.eeg", "<f4")[9::10].astype(float)
    return Case(emg[None], 250.0, np.loadtxt(folder / "reference-onsets.tsv", skiprows=1))


def pops(rng: np.random.Generator, times: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Steps of 1 to 5 mV that die away."""
    total = np.zeros(len(times))
    for since in (times - moment for moment in moments):
        size = rng.choice([-1, 1]) * rng.uniform(1000, 5000)
        total += size * (since >= 0) * np.exp(-np.abs(since) / rng.uniform(0.01, 0.3))
    return total


def knocks(rng: np.random.Generator, times: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """A cable that swings at 5 to 25 Hz."""
    total = np.zeros(len(times))
    for since in (np.maximum(times - moment, 0) for moment in moments):
        swing = np.sin(2 * np.pi * rng.uniform(5, 25) * since)
        total += rng.uniform(300, 3000) * swing * np.exp(-since / rng.uniform(0.03, 0.2))
    return total


def heart(rng: np.random.Generator, times: np.ndarray) -> np.ndarray:
    total = np.zeros(len(times))
    for beat in np.cumsum(rng.uniform(0.7, 0.9, round(times[-1] / 0.7))):
        for delay_s, width_s, size in ((0, 0.008, 300), (0.025, 0.01, -180), (0.25, 0.04, 60)):
            total += size * np.exp(-0.5 * ((times - beat - delay_s) / width_s) ** 2)
    return total


def with_noise(rng: np.random.Generator, with_pops: bool) -> Case:
    """White noise at a third of the RMS of a burst's first second."""
    plain = dorsiflexion()
    times = np.arange(plain.emg.shape[1]) / plain.rate_hz
    size = np.median([plain.emg[0, (times >= s) & (times < s + 1)].std() for s in plain.starts])
    emg = plain.emg + rng.normal(0, size / 3, len(times))
    return Case(emg + with_pops * pops(rng, times, between(plain.starts)), 250.0, plain.starts)


def between(starts: np.ndarray) -> np.ndarray:
    return starts[:-1] + 0.6 * np.diff(starts)


def made_up(
    rng: np.random.Generator,
    size: float,
    length_s: float = 1.0,
    every_s: float = 6.0,
    rise_s: float = 0.05,
    tone: float = 0.0,
    artifacts: tuple[str, ...] = (),
    in_time: tuple[float, float] = (-0.1, 0.1),
    movement_s: float | None = None,
) -> Iterator[Case]:
    """Bursts `size` times the rest, whose level wanders by `tone`, with mains hum."""
    for rate_hz in RATES_HZ:
        times = np.arange(SECONDS * rate_hz) / rate_hz
        starts = np.arange(4.0, SECONDS - length_s - 2, every_s)
        starts += rng.uniform(0, 0.05 * every_s, len(starts))
        shape = [0, rise_s, length_s - min(rise_s, 0.3), length_s]
        active = sum(np.interp(times - start, shape, [0, 1, 1, 0]) for start in starts)
        wander = np.interp(times, np.arange(SECONDS + 1), rng.normal(0, tone, SECONDS + 1))
        sections = scipy.signal.butter(2, (30, min(150, 0.45 * rate_hz)), "bandpass", fs=rate_hz)
        noise = scipy.signal.lfilter(*sections, rng.normal(size=len(times)))
        emg = REST_UV * noise / noise.std() * (np.exp(wander) + (size - 1) * active)
        emg += 20 * np.sin(2 * np.pi * 50 * times)
        if "heart" in artifacts:
            emg += heart(rng, times)
        if "knocks" in artifacts:
            emg += pops(rng, times, between(starts)[::2]) + knocks(
                rng, times, between(starts)[1::2]
            )
        yield Case(emg[None], rate_hz, starts if size > 1 else starts[:0], in_time, movement_s)


def suites(seed: int) -> dict[str, Callable[[], list[Case]]]:
    def cases(size: float, **options: Any) -> Callable[[], list[Case]]:
        return lambda: list(made_up(np.random.default_rng(seed), size, **options))

    def noisy(with_pops: bool) -> Callable[[], list[Case]]:
        return lambda: [with_noise(np.random.default_rng(seed), with_pops)]

    brief = {"length_s": 0.12, "rise_s": 0.02, "every_s": 3.0}
    both = ("heart", "knocks")
    return {
        **{name: lambda people=people: [*map(knee, people)] for name, people in KNEES.items()},
        "dorsiflexion": lambda: [dorsiflexion()],
        "dorsiflexion, noise": noisy(False),
        "dorsiflexion, noise and pops": noisy(True),
        "brief, length not given": cases(15, **brief),
        "brief": cases(15, **brief, movement_s=0.1),
        "brief, heart, pops, knocks": cases(15, **brief, movement_s=0.1, artifacts=both),
        "heart, pops, knocks": cases(15, artifacts=both),
        "only heart, pops, knocks": cases(1, artifacts=both),
        "weak (3 times rest)": cases(3),
        "tonic (4 times a wandering rest)": cases(4, tone=0.2),
        "only a wandering rest": cases(1, tone=0.2),
        "slow ramps (2 s)": cases(15, length_s=4, every_s=8, rise_s=2, in_time=(-0.1, 0.3)),
        "quick repeats (0.4 s apart)": cases(15, length_s=0.6, every_s=1.0),
        "held (8 s)": cases(15, length_s=8, every_s=11),
    }


def onsets_by(detector: str, case: Case) -> np.ndarray:
    times = np.arange(case.emg.shape[1]) / case.rate_hz
    if detector == "motion":
        found = motion_onsets(case.emg, times, case.rate_hz, [False], return_s=3.0)
        return np.array([movement.onset for movement in found])
    names = [str(row) for row in range(len(case.emg))]
    settings = OnsetSettings(movement_s=case.movement_s)
    finder = {
        "first": lambda: OnsetDetector(names, case.rate_hz),
        "live": lambda: BurstDetector(names, case.rate_hz, settings=settings),
        "stored": lambda: StoredBursts(names, case.rate_hz, settings=settings),
    }[detector]()
    finder.push(case.emg, times)
    finder.finish()
    return np.array([movement.onset for movement in finder.movements])


def scored(detector: str, cases: list[Case]) -> str:
    errors, others = [], 0
    for case in cases:
        left = onsets_by(detector, case)
        for start in case.starts:
            fits = np.flatnonzero(
                (left >= start + case.in_time[0]) & (left <= start + case.in_time[1])
            )
            if len(fits):
                errors.append(1000 * abs(left[fits[0]] - start))
                left = np.delete(left, fits[0])
        others += len(left)
    spread = f" ({np.median(errors):.0f}, {max(errors):.0f} ms)" if errors else ""
    return f"{len(errors)}/{sum(len(case.starts) for case in cases)} + {others}{spread}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the cases with this in their name")
    arguments = parser.parse_args()
    detectors = ("first", "live", "stored")
    print("Case", *detectors, sep=" | ")
    for name, make in suites(arguments.seed).items():
        if arguments.only in name:
            cases = make()
            print(name, *(scored(detector, cases) for detector in detectors), sep=" | ", flush=True)
    if arguments.only in "knee angle":
        angles = [knee(person, slice(4, 5)) for people in KNEES.values() for person in people]
        print("knee angle, by `motion`", scored("motion", angles), sep=" | ")
