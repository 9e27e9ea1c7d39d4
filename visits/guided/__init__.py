"""The guided visit: its plan, how far it has come, and when calibration has enough."""
