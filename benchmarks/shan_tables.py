"""Two readings of Table 3 of Shan et al. (2016). Prints the evidence in docs/findings.md.

Usage: python benchmarks/shan_tables.py FOLDER
"""

import dataclasses
import sys

from batplug import study
from batplug.findings.reproduce.papers import get_paper
from batplug.findings.reproduce.protocol import PUBLISHED
from batplug.findings.reproduce.reproduction import Reproduction
from batplug.findings.reproduce.scope import Scope

READINGS = {"BA": "random", "MLBA": "mlba(walk=product)", "DLBA": "dlba(walk=product)"}


def main(folder: str) -> None:
    paper = get_paper("shan2016")
    experiment = dataclasses.replace(
        paper.experiments[0], contenders=READINGS, dims=(15,), runs=10, conditions=[PUBLISHED]
    )
    scope = Scope(paper, [experiment])
    cells = Reproduction(scope, study.run(scope.plan(1), folder)).cells
    for column, spec in READINGS.items():
        means = [c for c in cells if (c.algorithm, c.statistic, c.dim) == (column, "mean", 15)]
        print(f"{spec} agrees with {sum(c.agrees for c in means)} of {len(means)} {column} means")
        if spec == "random":
            print(f"  all within a factor of {max(max(c.ratio, 1 / c.ratio) for c in means):.2g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
