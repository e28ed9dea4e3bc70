"""Searches whose points the caller evaluates: `Optimizer` and `FrontOptimizer`."""
