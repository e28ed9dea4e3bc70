"""Evaluating points here, in worker processes, or through the user's own `map`."""
