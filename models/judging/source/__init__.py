"""Whether a decoder reads the brain or an artifact that comes with every movement."""
