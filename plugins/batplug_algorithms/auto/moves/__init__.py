"""The moves, one module each."""
