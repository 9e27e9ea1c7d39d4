"""Fitting a method on some movements, and testing it on the others."""
