"""A Premotor session in MNE: the average potential around the corrected onsets.

python examples/session_into_mne.py SESSION
"""

import sys

from premotor import api

session = api.open_session(sys.argv[1])
raw = session.runs[0].to_mne()
print(f"{raw.info['nchan']} channels at {raw.info['sfreq']:g} Hz, {len(raw.annotations)} marks")

epochs = session.epochs(tmin=-2, tmax=1, baseline=(-2, -1.5))
average = epochs.average(picks="eeg")
average.filter(None, 5, verbose="error")
channel, time_s, volts = average.get_peak(tmin=-0.5, tmax=0.8, return_amplitude=True)
print(f"{len(epochs)} movements: {1e6 * volts:.0f} µV at {channel}, {time_s:+.2f} s from the onset")
