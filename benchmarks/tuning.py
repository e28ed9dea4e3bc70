"""Does `batplug tune` find a gain where there is one, and none where there is none?

    python benchmarks/tuning.py FOLDER [WORKERS]

It resumes from FOLDER.
"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import batplug
from batplug import Array, Integer, Real, Shape
from batplug.findings.tune import tune
from batplug.study import Block, Plan, run

SIZE: dict[str, Any] = {"dims": 5, "budget": 1000}
OPTIONS = {"pop_size": Integer(5, 200, log=True), "f": Real(0.1, 1), "cr": Real(0, 1)}


@dataclass
class Turned(batplug.Randomiser):
    """Uniform whatever its option is, but with other draws, so that paired runs do not tie."""

    name = "turned"
    support = "unit"
    turn: float = 0.0

    def draw(self, rng: np.random.Generator, shape: Shape) -> Array:
        return (rng.random(shape) + 997 * self.turn) % 1


def main(folder: str, workers: str = "1") -> None:
    home, running = Path(folder), {"workers": int(workers)}
    for seed in range(1, 4):
        tuned = tune(Plan(Block(**SIZE), seed=seed), home / f"de-{seed}", "de", OPTIONS, **running)
        fresh = Block([tuned.spec, "de"], first_instance=41, runs=15, **SIZE)
        ours, usual = np.maximum(run(fresh, home / "fresh", **running).blocks[0].errors, 1e-8)
        wins = (1 + np.sign(usual[:, None, :] - ours[:, :, None]).mean()) / 2
        print(f"{tuned.spec} wins {tuned.gain.wins:.2f} held out, {wins:.2f} afresh", flush=True)
    idle = {
        "horizon": ("de", Integer(10, 10_000)),
        "randomiser.turn": (batplug.get_variant("de", Turned), Real(0, 1)),
    }
    for name, (algorithm, values) in idle.items():
        plans = {home / f"{name}-{seed}": Plan(Block(**SIZE), seed=seed) for seed in range(1, 21)}
        found = [
            tune(e, out, algorithm, {name: values}, 400, **running) for out, e in plans.items()
        ]
        print(f"{name}: no gain in {sum(not e.gain.better for e in found)} of 20 seeds", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
