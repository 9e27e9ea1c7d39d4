"""`premotor study` as a whole command, each time in a fresh process with no kept results.

real      the six eegmmidb people: their results, and what a second run takes
virtual   a quarter of the virtual people and then all, for processor time and peak memory; then
          all with two workers on two cores, by the clock, which needs a quiet machine

Linux only.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from people import DATA

from premotor.paradigms.protocol import load_protocol
from premotor.sessions.importing import import_files
from premotor.sessions.session import Session
from premotor.simulation.person import Person
from premotor.simulation.stored_run import add_simulated_run

MOVEMENTS = 20
MOST_TIME, MOST_MEMORY, LEAST_GAIN = 1.1, 1.2, 1.7


@dataclass(frozen=True)
class Cost:
    facts: dict
    seconds: float
    cpu_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_s:.1f} s of CPU, {self.peak_mb:.0f} MB"


def studied(folder: Path, out: Path, jobs: int = 1) -> Cost:
    """On as many cores as `jobs`. With one, the command does all the work in its own process."""
    command = [sys.executable, "-m", "premotor.app", "study", folder, "--out", out, "--json"]
    cores, start = sorted(os.sched_getaffinity(0))[:jobs], time.perf_counter()
    with subprocess.Popen(
        [*command, f"--jobs={jobs}"],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    ) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status or (facts := json.loads(printed))["failed"]:
        sys.exit(f"The study of {folder} failed.")
    seconds, cpu_s = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    return Cost(facts, seconds, cpu_s, usage.ru_maxrss * 1024 / 1e6)


def real_people(folder: Path) -> Path:
    files = sorted((DATA / "eegmmidb").glob("*.edf"))
    for code in dict.fromkeys(file.name[:4] for file in files):
        own = [file for file in files if file.name.startswith(code)]
        import_files(own, folder / code, (), {"T0": "rest", "T1": "move", "T2": "move"}, code)
    return folder


def virtual_people(folder: Path, count: int) -> Path:
    protocol = load_protocol("dorsiflexion").changed(trials_per_block=MOVEMENTS)
    for number in range(1, count + 1):
        session = Session.open_or_create(folder / f"V{number:02d}", f"V{number:02d}")
        add_simulated_run(session.folder, protocol, number, person=Person.numbered(number))
    return folder


def real(home: Path, _: int) -> bool:
    folder = real_people(home / "people")
    first, again = (studied(folder, home / "out") for _ in range(2))
    for row in first.facts["participants"]:
        print(row["participant"], row["decoder"], row["verdict"], f"{row['balanced_accuracy']:.1%}")
    for row in first.facts["means"]:
        print(f"{row['measure']}: {row['mean']:.3f} ({row['low']:.3f} to {row['high']:.3f})")
    print(f"First: {first}\nAgain, reusing {len(again.facts['reused'])} sessions: {again}")
    return first.facts["participants"] == again.facts["participants"]


def virtual(home: Path, count: int) -> bool:
    every, some = virtual_people(home / "all", count), home / "some"
    some.mkdir()
    for folder in sorted(every.iterdir())[::4]:
        (some / folder.name).symlink_to(folder)
    few, many = studied(some, home / "few"), studied(every, home / "many")
    # With all results kept, only the start and the report are left.
    fixed = studied(some, home / "few")
    sizes = [len(cost.facts["participants"]) for cost in (few, many)]
    each_s = [(cost.cpu_s - fixed.cpu_s) / n for cost, n in zip((few, many), sizes, strict=True)]
    for size, cost, seconds in zip(sizes, (few, many), each_s, strict=True):
        print(f"{size} simulated people: {cost}; {seconds:.2f} s of CPU for each")
    time_ratio, memory_ratio = each_s[1] / each_s[0], many.peak_mb / few.peak_mb
    print(f"Start and report alone: {fixed}")
    print(f"Time for each: {time_ratio:.2f} times (at most {MOST_TIME})")
    print(f"Memory: {memory_ratio:.2f} times (at most {MOST_MEMORY})")
    two = studied(every, home / "two", jobs=2)
    same, gain = many.facts["participants"] == two.facts["participants"], many.seconds / two.seconds
    print(f"One worker: {many.seconds:.1f} s. Two: {two.seconds:.1f} s. Same results: {same}")
    print(f"Ratio: {gain:.2f} (at least {LEAST_GAIN})")
    return same and time_ratio <= MOST_TIME and memory_ratio <= MOST_MEMORY and gain >= LEAST_GAIN


def main() -> int:
    parts = {part.__name__: part for part in (real, virtual)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--people", type=int, default=60, help="so many virtual ones")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="premotor-") as name:
        os.environ["PREMOTOR_HOME"] = name
        return int(not parts[arguments.part](Path(name), arguments.people))


if __name__ == "__main__":
    sys.exit(main())
