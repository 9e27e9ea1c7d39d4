"""The figures of Review, each computed and drawn once for the window, the files and the report."""
