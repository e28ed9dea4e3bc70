"""Design a column with a program that reads an input file, and that sometimes hangs or crashes.

Kill this script at any time and start it again: it goes on from its checkpoint, `column.sqlite`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import batplug

# This stands in for your solver. It never converges for a thin wall, and a large tube crashes it.
SOLVER = """
import math, os, sys, time
modulus, density, diameter, wall = map(float, open(sys.argv[1]).read().split())
if wall < 0.0016:
    time.sleep(3600)
if diameter > 0.18:
    os._exit(139)
inner = diameter - 2 * wall
print("mass", density * 3 * math.pi * (diameter**2 - inner**2) / 4)
print("buckles at", math.pi**3 * modulus * (diameter**4 - inner**4) / 64 / 3**2)
"""
ALLOYS = {"steel": (210e9, 7850), "aluminium": (70e9, 2700), "titanium": (114e9, 4430)}
LOAD = 2e5  # newtons


def simulate(design: dict) -> batplug.Evaluation:
    """One run of the solver gives both the mass and the limit."""
    numbers = (*ALLOYS[design["alloy"]], design["diameter"], design["wall"])
    with tempfile.TemporaryDirectory(dir="inputs") as folder:
        deck = Path(folder, "column.in")
        deck.write_text(" ".join(map(str, numbers)))
        command = [sys.executable, "-S", "-c", SOLVER, deck]
        done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"the solver ended with status {done.returncode}")
    mass, strength = (float(line.split()[-1]) for line in done.stdout.splitlines())
    return batplug.Evaluation(mass, inequalities=[1 - strength / LOAD])


if __name__ == "__main__":
    Path("inputs").mkdir(exist_ok=True)
    result = batplug.minimize(
        simulate,
        {
            "alloy": batplug.Choice(list(ALLOYS)),
            "diameter": batplug.Real(0.05, 0.2),
            "wall": batplug.Real(0.0015, 0.008, step=0.0005),
        },
        budget=80,
        seed=1,
        workers=2,
        timeout=1,
        on_error="skip",
        checkpoint="column.sqlite",
    )
    print(f"{result.fun:.2f} kg: {result.x}")
    print(result.message)
    batplug.plot(result).savefig("column.png")
