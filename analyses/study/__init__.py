"""A study: every session in a folder calibrated, and the results of the group."""
