"""Browsing and correcting stored runs, without Qt."""
