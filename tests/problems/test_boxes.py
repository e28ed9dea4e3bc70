"""Each paper's functions in its order, with their boxes. A lone number is a half-width."""

from math import pi

import pytest

import batplug
from batplug.study.planning.problems import make_problem

BOXES = {
    "yilmaz2014": [  # Table I
        *(5.12, 5.12, 1, 100, 2 * pi, (0, pi), 600, 5.12, 500, 32.768, 2.048),
        *(100, 5.12, 32.768, 600),
    ],
    "bangyal2020": [  # Table 3
        *(5.12, 5.12, 5.12, 10, (-4, 5), 100, 5.12, 35, 100, 65.536),
        *(5.12, 1, 1.28, 100, 100, 10, (-5, 10), 10, 100),
    ],
    "shan2016": [  # Table 1
        *(100, 100, 10, 1, 10, 100, 100, 1.28, 1.28, (-5, 10), 5.12, 600, 32, 10, 10, 0.5),
    ],
    "wei2019": [  # The paper gives none. These are the usual ones, and then CEC 2005's.
        *(100, 100, 32, 600, 5, 500, 100, 100, 50, 50),
        *(100, 100, 100, 100, 100, 100, 600, 32, 5, 5),
    ],
}


@pytest.mark.parametrize("suite", BOXES)
def test_each_function_has_its_papers_box(suite):
    for function, box in zip(batplug.get_suite(suite).functions, BOXES[suite], strict=True):
        bounds = make_problem(suite, function, 10, instance=1, seed=1).bounds
        sides = list(box) if isinstance(box, tuple) else [-box, box]
        assert bounds.tolist() == [sides] * 10, function


def test_the_financial_system_has_a_box_that_is_not_centred_on_the_answer():
    problem = make_problem("identification", "financial", 3, instance=1, seed=1)
    assert problem.bounds.tolist() == [[0, 5], [0, 1], [0, 5]]
    assert problem.x_opt.tolist() == [1, 0.1, 1]
