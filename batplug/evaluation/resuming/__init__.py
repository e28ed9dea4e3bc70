"""Checkpoints: the file, what it knows of its run, and going on from it."""
