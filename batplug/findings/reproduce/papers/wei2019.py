"""Wei et al. (2019): four heavy-tailed laws in cuckoo search."""

from __future__ import annotations

import dataclasses

from batplug.findings.reproduce.papers.shared import named, outlook, scale_sweep
from batplug.findings.reproduce.protocol import PUBLISHED, Claim, Experiment, Paper, SettingsGrid


def paper() -> Paper:
    heavy = named("CSML", "CSP", "CSC", "CSW")
    cuckoos = named("CS") | heavy
    main = Experiment(
        "Five cuckoos",
        cuckoos,
        suite="wei2019",
        dims=(10, 30, 50),
        budget="10000*D",
        runs=50,
        tables=["2", "3", "4"],
        scaled=True,
        claims=[  # sections 4.3 and 4.4
            Claim("CS beats CSML", ["CS"], ["CSML"], [10]),
            Claim("CSML beats CS", ["CSML"], ["CS"], [30, 50]),
            *(Claim(f"{label} beats CS", [label], ["CS"]) for label in ("CSP", "CSC", "CSW")),
            Claim(
                "Weibull is the best of the four laws", ["CSW"], ["CSML", "CSP", "CSC"], [10, 30]
            ),
        ],
        reduced={"dims": (10,)},
    )
    rivals = {
        "DE": "de",
        "PSO": "pso(pop_size=30, inertia=1, damping=0.99, c1=1.5, c2=2)",
        "ABC": "abc(pop_size=30, limit=100, updating=deferred)",
        "FPA": "fpa(pop_size=30, p=0.2, gamma=0.01)",
        "FA": "fa(pop_size=30)",
    }
    comparison = dataclasses.replace(
        main,
        name="Other algorithms",
        contenders=heavy | rivals,
        dims=(30,),
        tables=["5"],
        scaled=False,
        claims=[Claim("All four beat DE, PSO, ABC, FPA and FA", list(heavy), list(rivals))],
        reduced={"dims": ()},
    )
    identification = dataclasses.replace(
        main,
        name="System identification",
        contenders={label: f"{spec}(pop_size=40)" for label, spec in cuckoos.items()},
        suite="identification",
        dims=(3,),
        budget="40+200*80",
        tables=["6"],
        shifted=True,
        claims=[  # section 4.6
            Claim("All four identify the financial system better than CS", list(heavy), ["CS"]),
            Claim("CSP identifies it best", ["CSP"], ["CS", "CSML", "CSC", "CSW"]),
        ],
        reduced={},
    )
    tuning = Experiment(
        "Parameter tuning",
        {},
        suite="wei2019",
        functions=("sphere", "ackley"),
        dims=(30,),
        budget="10000*D",
        runs=15,
        sweeps=_tuning_sweeps(stride=1),
        conditions=[PUBLISHED],
        reduced={"dims": (10,), "functions": ("sphere",), "sweeps": _tuning_sweeps(stride=4)},
    )
    laws = ["mantegna", "pareto(a=1.5, b=4.5)", "weibull(shape=0.3, scale=4)"]
    scale = scale_sweep(main, "cs", laws, (0.25, 1, 4, 16), ["sphere"])
    return Paper(
        "wei2019",
        "Wei et al. (2019), Optimal randomness in swarm-based search",
        [main, comparison, identification, tuning, scale],
        outlook(main, "CSW"),
        plotted=("sphere", "griewank", "f1", "f10"),
        quoted={"5": ["DE"]},
        notes=[
            "A flight is also multiplied by a standard normal, which the tables need and the "
            "equations lack.",
            "Table 3's CSML column is far from its other columns, and near the results at D = 50.",
            "The five rivals are batplug's own, with the paper's settings. For FA and FPA it "
            "refers to Yang's programs. In all five a generation moves together, for speed.",
            "The paper quotes DE's results and not its settings; we take F = 0.5 and CR = 0.9.",
            "ABC's sphere in Table 5 was not legible in our copy, and is left out.",
            "The paper gives neither the box nor the objective of the system identification.",
        ],
    )


def _tuning_sweeps(stride: int) -> list[SettingsGrid]:
    """The grids of Wei et al.'s Figure 1."""
    tenths = [k / 10 for k in range(1, 10, stride)]
    halves = [k / 2 for k in range(1, 10, stride)]
    return [
        SettingsGrid("CSML", "cs+mittag-leffler(beta={β}, gamma={γ})", {"β": tenths, "γ": halves}),
        SettingsGrid("CSP", "cs+pareto(b={b}, a={a})", {"b": halves, "a": halves}),
        SettingsGrid("CSC", "cs+cauchy(loc={μ}, scale={σ})", {"μ": tenths, "σ": halves}),
        SettingsGrid("CSW", "cs+weibull(shape={ξ}, scale={κ})", {"ξ": tenths, "κ": halves}),
    ]
