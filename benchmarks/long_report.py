"""Peak memory of the analyses and the report of the long run of `browse.py`.

Each part is a fresh process. "analyses" asks for each figure that trains no decoder, as Review
does, and then for one without the eyes. "report" is the whole command with the decoder that
"calibrate" has saved, which has no part in the aim. With no decoder, the report must train one.

Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from browse import EEG, write_session

MOST_MB = 1000


def analyses(folder: Path) -> None:
    from premotor.analyses import desk
    from premotor.analyses.choice import USUAL_LOW_PASS_HZ, VIEWS, Choice
    from premotor.analyses.colours import LIGHT

    choices = [
        Choice(key, low_pass_hz=USUAL_LOW_PASS_HZ if view.low_pass else None)
        for key, view in VIEWS.items()
        if not view.decoding and key != "cursor"
    ]
    for choice in [*choices, Choice("scalp", without_eyes=True)]:
        request = desk.Request(choice, folder, 0)
        if not (answer := desk.answer(request, LIGHT, (800, 500), 1.0, lambda *_: None)).picture:
            sys.exit(answer.description)


def peak_mb(name: str, *arguments: object) -> float:
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as process:
        said = process.stderr.read().decode()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(said)
    peak = usage.ru_maxrss * 1024 / 1e6
    print(f"{name}: {peak:.0f} MB, {usage.ru_utime + usage.ru_stime:.0f} s of CPU", flush=True)
    return peak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1.0)
    parser.add_argument("--analyses", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.analyses:
        analyses(arguments.analyses)
        return 0
    from mne.channels import make_standard_montage

    with tempfile.TemporaryDirectory(prefix="premotor-") as name:
        os.environ["PREMOTOR_HOME"], home = name, Path(name)
        names = make_standard_montage("biosemi64").ch_names[:EEG]
        file = write_session(session := home / "session", arguments.hours, names)
        print(f"{arguments.hours:g} h of {EEG + 1} channels: {file.stat().st_size / 1e6:.0f} MB")
        command, decoder = ("-m", "premotor.app"), home / "decoder.json"
        peaks = [peak_mb("analyses", __file__, "--analyses", session)]
        peak_mb("calibrate", *command, "calibrate", session, "--decoder=slow-lda", "--out", decoder)
        report = "report", session, "--decoder", decoder, "--out", home / "report.pdf"
        peaks.append(peak_mb("report", *command, *report))
        report = "report", session, "--out", home / "untrained.pdf"
        peaks.append(peak_mb("report with no decoder", *command, *report))
    print(f"Most: {max(peaks):.0f} MB (target: under {MOST_MB})")
    return int(max(peaks) >= MOST_MB)


if __name__ == "__main__":
    sys.exit(main())
