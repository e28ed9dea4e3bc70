"""Yılmaz et al. (2014): loudness and pulse rate per coordinate."""

from __future__ import annotations

from batplug.findings.reproduce.papers.shared import named, outlook
from batplug.findings.reproduce.protocol import Claim, Experiment, Paper


def paper() -> Paper:
    main = Experiment(
        "BA and MBA",
        named("BA", "MBA"),
        suite="yilmaz2014",
        dims=(5, 10, 30, 60),
        budget="5000*D",
        runs=30,
        tables=["II", "III", "IV"],
        claims=[Claim("MBA beats BA", ["MBA"], ["BA"])],
        reduced={"dims": (5, 10)},
    )
    return Paper(
        "yilmaz2014",
        "Yılmaz et al. (2014), Modified bat algorithm",
        [main],
        outlook(main, "MBA"),
        plotted=("sum-squares", "michalewicz", "ackley", "shifted-rastrigin"),
        notes=[
            "The paper does not give α, γ, the frequencies or the number of best solutions.",
            "The step function takes whole values, and its cells in Table II are not whole.",
            "Table I's Easom function is positive in odd dimensions; ours has its stated minimum.",
        ],
    )
