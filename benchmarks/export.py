"""The peak memory and processor time of exporting a long run, and of importing its BIDS again.

The run has 64 channels of EEG at 1 kHz, 8 of EMG at 2 kHz and 2 of force at 200 Hz, each from its
own device, with jittered stamps. Every command gets a fresh process and no index. Linux only.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from premotor.sessions.header import Header
from premotor.sessions.session import Session
from premotor.sessions.xdf.writer import XdfWriter
from premotor.signals.channels import Channel, Role

DEVICES = ((Role.EEG, 64, 1000, "µV"), (Role.EMG, 8, 2000, "µV"), (Role.FORCE, 2, 200, "N"))
CYCLE_S, MOST_MB = 10, 500


def write_session(folder: Path, size: float) -> Path:
    rng, cycles = np.random.default_rng(0), {}
    with Session.adding_to(folder, "P01") as session:
        run, headers, second = session.next_run(), {}, 0
        with XdfWriter(folder / run.file) as writer:
            for role, count, rate_hz, unit in DEVICES:
                channels = tuple(Channel(f"{role.caption}{n}", role, unit) for n in range(count))
                header = Header(role.caption, role.caption, rate_hz, "float32", channels)
                headers[key := writer.add_stream(header)] = header
                cycles[key] = rng.normal(0, 10, (CYCLE_S, count, rate_hz))
                cycles[key][6] *= 20 if role == Role.EMG else 1
            while (folder / run.file).stat().st_size < size:
                for key, cycle in cycles.items():
                    stamps = 1000 + second + np.linspace(0, 1, cycle.shape[2], endpoint=False)
                    writer.add_samples(key, cycle[second % CYCLE_S], stamps + rng.normal(0, 5e-4))
                second += 1
        session.add(run.with_streams(headers))
    return folder / run.file


def measured(name: str, scratch: Path, *arguments: object) -> float:
    """Runs a command, and prints and returns its peak memory in MB."""
    shutil.rmtree(home := scratch / "home", ignore_errors=True)
    program = "import sys; from premotor.app.cli import main; sys.exit(main(sys.argv[1:]))"
    with subprocess.Popen(
        [sys.executable, "-c", program, *map(str, arguments)],
        env=os.environ | {"PREMOTOR_HOME": str(home)},
        stdout=subprocess.DEVNULL,
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{name} failed.")
    peak_mb = usage.ru_maxrss * 1024 / 1e6
    print(f"{name}: {peak_mb:.0f} MB, {usage.ru_utime + usage.ru_stime:.0f} s of CPU", flush=True)
    return peak_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=2.0)
    size = parser.parse_args().gigabytes * 1e9
    with tempfile.TemporaryDirectory(prefix="premotor-") as name:
        scratch, peaks = Path(name), []
        session, out, back = (scratch / each for each in ("session", "out", "back"))
        print(f"{write_session(session, size).stat().st_size / 1e9:.2f} GB", flush=True)
        for form in ("brainvision", "edf", "fif", "bids"):
            shutil.rmtree(out, ignore_errors=True)
            peaks.append(measured(form, scratch, "export", session, "--format", form, "--out", out))
        peaks.append(measured("bids, imported", scratch, "import", out, "--out", back))
    if max(peaks) > MOST_MB:
        sys.exit(f"More than {MOST_MB} MB were needed.")


if __name__ == "__main__":
    main()
