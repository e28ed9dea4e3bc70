"""Weigh the transfer functions against the default, for the table of docs/swarm-results.md.

python benchmarks/bits_and_orders/transfers.py FOLDER [WORKERS]
"""

import sys
from pathlib import Path

from batplug.findings.ablate import ablate
from batplug.study import Block

ALGORITHMS = ["ba", "csw", "pso", "lba"]
TRANSFERS = ["round", "s1", "s2", "s3", "s4", "v1", "v2", "v3", "v4"]
PROBLEMS = Block(suite="pbo", dims=49, runs=1, budget="40*D")


def main(folder: str, workers: str = "1") -> None:
    print("| |", *(f"`{each}` |" for each in TRANSFERS))
    for name in ALGORITHMS:
        parts = {"transfer": TRANSFERS}
        found = ablate(name, Path(folder) / name, parts, problems=PROBLEMS, workers=int(workers))
        cells = []
        for effect in found.alone.values():
            score = f"{effect.contrast.wins}:{effect.contrast.losses}"
            cells.append(f"**{score}**" if effect.sign else score)
        print(f"| `{name}` |", *(f"{each} |" for each in cells), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
