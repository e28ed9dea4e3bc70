"""How the answers score on data that the search never saw, beside the scores that it optimised."""

from __future__ import annotations

import math
import statistics

from batplug.study.analysis.results import BlockResults
from batplug.study.analysis.table import Table

_NOTE = (
    "Means over the runs. The search saw only the optimised score, so that one flatters it. The "
    "held-back score is the one to expect on new data."
)


def held_back(block: BlockResults) -> Table | None:
    """The table, if the block's problems hold any data back."""
    rows = []
    for label, task, runs in block:
        if scored := [(run.best, run.held_back) for run in runs if not math.isnan(run.held_back)]:
            rows.append((task.label, label, *map(statistics.fmean, zip(*scored, strict=True))))
    columns = ["Problem", "Contender", "Optimised", "Held back"]
    return Table("Scores on held-back data", columns, rows, _NOTE, keys=2) if rows else None
