"""Checkpoints: the file, its rows, and what it knows of its run."""
