"""The signals by which a user or the system asks a program to end."""

import signal
import sys

FROM_KEYBOARD = (signal.SIGINT, signal.SIGBREAK) if sys.platform == "win32" else (signal.SIGINT,)
"""Ctrl+C, and Windows' Ctrl+Break. They reach every process of the terminal."""
STOP_SIGNALS = (*FROM_KEYBOARD, signal.SIGTERM)
