"""Other people's distributions, found as they are once installed."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "batplug-example"


def python(site, *arguments):
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, cwd=site, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_the_example_plugin_is_found_everywhere(tmp_path):
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    python(tmp_path, "-m", "pip", "install", *offline, "--target", tmp_path, EXAMPLE)
    script = """if True:
        import batplug, batplug_nevergrad, batplug_pymoo, nevergrad as ng
        from batplug.cli import main
        from pymoo.optimize import minimize
        from pymoo.problems import get_problem

        assert main(["list"]) == main(["check", "laplace", "drift", "valleys"]) == 0
        sphere = lambda x: float((x * x).sum())
        for spec in ("drift", "cs+laplace(scale=2)"):
            assert batplug.minimize(sphere, [(-1, 2)] * 2, algorithm=spec, seed=1).fun < 1e-3
        for algorithm in (batplug_pymoo.DRIFT(), batplug_pymoo.CS(randomiser="laplace")):
            result = minimize(get_problem("sphere", n_var=2), algorithm, ("n_eval", 600), seed=1)
            assert result.F < 1e-2
        for family in (
            ng.optimizers.registry["batplug-drift"],
            batplug_nevergrad.configure("cs", randomiser="laplace"),
        ):
            optimizer = family(2, budget=400)
            optimizer.parametrization.random_state.seed(1)
            assert sphere(optimizer.minimize(sphere).value) < 0.1
        race = "compare drift cs+laplace --suite valleys --dim 2 --budget 200 --runs 2 --workers 2"
        assert main([*race.split(), "--out", "race"]) == 0
    """
    listed = python(tmp_path, "-c", script).stdout.splitlines()
    ours = {line.split()[0] for line in listed if line.endswith("[batplug-example]")}
    assert ours == {"laplace", "drift", "valleys"}
    with open(tmp_path / "race" / "runs.csv", encoding="utf-8-sig") as file:
        runs = list(csv.DictReader(file))
    assert [run["nfev"] for run in runs] == ["200"] * 8


def install(site, name, source):
    (site / f"{name}.py").write_text(source)
    info = site / f"{name}-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[batplug]\nplugin = {name}\n")


USE = """if True:
    import warnings, batplug
    warnings.simplefilter("always")
    for _ in range(2):
        batplug.suites()
        assert batplug.minimize(sum, [(0, 1)], algorithm="lba", budget=150).nfev == 150
    print(type(batplug.get_randomiser("levy")).__module__)
"""
HOOK = "import batplug\n@batplug.hookimpl\ndef {}():\n    return {}\n"
CLASH = "[type('L', (batplug.Randomiser,), {'name': 'LEVY', 'draw': None})]"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise RuntimeError('no licence server')", "no licence server"),
        ("raise SystemExit(3)", "SystemExit"),
        (HOOK.format("batplug_randomisers", "1 / 0"), "ZeroDivisionError"),
        (HOOK.format("batplug_randomisers", "[3]"), "Randomiser subclasses"),
        (HOOK.format("batplug_randomizers", "[]"), "unknown hook 'batplug_randomizers'"),
        (HOOK.format("batplug_randomisers", CLASH), "batplug and acme both provide"),
    ],
)
def test_a_broken_or_clashing_plugin_costs_one_warning(tmp_path, source, cause):
    install(tmp_path, "acme", source)
    done = python(tmp_path, "-c", USE)
    (warning,) = [line for line in done.stderr.splitlines() if "PluginWarning:" in line]
    assert "acme" in warning
    assert cause in warning
    assert done.stdout.startswith("batplug_randomisers")


LOOKUP = "batplug.get_randomiser('levy'), batplug.get_variant('cs')"
LAW = "class Law(batplug.Randomiser):\n    name, draw = 'mine', None\n"
OFFER = "@batplug.hookimpl\ndef batplug_randomisers():\n    {}\n    return [Law]\n"


@pytest.mark.parametrize("first", ["acme", "batplug"])
@pytest.mark.parametrize(
    "source",
    [
        f"{LOOKUP}\n{LAW}{OFFER.format('')}",
        f"{OFFER.format('')}{LOOKUP}\n{LAW}",
        f"{LAW}{OFFER.format('')}assert 'mine' in batplug.randomisers()\n",
        f"{LAW}{OFFER.format(LOOKUP)}",
    ],
    ids=["before its hook", "before its law", "at its end", "in its hook"],
)
def test_a_plugin_may_look_things_up_while_it_loads(tmp_path, source, first):
    """A worker imports a plugin before any lookup, when it unpickles one of its suites."""
    install(tmp_path, "acme", f"import batplug\n{source}")
    script = f"import {first}, batplug; batplug.suites(); print(*batplug.randomisers())"
    assert {"levy", "mine"} <= set(python(tmp_path, "-W", "error", "-c", script).stdout.split())
