"""Fister et al. (2015): six randomisers in one bat algorithm, on BBOB."""

from __future__ import annotations

import dataclasses

from batplug.findings.reproduce.papers.shared import named, outlook, scale_sweep
from batplug.findings.reproduce.protocol import Claim, Experiment, Paper


def paper() -> Paper:
    bats = named("UBA", "NBA", "LBA", "CBA1", "CBA2", "FBA")
    bounded, multimodal = ["UBA", "CBA1", "CBA2"], [f"f{number}" for number in range(15, 25)]
    main = Experiment(
        "Six randomisers",
        bats,
        suite="bbob",
        dims=(10, 30, 50),
        budget="1000*D",
        runs=25,
        tables=["2", "3"],
        shifted=True,
        scaled=True,
        claims=[  # section 4.3
            Claim("LBA beats UBA, CBA1 and CBA2", ["LBA"], bounded, [10]),
            Claim("LBA and NBA beat the other four", ["LBA", "NBA"], [*bounded, "FBA"], [30]),
            Claim("LBA, NBA and FBA beat the other three", ["LBA", "NBA", "FBA"], bounded, [50]),
            Claim(
                "Lévy is the best of the six randomisers", ["LBA"], [*bounded, "NBA", "FBA"], [50]
            ),
            Claim("NBA beats LBA on the multimodal functions", ["NBA"], ["LBA"], [50], multimodal),
        ],
        reduced={"dims": (10,)},
    )
    rivals = {
        "FA": "fa(pop_size=100, alpha=0.1, beta0=0.2, gamma=0.9, beta_min=0, cooling=1)",
        "DE": "de(pop_size=100)",
        "ABC": "abc(pop_size=50, limit=100)",
    }
    behind = ["NBA", "FBA", "FA"]
    comparison = dataclasses.replace(
        main,
        name="Other algorithms",
        contenders=named("NBA", "LBA", "FBA") | rivals,
        tables=["3"],
        scaled=False,
        claims=[  # sections 4.4 and 5
            Claim("LBA, DE and ABC beat NBA, FBA and FA", ["LBA", "DE", "ABC"], behind, [10, 30]),
            Claim("LBA and DE beat NBA, FBA and FA", ["LBA", "DE"], behind, [50]),
            Claim("LBA does as well as DE", ["LBA"], ["DE"], [50], kind="equal"),
        ],
    )
    laws = ["uniform", "gaussian", "levy(alpha=1.2)"]
    return Paper(
        "fister2015",
        "Fister et al. (2015), Analysis of randomisation methods in swarm intelligence",
        [main, comparison, scale_sweep(main, "rba", laws, (1, 4, 16, 64), ["f1", "f10"])],
        outlook(main, "LBA"),
        plotted=("f1", "f3", "f10", "f15"),
        tabulates_errors=True,
        notes=[
            "The paper does not give the walk's scale. We take ε·A = 0.001, which was fitted to "
            "the LBA column, so agreement with that column proves least.",
            "FA, DE and ABC are batplug's own, with the paper's settings. FA follows the printed "
            "equation, and takes α as a share of the box's width.",
            "We take the multimodal functions to be BBOB's two groups of them, f15 to f24.",
            "CBA2's deviations in Table 2 are all above its means, as worst runs would be.",
        ],
    )
