"""Measure the study runner, and print each figure against its target.

    python benchmarks/study.py [workers] [scale] [false-wins] [ablation]

`workers` times a study with one worker and with two, and needs two idle cores. `scale` compares
2,000 and 20,000 runs of ten evaluations by CPU time and peak memory, on Linux or macOS.
`false-wins` simulates studies of identical contenders, and `ablation` ablations of parts that do
nothing and of parts with planted effects.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from batplug import study

_MAXRSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


def workers() -> bool:
    block = study.Block(["lba", "csw"], dims=10, budget="1000*D", runs=10)
    seconds = {}
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            study.run(block, folder, workers=count)
            seconds[count] = time.perf_counter() - start
    ratio = seconds[1] / seconds[2]
    print(f"480 runs: {seconds[1]:.1f} s with one worker, {seconds[2]:.1f} s with two")
    print(f"speed-up {ratio:.2f} (target: at least 1.7)")
    return ratio >= 1.7


def _cost(runs: int) -> tuple[float, float, float]:
    """CPU seconds in all, and the peak megabytes of the runner and of its worker."""
    block = study.Block("random", functions=["f1", "f2"], dims=2, budget=10, runs=runs // 2)
    with tempfile.TemporaryDirectory() as folder:
        study.run(block, folder)
    usage = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    runner, worker = (each.ru_maxrss / _MAXRSS_PER_MB for each in usage)
    return sum(each.ru_utime + each.ru_stime for each in usage), runner, worker


def scale() -> bool:
    costs = {}
    for runs in (2, 2000, 20_000):  # two runs give the cost of starting, which is taken off
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            costs[runs] = fresh.submit(_cost, runs).result()
    rows = []
    for runs in (2000, 20_000):
        seconds, runner, worker = costs[runs]
        each = 1000 * (seconds - costs[2][0]) / runs
        rows.append((each, runner, worker))
        print(f"{runs:,} runs: {each:.2f} ms each, runner {runner:.0f} MB, worker {worker:.0f} MB")
    ratios = np.divide(rows[1], rows[0])
    print("ratios {:.2f}, {:.2f} and {:.2f} (target: at most 1.1)".format(*ratios))
    return bool((ratios <= 1.1).all())


def false_wins() -> bool:
    from batplug.study.analysis.standings import Standings
    from batplug.study.analysis.statistics import ALPHA, rank_sum

    rng, studies, shares = np.random.default_rng(1), 2000, []
    for count, problems, runs in [(2, 1, 15), (5, 10, 10), (10, 24, 7)]:
        tasks = [study.Task("simulated", f"f{i}", 2, 1) for i in range(problems)]
        wins = np.zeros(2)
        for _ in range(studies):
            errors = 10 ** rng.normal(-4, 3, (count, problems, runs))  # about a tenth tie at 1e-8
            errors[rng.random(errors.shape) < 0.03] = np.inf  # and a few fail
            found = Standings(list(map(str, range(count))), tasks, errors)
            wins += found.overall.sign.any(), rank_sum(found.samples[0]).sign.any()
        shares += list(wins / studies)
        print(
            f"{count} contenders, {problems} problems, {runs} runs: a false win overall in "
            f"{shares[-2]:.1%} of studies, and on one problem in {shares[-1]:.1%}"
        )
    allowed = ALPHA + 2 * np.sqrt(ALPHA * (1 - ALPHA) / studies)
    print(f"(target: {ALPHA:.0%}, or {allowed:.1%} with twice the simulation's standard error)")
    return bool(max(shares) <= allowed)


def _simulated_ablation(
    rng: np.random.Generator, count: int, functions: int, runs: int, planted: bool
) -> dict:
    """Errors that scatter by a power of ten, of which some tie at 1e-8 and 1% are failures.

    If `planted`, part 0 divides the error by ten, and so do parts 1 and 2 but only together.
    """
    from batplug.study.analysis.ablation import Ablation
    from batplug.study.analysis.parts import Layout, Part, combinations
    from batplug.study.analysis.standings import Standings

    parts = [Part(str(i), str(i), added=False) for i in range(count)]
    labels = {each: str(i) for i, each in enumerate(combinations(parts, with_pairs=True))}
    tasks = [study.Task("simulated", f"f{i}", 2, 1, group=f"g{i // 5}") for i in range(functions)]
    has = np.array([[part not in each for part in parts] for each in labels])
    gains = has[:, 0] + 1.0 * (has[:, 1] & has[:, 2]) if planted else np.zeros(len(has))
    decades = rng.uniform(-6, 2, (functions, 1)) - gains[:, None, None]
    errors = 10 ** rng.normal(decades, 1, (len(labels), functions, runs))
    errors[rng.random(errors.shape) < 0.01] = np.inf
    standings = Standings(list(labels.values()), tasks, errors, reference="0")
    found = Ablation(Layout(parts, labels), standings)
    verdicts = {(name, "alone"): each for name, each in found.alone.items()}
    verdicts |= {(name, "others"): each for name, each in found.with_others.items()}
    return verdicts | found.interactions | found.by_group


def ablation() -> bool:
    rng, sizes, shares = np.random.default_rng(1), [(3, 1, 30), (3, 24, 7), (10, 24, 7)], []
    for size in sizes:
        heading = "{} parts, {} functions, {} runs".format(*size)
        idle = (_simulated_ablation(rng, *size, planted=False) for _ in range(1000))
        shares.append(np.mean([any(each.sign for each in found.values()) for found in idle]))
        print(f"{heading}: idle parts get any verdict in {shares[-1]:.1%} of studies", flush=True)
        planted = [_simulated_ablation(rng, *size, planted=True) for _ in range(200)]
        gain, interaction = (
            np.mean([found[key].sign > 0 for found in planted])
            for key in [("0", "alone"), ("1", "2")]
        )
        print(
            f"    a planted gain is found in {gain:.1%}, and an interaction in {interaction:.1%}",
            flush=True,
        )
    print("(target: any verdict on idle parts in at most 5%)")
    return bool(max(shares) <= 0.05)


if __name__ == "__main__":
    sections = {"workers": workers, "scale": scale, "false-wins": false_wins, "ablation": ablation}
    met = [sections[name]() for name in sys.argv[1:] or sections]
    sys.exit(not all(met))
