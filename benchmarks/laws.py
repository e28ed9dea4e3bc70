"""Try the built-in laws, and print the tables of docs/randomiser-results.md.

    python benchmarks/laws.py FOLDER [WORKERS] [PART...]

The parts are the keys of `PARTS`, and take up to an hour each on one core. It resumes from FOLDER.
"""

import sys
from pathlib import Path
from typing import Any

import batplug
from batplug.findings.trial import trial
from batplug.findings.trial.duels import SWEEPS
from batplug.findings.trial.finding import NO_DIFFERENCE, Finding

JOINT = ["mirrored", "orthogonal", "mirrored-orthogonal", "isotropic"]
SINGLE = [
    each.name
    for each in batplug.entries("randomiser")
    if each.distribution == "batplug" and each.name not in [*JOINT, "gaussian"]
]
PARTS: dict[str, tuple[list[str], dict[str, Any]]] = {
    "single": (SINGLE, {"against": "gaussian"}),
    "joint": (JOINT, {"against": "gaussian"}),
    "starts": (["sobol", "torus", "latin-hypercube"], {"start": True}),
    "swarms": ([*SINGLE, *JOINT], {"against": "gaussian", "algorithms": ["bat", "cuckoo"]}),
    "long-steps": (
        ["levy", "cauchy", "weibull"],
        {
            "against": "gaussian",
            "algorithms": ["bat(long_steps=true)", "cuckoo(long_steps=true)"],
        },
    ),
    "fronts": (
        [*SINGLE, *JOINT],
        {"against": "gaussian", "fronts": True, "algorithms": [*SWEEPS, "bat", "cuckoo"]},
    ),
    "full": (
        ["mirrored-orthogonal"],
        {"against": "gaussian", "full": True, "algorithms": ["cmaes"]},
    ),
}


def cell(found: Finding) -> str:
    """The ratio of the errors if the trial has shown a difference, or in brackets a hint of one."""
    ratio = f"{float(f'{found.best.ratio:.2g}'):g}"
    if found.verdict != NO_DIFFERENCE:
        return f"{found.verdict}, {ratio}"
    return f"({ratio})" if found.leaning.endswith("before correction") else ""


def main(folder: str, workers: str = "1", *parts: str) -> None:
    for part in parts or PARTS:
        laws, arguments = PARTS[part]
        algorithms = arguments.get("algorithms", SWEEPS)
        print("| Law |", *(f"`{name}` |" for name in algorithms))
        print("| --- " * (1 + len(algorithms)) + "|")
        for law in laws:
            findings = trial(law, Path(folder), workers=int(workers), **arguments)
            print(f"| `{law}` |", *(f"{cell(each)} |" for each in findings), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
