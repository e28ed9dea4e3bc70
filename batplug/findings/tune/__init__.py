"""Tuning an algorithm's options by racing, and judging the winner on problems held out."""

from batplug.findings.tune.outcome import Comparison, Tuned
from batplug.findings.tune.tuning import tune

__all__ = ["Comparison", "Tuned", "tune"]
