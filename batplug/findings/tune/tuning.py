"""A whole tuning: the race, the runs held out, and the files."""

from __future__ import annotations

import functools
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from batplug.contracts.errors import InputError, check_count
from batplug.findings.tune.candidates import Candidate, Candidates
from batplug.findings.tune.outcome import Comparison, Tuned
from batplug.findings.tune.problems import Problems
from batplug.findings.tune.racing import FIRST_TEST, Key, Racing
from batplug.findings.tune.report import write_report
from batplug.study import Block, Plan
from batplug.study.analysis.finals import floor
from batplug.study.analysis.statistics import columns_needed
from batplug.study.analysis.wording import plural
from batplug.study.planning.prepare import MAX_RUNS
from batplug.study.running.runner import StudyRunner
from batplug.study.storage.files import replacing

_RUNS = 2000
_HELD_OUT = 0.25  # of the runs


def tune(
    plan: Plan | Block,
    out: str | Path,
    algorithm: Any,
    options: Mapping[str, Any],
    runs: int = _RUNS,
    *,
    progress: bool = False,
    **running: Any,
) -> Tuned:
    """Tune an algorithm on a plan's problems, and write `report.html` and `tuned.txt` in `out`.

    The same call resumes.

    Args:
        plan: The problems and the budget, with no contenders.
        out: The study's folder.
        algorithm: A spec, or anything else that can race. Its own options are the defaults.
        options: For each option its range, as a `Real`, `Integer` or `Choice`, or as a table.
        runs: The most runs to make in all.
        progress: Show the count of runs on standard error.
        running: `workers`, `scheduler`, `timeout` and `retry`, as for `batplug.study.run`.
    """
    candidates, problems, instances, for_racing = _lay_out(plan, algorithm, options, runs)
    with StudyRunner(out, **running) as runner:
        racing = Racing(
            candidates, functools.partial(_score, runner, problems, progress), for_racing
        )
        rounds = racing.rounds()
        winner = rounds[-1].survivors[0] if rounds else candidates.defaults
        rivals = _rivals(candidates, winner)
        field = {each.contender.settings: each.contender for each in (winner, *rivals.values())}
        if len(field) > 1:  # what the race has not spent goes to the test
            instances = (runs - for_racing + racing.left) // (problems.held_count * len(field))
        blocks = problems.final(list(field.values()), racing.steps, instances)
        print(end="\n" * progress, file=sys.stderr)
        results = runner.run(problems.prepare(blocks), progress=progress)

    labels = dict(zip(field, results.blocks[0].labels, strict=True))
    best = labels[winner.contender.settings]
    compared = {
        name: Comparison.of(results, best, labels[each.contender.settings])
        for name, each in rivals.items()
    }
    usual, gain = labels[candidates.defaults.contender.settings], compared.pop("")
    shares = candidates.importance(racing.standings())
    tuned = Tuned(
        best, usual, winner.options, gain, compared, problems.split, rounds, results, shares
    )
    with replacing(Path(out, "tuned.txt")) as file:
        file.write(f"{tuned.spec}\n")
    write_report(tuned)
    return tuned


def rehearse(plan: Plan, algorithm: Any, options: Mapping[str, Any], runs: int = _RUNS) -> str:
    """Check a tuning, and say in a sentence what it would run."""
    _, problems, _, for_racing = _lay_out(plan, algorithm, options, runs)
    raced = plural(len(problems.racing), "problem")
    return (
        f"At most {runs:,} runs: {for_racing:,} to race on {raced}"
        f", and {runs - for_racing:,} to judge on {problems.held_count}"
    )


def _lay_out(
    plan: Plan | Block, algorithm: Any, options: Mapping[str, Any], runs: int
) -> tuple[Candidates, Problems, int, int]:
    """The checked parts, the instances of each problem held out, and the runs left for racing."""
    plan = Plan(plan) if isinstance(plan, Block) else plan
    rng = np.random.default_rng(check_count("seed", plan.seed, at_least=0))
    candidates = Candidates(algorithm, options, rng)
    problems = Problems(plan, candidates.defaults.contender, rng)
    each_instance = problems.held_count * (len(candidates.names) + 2)
    fewest = -(-columns_needed(2) // problems.held_count)  # or the test could show nothing
    instances = max(int(check_count("runs", runs) * _HELD_OUT) // each_instance, fewest)
    if not (least := fewest * each_instance + 4 * FIRST_TEST) <= runs <= MAX_RUNS:
        raise InputError(f"runs must be from {least:,} to {MAX_RUNS:,} here, not {runs:,}")
    return candidates, problems, instances, runs - instances * each_instance


def _rivals(candidates: Candidates, winner: Candidate) -> dict[str, Candidate]:
    """The defaults under no name, and under each option's name the winner without it."""
    rivals = {"": candidates.defaults}
    for name in winner.options:
        rest = {key: e for key, e in winner.options.items() if name not in (key, key.split(".")[0])}
        try:
            rivals[name] = candidates.make(rest)
        except InputError:  # its default does not go with the others' values
            continue
    return rivals


def _score(
    runner: StudyRunner,
    problems: Problems,
    progress: bool,
    wanted: Sequence[tuple[int, Sequence[Candidate]]],
) -> list[list[Key]]:
    blocks = [problems.step(step, [each.contender for each in group]) for step, group in wanted]
    results = runner.run(problems.prepare(blocks), reported=False)
    if progress:
        step, group = wanted[-1]
        print(f"\rRacing: {len(group):3} settings on problem {step + 1} ", end="", file=sys.stderr)
    ended = [[(task, run) for _, task, (run,) in block] for block in results.blocks]
    causes = [run.cause.partition("\n")[0] for step in ended for _, run in step]
    if wanted[0][0] == 0 and len(wanted) == FIRST_TEST and all(causes):
        raise InputError(f"all of the first {len(causes)} runs failed: {causes[0]}")
    return [[(run.order[1], max(run.order[2], floor(t))) for t, run in step] for step in ended]
