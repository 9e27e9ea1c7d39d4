"""What a session means: its movements, labels, calibration and the next visit."""
