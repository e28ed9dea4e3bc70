"""Which parts of an algorithm earn their place? `ablate` changes them singly and together."""

from batplug.findings.ablate.ablating import ablate
from batplug.study.analysis.ablation import Ablation, Effect

__all__ = ["Ablation", "Effect", "ablate"]
