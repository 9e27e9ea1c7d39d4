"""Features and classifiers that the methods are built from."""
