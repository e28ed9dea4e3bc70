"""Paying for points: the objective, its constraints, worker processes and the checkpoint."""
