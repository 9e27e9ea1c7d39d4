"""XDF, the format of a run: appending to it, and reading it."""
