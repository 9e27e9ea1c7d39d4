"""Scores, their chance levels, and the verdict."""
