"""Trade a column's mass against its strength, with a solver that runs as a child process.

Kill this script at any time and start it again: it goes on from its checkpoint, `front.sqlite`.
"""

import subprocess
import sys

import batplug

# This stands in for your solver. It adds a line to a log for each run that it finishes.
SOLVER = """
import math, sys
modulus, density, diameter, wall = map(float, sys.argv[1:])
inner = diameter - 2 * wall
print(density * 3 * math.pi * (diameter**2 - inner**2) / 4)
print(math.pi**3 * modulus * (diameter**4 - inner**4) / 64 / 3**2)
open("solver.log", "a").write(" ".join(sys.argv[1:]) + "\\n")
"""
ALLOYS = {"steel": (210e9, 7850), "aluminium": (70e9, 2700), "titanium": (114e9, 4430)}


def simulate(design: dict) -> list[float]:
    """The mass in kilograms, and the load in newtons at which the column buckles."""
    numbers = (*ALLOYS[design["alloy"]], design["diameter"], design["wall"])
    command = [sys.executable, "-S", "-c", SOLVER, *map(str, numbers)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return [float(line) for line in done.stdout.splitlines()]


if __name__ == "__main__":
    result = batplug.find_front(
        simulate,
        {
            "alloy": batplug.Choice(list(ALLOYS)),
            "diameter": batplug.Real(0.05, 0.2),
            "wall": batplug.Real(0.0015, 0.008, step=0.0005),
        },
        directions=["min", "max"],
        constraints=lambda design: design["diameter"] <= 50 * design["wall"],  # or the wall dents
        size=12,
        budget=150,
        seed=1,
        workers=2,
        timeout=30,
        checkpoint="front.sqlite",
    )
    for design, (mass, load) in zip(result.x, result.fun, strict=True):
        print(f"{mass:6.2f} kg carries {load / 1000:5.0f} kN: {design}")
    batplug.plot(result).savefig("front.png")
