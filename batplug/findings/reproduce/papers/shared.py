"""What several papers' protocols have in common."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from batplug.catalogue.lookup import get_suite
from batplug.findings.reproduce.protocol import FAIR, Experiment, Sweep
from batplug.study.storage.curves import TARGETS

DE = (
    "scipy:DE(pop_size={}, strategy=rand1bin, F=0.5, CR=0.9, "
    "tol=0, polish=false, updating=deferred)"
)
PSO = "pymoo:PSO(pop_size={}, w={}, c1={}, c2={}, adaptive=false, pertube_best=false)"
LIBRARIES = "are library versions, with the paper's settings where it gives them."


def named(*labels: str) -> dict[str, str]:
    """Our algorithms under the paper's capitals."""
    return {label: label.lower() for label in labels}


def every(nth: int, suite: str) -> Sequence[str]:
    """Every n-th function in the suite's order: a rule, so that no result sways the choice."""
    return get_suite(suite).functions[nth - 1 :: nth]


def outlook(main: Experiment, winner: str, **reduced: object) -> Experiment:
    """The paper's winner beside CMA-ES and `auto`, under fair conditions."""
    return dataclasses.replace(
        main,
        name="Beside CMA-ES and auto",
        contenders={winner: main.contenders[winner], "CMA-ES": "cma:IPOP", "auto": "auto"},
        claims=(),
        conditions=[FAIR],
        scaled=(),
        target=float(TARGETS[-1]),
        reduced={"dims": main.reduced["dims"], **reduced},
    )


def scale_sweep(
    main: Experiment, algorithm: str, laws: Sequence[str], steps: Sequence[float]
) -> Experiment:
    """Fair conditions take one median step; this shows how much that choice matters."""
    template = f"{algorithm}(median_step={{step}})+{{randomiser}}"
    return dataclasses.replace(
        main,
        name="Step size against shape",
        contenders={},
        sweeps=[Sweep("Median step", template, {"randomiser": laws, "step": steps})],
        claims=(),
        conditions=[FAIR],
        scaled=(),
    )
