import pickle
import subprocess
import sys

import dill
import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination

import batplug_pymoo
from batplug_pymoo import BatplugAlgorithm

from .common import Logged, every_variant, run, sphere


@every_variant
def test_ask_and_tell(name):
    problem, seen = Logged(), []
    algorithm = BatplugAlgorithm(name, pop_size=10)
    algorithm.setup(problem, termination=("n_eval", 95), seed=0)
    while algorithm.has_next():
        pop = algorithm.ask()
        seen += pop.get("X").tolist()
        algorithm.evaluator.eval(StaticProblem(problem, F=sphere(pop.get("X"))[:, None]), pop)
        algorithm.tell(infills=pop[::-1])
    assert seen == run(name).problem.seen


def test_the_result_includes_an_unfinished_generation_and_points_never_asked():
    problem = Logged()
    algorithm = BatplugAlgorithm("lba", pop_size=10).setup(problem, termination=NoTermination())
    algorithm.next()
    algorithm.tell(infills=Evaluator().eval(problem, Population.new(X=np.full((1, 3), 1.25))))
    assert algorithm.result().F == [0.0]
    assert algorithm.n_gen == 2


@every_variant
@pytest.mark.parametrize("store", [pickle, dill])
def test_a_checkpoint_goes_on_identically(name, store):
    algorithm = BatplugAlgorithm(name, pop_size=10)
    algorithm.setup(get_problem("ackley"), termination=("n_eval", 95), seed=0)
    for _ in range(3):
        algorithm.next()
    restored = store.loads(store.dumps(algorithm))
    assert restored.run().pop.get("X").tolist() == algorithm.run().pop.get("X").tolist()


def test_a_checkpoint_loads_in_a_new_process_and_runs_longer(tmp_path):
    algorithm = batplug_pymoo.CSW(pop_size=10)
    done = minimize(get_problem("ackley"), algorithm, ("n_eval", 45), seed=0).algorithm
    done.termination = get_termination("n_eval", 95)
    (tmp_path / "state").write_bytes(pickle.dumps(done))
    code = "import pickle; print(pickle.load(open('state', 'rb')).run().F[0])"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)
    assert float(printed) == run("csw", problem=get_problem("ackley")).F[0]
