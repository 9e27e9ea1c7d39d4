"""Long runs, read in pieces through an index on disk."""
