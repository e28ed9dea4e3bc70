"""A named variant makes its own points, so that variants can be compared on fronts."""

import numpy as np
import pytest
from pymoo.indicators.igd import IGD
from pymoo.problems import get_problem

import batplug


class Blind(batplug.Algorithm):
    """Random search, which keeps all that it proposes."""

    name, proposed = "blind", []

    def start(self, search, points, values):
        self.search = search

    def ask(self):
        self.proposed.extend(points := self.search.uniform(30))
        return np.arange(30), points

    def tell(self, members, points, values):
        pass


def search(algorithm, budget):
    problem = get_problem("zdt1", n_var=10)
    call = {"algorithm": algorithm, "budget": budget, "seed": 1, "batch": True}
    result = batplug.find_front(problem.evaluate, [(0, 1)] * 10, **call)
    return result, IGD(problem.pareto_front())(result.fun)


def test_every_point_after_the_first_population_is_the_variants():
    table = search(Blind, 600)[0].evaluations
    assert set(table["x0"][30:]) <= {point[0] for point in Blind.proposed}


@pytest.mark.quality
def test_a_search_beats_chance_and_breeding_shows_in_the_label():
    blind = search(Blind, 2000)[1]
    assert blind > 0.4
    assert max(search("csw", 2000)[1], search("shade", 2000)[1]) < 0.7 * blind
    assert search(Blind(breeding=True), 2000)[1] < 0.3 * blind
    assert "breeding=true" in batplug.get_contender("csw(breeding=true)").label
