"""The randomised bat algorithm of Fister et al. (2015): their Algorithm 2 with equation 14."""

from __future__ import annotations

from dataclasses import dataclass

from batplug import Array, Members, Preset, Values, check_number
from batplug_algorithms.parts import FlyingBats


@dataclass(kw_only=True, eq=False)
class RBA(FlyingBats):
    """Bats whose local walk takes any law of steps (Fister et al. 2015).

    Attributes:
        epsilon: The walk's scale ε, in the problem's own units. The paper does not give it;
            ε·A = 0.001 fits its tables.
        schedule: Whether loudness and pulse rate follow equation 13. The experiments hold them.
    """

    name = "rba"
    randomiser = "gaussian"
    pop_size: int | None = 100
    loudness: float | tuple[float, float] = 0.5
    pulse_rate: float | tuple[float, float] = 0.5
    epsilon: float = 0.002
    schedule: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("epsilon", self.epsilon, above=0)

    def draw(self) -> None:
        super().draw()  # who walks, and the flight of (11)
        size = self.epsilon * self.calls.loudness[:, None]
        self.step = size * self.search.steps.signed(self.shape)  # (14)

    def walk(self, i: Members) -> Array:
        return self.search.best + self.step[i]  # (14)

    def tell(self, i: Members, points: Array, values: Values) -> None:
        moved = self.settle(i, points, values, self.search.best_value)
        if self.schedule:
            self.calls.close_in(moved, self.t)  # (13)


PRESETS = [  # Table 1
    Preset("uba", "rba+uniform", "Bats with a uniform walk (Fister et al. 2015)"),
    Preset("nba", "rba+gaussian", "Bats with a Gaussian walk (Fister et al. 2015)"),
    Preset("lba", "rba+levy(alpha=1.2)", "Bats with a Lévy walk (Fister et al. 2015)"),
    Preset("cba1", "rba+kent(m=0.7)", "Bats with a Kent-map walk (Fister et al. 2015)"),
    Preset("cba2", "rba+logistic(r=4)", "Bats with a logistic-map walk (Fister et al. 2015)"),
    Preset("fba", "rba+fractal", "Bats with a fractal-cloud walk (Fister et al. 2015)"),
]
