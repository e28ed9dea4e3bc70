"""Mirrored orthogonal steps in `cmaes`, with and without pairwise selection.

    python benchmarks/mirrors.py FOLDER [WORKERS]

When both steps of a pair are selected they cancel, so the step size shrinks for no reason.
The remedy of Auger, Brockhoff and Hansen (2011) is to select only the better step of each pair.
"""

import sys
from dataclasses import dataclass

import numpy as np

import batplug
from batplug import Array
from batplug.study import Block, Plan, run
from batplug_algorithms.strategies.cmaes import CMAES, LawEvolution
from batplug_algorithms.strategies.gaussian import SearchDistribution

LAW = "mirrored-orthogonal"


class PairwiseEvolution(LawEvolution):
    def learn(self, samples: Array, values: Array) -> None:
        steps = self.gaussian.whiten(samples)
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        beaten = np.tril(steps @ steps.T < -1 + 1e-6).any(axis=1)  # by its own opposite
        super().learn(samples[beaten.argsort(kind="stable")], values)


@dataclass(kw_only=True, eq=False)
class Pairwise(CMAES):
    name = "pairwise"

    def _start(self, mean: Array, size: int) -> LawEvolution:
        return PairwiseEvolution(
            self.box, SearchDistribution(mean, self.sigma * self.box.span), size
        )


def main(folder: str, workers: str = "1") -> None:
    contenders = ["cmaes+gaussian", f"cmaes+{LAW}", batplug.get_variant(Pairwise, LAW)]
    size = {"dims": 10, "runs": 15, "first_instance": 21, "target": 1e-8}
    blocks = [Block(contenders, name=f"{n}", budget=n, **size) for n in (3000, 10_000)]
    for block in run(Plan(blocks), folder, workers=int(workers)).blocks:
        errors = np.maximum(block.errors, 1e-8)
        for label, own in zip(block.labels, errors, strict=True):
            lead = errors[0][:, None, :] - own[:, :, None]
            wins = np.where(lead == 0, 0.5, lead > 0).mean(axis=(1, 2))
            sphere = np.mean([each.nfev for each in block.runs(label, block.tasks[0])])
            print(
                f"{block.name} evaluations, {label}: wins {wins.mean():.2f} "
                f"± {2 * wins.std(ddof=1) / len(wins) ** 0.5:.2f}; the sphere takes {sphere:.0f}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
