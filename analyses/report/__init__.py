"""The report on a session: one content, written as HTML or as PDF."""
