"""Weigh each switch of `bat` and `cuckoo`, and print the table of docs/swarm-results.md.

    python benchmarks/swarms/ablation.py FOLDER [WORKERS]

It takes about ten minutes on one core, and resumes from FOLDER.
"""

import sys
from collections import defaultdict
from pathlib import Path

from batplug.findings.ablate import ablate
from batplug.study import Block

SHARED = [
    *("adaptive", "covariance", "echoes", "drift", "opposition", "subsets"),
    *("shrinking", "regrouping", "restarts", "per_coordinate", "long_steps"),
]
OWN = {"bat": ["inertia", "neighbour"], "cuckoo": ["abandon"]}
HELD_OUT = Block(suite="bbob", dims=10, runs=2, first_instance=101, target=1e-8, paired=True)


def figure(ratio: float) -> str:
    return f"{float(f'{ratio:.2g}'):g}".replace("e-0", "e-").replace("e+0", "e")


def main(folder: str, workers: str = "1") -> None:
    cells: dict[str, dict[str, str]] = defaultdict(lambda: dict.fromkeys(OWN, " | "))
    for name, own in OWN.items():
        out = Path(folder) / f"abl-{name}"
        found = ablate(
            name, out, SHARED + own, problems=HELD_OUT, pairs=False, workers=int(workers)
        )
        for part, alone in found.alone.items():
            texts = []
            for effect in (alone, found.with_others[part]):
                ratio, low, high = (
                    figure(getattr(effect.contrast, each)) for each in ("ratio", "low", "high")
                )
                shown = ratio if effect.verdict == "not shown" else f"**{ratio}**"
                texts.append(f"{shown} ({low} to {high})")
            cells[part][name] = " | ".join(texts)
    for part, row in cells.items():
        print(f"| `{part}` |", *(f"{each} |" for each in row.values()))


if __name__ == "__main__":
    main(*sys.argv[1:])
