"""How the time of an evaluation grows from 100 bits or items to 1,000. n log n grows 15 times.

python benchmarks/bits_and_orders/cost.py [CONTENDER...]
"""

import sys
import time

import numpy as np

import batplug

CONTENDERS = ["pymoo:GA", "auto", "bat", "cuckoo", "lba", "cs"]
EVALUATIONS_PER_VARIABLE = 20


def microseconds(spec: str, suite: str, function: str, size: int) -> float:
    """The processor time of an evaluation, on a problem whose own cost is linear."""
    problem = batplug.get_suite(suite).problem(function, size, 2, np.random.default_rng(0))
    contender = batplug.get_contender(spec)
    contender.run(batplug.Meter(problem, 5), 1)  # for its imports
    meter, start = batplug.Meter(problem, EVALUATIONS_PER_VARIABLE * size), time.process_time()
    contender.run(meter, 1)
    return 1e6 * (time.process_time() - start) / meter.nfev


if __name__ == "__main__":
    print(f"{'':8}{'':10}{'µs at 100':>12}{'at 1,000':>12}{'growth':>8}{'of first':>10}")
    for kind, problem in [("bits", ("pbo", "f19")), ("orders", ("orders", "tour-1"))]:
        first = 0.0
        for spec in sys.argv[1:] or CONTENDERS:
            small, large = (microseconds(spec, *problem, size) for size in (100, 1000))
            first = first or large
            figures = f"{small:12.0f}{large:12.0f}{large / small:8.1f}{large / first:10.2f}"
            print(f"{kind:8}{spec:10}{figures}", flush=True)
