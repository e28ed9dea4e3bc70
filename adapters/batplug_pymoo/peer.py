"""Running one of pymoo's algorithms against a meter."""

from __future__ import annotations

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

import batplug
from batplug import Array, Meter


class PymooPeer(batplug.Peer):
    """A pymoo algorithm that runs until the meter ends it."""

    library = "pymoo|cma"
    supports: ClassVar[tuple[str, ...]] = ("constraints", "integers", "x0")

    @abstractmethod
    def build(self, **shared: Any) -> Any:
        """The pymoo algorithm, not yet set up. `shared` holds `repair` if there are integers.

        For a genetic algorithm, which supports "orders", it holds `sampling`, `crossover` and
        `mutation` instead if the problem is all bits or one order.
        """

    def arguments_for(self, problem: batplug.Problem) -> dict[str, Any]:
        """More arguments for `build`, if any depend on the problem."""
        return {}

    def set_up(self, meter: Meter, seed: int) -> Any:
        """The pymoo algorithm, ready to search the meter's problem."""
        from pymoo.core.termination import NoTermination

        shared = {"repair": _rounding(meter)} if meter.problem.integer.any() else {}
        if "orders" in self.supports:
            shared = _operators(meter.problem) or shared
        problem = _problem(meter, seed)
        algorithm = self.build(**shared, **self.arguments_for(meter.problem))
        return algorithm.setup(problem, termination=NoTermination(), seed=seed)

    def start_from(self, x0: Array, algorithm: Any) -> None:
        """Make the point a member of the first population."""
        first = algorithm.ask()
        first[0].X = x0.astype(first[0].X.dtype)
        algorithm.tell(algorithm.evaluator.eval(algorithm.problem, first))

    def attempt(self, meter: Meter, seed: int) -> None:
        x0 = self.starting_point(meter)
        algorithm = self.set_up(meter, seed)
        if x0 is not None:
            self.start_from(x0, algorithm)
        while algorithm.has_next() and not algorithm.termination.force_termination:
            algorithm.next()


def _problem(meter: Meter, seed: int) -> Any:
    from pymoo.core.problem import Problem

    def measure(x: Array) -> dict[str, Array]:
        if not meter.problem.constrained:
            return {"F": meter.batch(x)}
        # This is how pymoo itself weighs an equality in H, but with the problem's own tolerance.
        measured = meter.measure(x)
        unequal = np.abs(measured.equalities) - measured.tolerance
        return {"F": measured.objective, "G": np.hstack([measured.inequalities, unequal])}

    class Metered(Problem):
        def _evaluate(self, x: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out.update(measure(x))

    count = 0
    if meter.problem.constrained:  # pymoo must be told how many there are, and one point shows it
        rng = np.random.default_rng([seed, 1])  # not pymoo's stream, which would repeat the point
        count = measure(rng.uniform(meter.low, meter.high, (1, meter.dim)))["G"].shape[1]
    margin = meter.problem.integer / 2  # so that the whole numbers at the ends have their share
    sizes = meter.dim, meter.problem.objectives, count
    return Metered(*sizes, xl=meter.low - margin, xu=meter.high + margin)


def _operators(problem: batplug.Problem) -> dict[str, Any]:
    """Those that pymoo's manual uses for a binary or a permutation problem."""
    from pymoo.operators.crossover import ox, pntx
    from pymoo.operators.mutation import bitflip, inversion
    from pymoo.operators.sampling import rnd

    kinds = []
    if problem.orders:
        kinds = [rnd.PermutationRandomSampling, ox.OrderCrossover, inversion.InversionMutation]
    elif np.all(problem.bits) and problem.dim > 2:
        kinds = [rnd.BinaryRandomSampling, pntx.TwoPointCrossover, bitflip.BitflipMutation]
    names = "sampling", "crossover", "mutation"
    return {name: kind() for name, kind in zip(names, kinds, strict=False)}


def _rounding(meter: Meter) -> Any:
    """pymoo's rounding repair, for the integer variables only."""
    from pymoo.operators.repair.rounding import RoundingRepair

    integer = meter.problem.integer

    class Rounding(RoundingRepair):
        def _do(self, problem: Any, x: Array, **_: Any) -> Array:
            return np.where(integer, np.clip(super()._do(problem, x), meter.low, meter.high), x)

    return Rounding()
