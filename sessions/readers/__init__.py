"""Other programs' files as recordings."""
