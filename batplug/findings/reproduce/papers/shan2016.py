"""Shan et al. (2016): Lévy flights and opposition."""

from __future__ import annotations

import dataclasses

from batplug.findings.reproduce.papers.shared import named, outlook
from batplug.findings.reproduce.protocol import Claim, Experiment, Paper


def paper() -> Paper:
    bat = "ba(pop_size=40, loudness=0.95, pulse_rate=0.85, per=coordinate)"
    # The paper gives each algorithm 100·D/3 iterations. These are what that many cost.
    once, twice, thrice = "1334*D", "2667*D", "4000*D"
    earlier = ["BA", "LBA", "DLBA"]
    main = Experiment(
        "Five bat algorithms",
        {"BA": bat, "LBA": f"{bat}+mantegna"} | named("DLBA", "MLBA", "OBMLBA"),
        suite="shan2016",
        dims=(15, 30, 60),
        budget=thrice,
        budgets={"BA": once, "LBA": once, "DLBA": twice, "MLBA": twice},
        runs=20,
        tables=["3", "4", "5"],
        claims=[  # section 4
            Claim("OBMLBA beats BA and LBA", ["OBMLBA"], ["BA", "LBA"]),
            Claim("OBMLBA beats MLBA and DLBA", ["OBMLBA"], ["MLBA", "DLBA"]),
            Claim("MLBA beats BA, LBA and DLBA", ["MLBA"], earlier),
            Claim("OBMLBA converges fastest", ["OBMLBA"], [*earlier, "MLBA"], kind="speed"),
        ],
        reduced={"dims": (15,)},
    )
    orthogonal = {"OCABC": "ocabc", "OLPSO-G": "olpso"}
    others = {"ABC": "abc(pop_size=30)", "PSO": "pso", "CLPSO": "niapy:CLPSO(pop_size=40)"}
    comparison = dataclasses.replace(
        main,
        name="Other algorithms",
        contenders=named("OBMLBA") | orthogonal | others,
        dims=(30,),
        functions=(
            *("sphere", "schwefel-2.22", "step", "rosenbrock"),
            *("rastrigin", "griewank", "ackley"),
        ),
        budgets=dict.fromkeys(["OCABC", "ABC"], "100000")
        | dict.fromkeys(["OLPSO-G", "PSO", "CLPSO"], "200000"),
        tables=["6"],
        claims=[
            Claim("OBMLBA beats OCABC and OLPSO-G", ["OBMLBA"], list(orthogonal)),
            Claim("OBMLBA beats ABC, PSO and CLPSO", ["OBMLBA"], list(others)),
        ],
        reduced={"contenders": named("OBMLBA") | orthogonal},
    )
    return Paper(
        "shan2016",
        "Shan et al. (2016), Modified bat algorithm based on Lévy flight and opposition",
        [main, comparison],
        outlook(main, "OBMLBA"),
        plotted=("sphere", "rosenbrock", "rastrigin", "ackley"),
        quoted={"6": [*orthogonal, *others]},
        notes=[
            "The paper counts iterations. One costs 40 evaluations in BA and LBA, 80 in DLBA and "
            "MLBA, and 120 in OBMLBA; the budgets as published are those multiples.",
            "The paper does not define its LBA. Ours is its BA with Lévy steps in the local walk.",
            "DLBA is as this paper describes it. Xie et al. (2013) have a further walk about the "
            "best point.",
            "Table 6 quotes its rivals from other papers, without their budgets. As published, we "
            "give the swarms the 200,000 evaluations of Zhan et al. (2011), and the bee colonies "
            "100,000, which is our estimate.",
            "OCABC is a reconstruction from its paper's abstract. CLPSO is NiaPy's, and the other "
            "rivals are batplug's own.",
            "Seven means of Table 6 were not legible in our copy, and are left out.",
        ],
    )
