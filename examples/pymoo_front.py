"""NSGA-II with Cauchy steps and a Sobol first population. It plots its front in `front.png`."""

import matplotlib.pyplot as plt
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from batplug_pymoo import RandomiserMutation, RandomiserSampling

problem = get_problem("zdt3", n_var=10)  # two objectives, with a front in five pieces
algorithm = NSGA2(
    pop_size=60, sampling=RandomiserSampling("sobol"), mutation=RandomiserMutation("cauchy")
)
result = minimize(problem, algorithm, ("n_gen", 60), seed=1)

true_front = problem.pareto_front()
figure, axes = plt.subplots(layout="constrained")
axes.plot(*true_front.T, ".", color="grey", markersize=3, label="The true front")
axes.plot(*result.F.T, "o", fillstyle="none", label="NSGA-II with a Cauchy mutation")
axes.set(xlabel="First objective", ylabel="Second objective", title="ZDT3")
axes.legend()
figure.savefig("front.png")

print(f"{len(result.F)} points, at a mean distance of {IGD(true_front)(result.F):.4f}")
print("The plot is in front.png")
