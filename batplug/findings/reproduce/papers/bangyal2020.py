"""Bangyal et al. (2020): the torus walk."""

from __future__ import annotations

import dataclasses

from batplug.findings.reproduce.papers.shared import outlook
from batplug.findings.reproduce.protocol import Claim, Experiment, Paper


def paper() -> Paper:
    torus = {"TW-BA": "twba(updating=deferred)"}
    rivals = {
        "BA": "ba(pop_size=40, loudness=[0, 2], frequency=[0, 2], elite=1, per=coordinate)",
        "PSO": "pso(pop_size=40, inertia=0.9, final_inertia=0.4, c1=1.49, c2=1.49)",
    }
    growth = "TW-BA's lead over BA and PSO grows with the dimension"
    main = Experiment(
        "TW-BA, BA and PSO",
        torus | rivals,
        suite="bangyal2020",
        dims=(10, 20, 30, 50),
        budget="4000*D",
        runs=30,
        tables=["5", "6"],
        claims=[  # sections 6.1 and 6.2
            *(Claim(f"TW-BA beats {label}", ["TW-BA"], [label]) for label in rivals),
            Claim(growth, ["TW-BA"], list(rivals), [10, 50], kind="growth"),
        ],
        reduced={"dims": (10,)},
    )
    quoted = {
        "dBA": "dba",
        "CS": "cs",
        "HS": "niapy:HS",
        "DE": "de",
        "GA": "pymoo:GA(pop_size=30)",
    }
    comparison = dataclasses.replace(
        main,
        name="Other algorithms",
        contenders=torus | quoted,
        dims=(30,),
        functions=(
            *("sphere", "sum-powers", "rotated-ellipsoid", "rastrigin", "ackley"),
            *("zakharov", "dixon-price", "cigar", "salomon"),
        ),
        budgets=dict.fromkeys(quoted, "500*D"),
        tables=["4"],
        claims=[Claim("TW-BA beats dBA, CS, HS, DE and GA", ["TW-BA"], list(quoted))],
        reduced={"dims": ()},
    )
    return Paper(
        "bangyal2020",
        "Bangyal et al. (2020), A modified bat algorithm with torus walk",
        [main, comparison],
        outlook(main, "TW-BA"),
        plotted=("sphere", "rastrigin", "ackley", "dixon-price"),
        quoted={"4": list(quoted)},
        notes=[
            "TW-BA is the reading of equation 9 that pulls towards the origin, the only one "
            "found to match the tables.",
            "In TW-BA and BA all bats move together, for speed. The paper moves one at a time.",
            "Our BA walks by the mean loudness. Equation 4 has each bat's own loudness, times a "
            "scale ε that the paper does not give. We fix α and γ at 0.9, where it draws them.",
            "PSO is batplug's own. Its inertia falls from 0.9 to 0.4; the paper gives no range.",
            "Table 4 quotes five columns from Chakri et al. (2017), who used other boxes. As "
            "published, we give those five 500·D evaluations, which is our estimate of theirs. HS "
            "is NiaPy's, GA is pymoo's, and the others are batplug's own.",
            "The tables have negative values for Rastrigin and Cigar, which are never negative, "
            "and six means that lie outside their own best and worst. They are shown as printed, "
            "and our test of the tables takes a negative value for zero.",
        ],
    )
