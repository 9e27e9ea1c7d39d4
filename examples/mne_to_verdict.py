"""From any recording that MNE reads to a verdict and a decoder file.

python examples/mne_to_verdict.py RECORDING MUSCLE NEW_SESSION
"""

import sys

import mne

from premotor import api

recording, muscle, folder = sys.argv[1:]
raw = mne.io.read_raw(recording, verbose="error")
session = api.from_mne(raw, folder, emg=[muscle])
result = api.calibrate(session)
print(result)
if result.verdict == "usable":
    result.decoder.save(session.folder / "decoders" / "first.json")
