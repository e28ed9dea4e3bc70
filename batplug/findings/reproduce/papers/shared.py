"""What several papers' protocols have in common."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from batplug.findings.reproduce.protocol import FAIR, Claim, Experiment, SettingsGrid

_TUNED_INSTANCES = {"bbob": 15}  # `auto` was tuned on the instances up to this one


def named(*labels: str) -> dict[str, str]:
    """Our algorithms under the paper's capitals."""
    return {label: label.lower() for label in labels}


def outlook(main: Experiment, winner: str) -> Experiment:
    """The paper's winner beside CMA-ES and `auto`, under fair conditions."""
    rivals = {"CMA-ES": "cmaes", "auto": "auto"}
    return dataclasses.replace(
        main,
        name="Beside CMA-ES and auto",
        contenders={winner: main.contenders[winner], **rivals},
        tables=(),
        claims=[Claim(f"{winner} beats CMA-ES and auto", [winner], list(rivals))],
        conditions=[FAIR],
        scaled=False,
        first_instance=_TUNED_INSTANCES.get(main.suite, 0) + 1,
        reduced={"dims": main.reduced["dims"][:1]},
    )


def scale_sweep(
    main: Experiment,
    algorithm: str,
    laws: Sequence[str],
    steps: Sequence[float],
    functions: Sequence[str],
) -> Experiment:
    """Fair conditions take one median step; this shows how much that choice matters."""
    template = f"{algorithm}(median_step={{step}})+{{randomiser}}"
    return dataclasses.replace(
        main,
        name="Step size against shape",
        contenders={},
        functions=functions,
        sweeps=[SettingsGrid("Median step", template, {"randomiser": laws, "step": steps})],
        claims=(),
        conditions=[FAIR],
        scaled=False,
    )
