"""A trained decoder as it is kept, with what it remembers of its signal."""
