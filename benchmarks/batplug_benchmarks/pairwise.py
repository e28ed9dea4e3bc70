"""`cmaes` with the pairwise selection of Auger, Brockhoff and Hansen (2011), for mirrored steps."""

from dataclasses import dataclass

import numpy as np

from batplug import Array
from batplug_algorithms.strategies.cmaes import CMAES, LawEvolution
from batplug_algorithms.strategies.gaussian import SearchDistribution


class PairwiseEvolution(LawEvolution):
    def learn(self, samples: Array, values: Array) -> None:
        steps = self.gaussian.whiten(samples)
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        beaten = np.tril(steps @ steps.T < -1 + 1e-6).any(axis=1)  # by its own opposite
        super().learn(samples[beaten.argsort(kind="stable")], values)


@dataclass(kw_only=True, eq=False)
class Pairwise(CMAES):
    """CMA-ES that selects only the better step of each mirrored pair."""

    name = "pairwise"

    def _start(self, mean: Array, size: int) -> LawEvolution:
        return PairwiseEvolution(
            self.box, SearchDistribution(mean, self.sigma * self.box.span), size
        )
