"""Does a law of random steps make searches better? `trial` races it in many algorithms."""

from batplug.findings.trial.finding import Finding
from batplug.findings.trial.trying import trial

__all__ = ["Finding", "trial"]
