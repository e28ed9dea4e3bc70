"""Plant the faults of faults.toml, one at a time, and see whether their tests catch them.

    python benchmarks/faults/plant.py [NAME...]

It works in a temporary copy of the source, and fails if any fault survives.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ["batplug", "plugins", "adapters", "tests"]
SECONDS = 600  # for one run of pytest, since a fault may make a loop endless


@dataclass(frozen=True)
class Fault:
    """In `file`, `old` becomes `new`, and then one of `tests` must fail."""

    name: str
    file: str
    old: str
    new: str
    tests: list[str]


def read_faults(names: list[str]) -> list[Fault]:
    """The faults of these names, or all. Each must still fit the source."""
    tables = tomllib.loads(Path(__file__).with_name("faults.toml").read_text("utf-8"))
    if unknown := [name for name in names if name not in tables]:
        sys.exit(f"faults.toml has no {', '.join(unknown)}")
    faults = [Fault(name, **tables[name]) for name in names or tables]
    stale = []
    for fault in faults:
        path = ROOT / fault.file
        count = path.read_text("utf-8").count(fault.old) if path.exists() else 0
        if count != 1:
            stale.append(f"{fault.name}: {fault.file} has {fault.old!r} {count} times, not once")
    if stale:
        sys.exit("\n".join(stale))
    return faults


def failure(copy: Path, tests: list[str]) -> str | None:
    """The output of the first test to fail in the copy, if any does."""
    path = os.pathsep.join(str(copy / each) for each in ("", "plugins", "adapters"))
    done = subprocess.run(
        [sys.executable, "-B", "-m", "pytest", "-xq", *tests],  # -B, so no bytecode keeps a fault
        cwd=copy,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=SECONDS,
    )
    if done.returncode not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
        sys.exit(f"pytest could not run the tests:\n{done.stdout}{done.stderr}")
    return done.stdout if done.returncode else None


def survives(copy: Path, fault: Fault) -> bool:
    """Whether its tests pass with the fault in the copy, which is then mended."""
    path = copy / fault.file
    sound = path.read_text("utf-8")
    path.write_text(sound.replace(fault.old, fault.new), "utf-8")
    survived = failure(copy, fault.tests) is None
    path.write_text(sound, "utf-8")
    print(f"{'SURVIVED' if survived else 'caught':8} {fault.name}", flush=True)
    return survived


def main(names: list[str]) -> int:
    faults = read_faults(names)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for each in FOLDERS:
            shutil.copytree(ROOT / each, copy / each, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        if output := failure(copy, sorted({test for fault in faults for test in fault.tests})):
            sys.exit(f"A test fails with no fault planted:\n{output}")
        survivors = sum(survives(copy, fault) for fault in faults)
    print(f"{survivors} of {len(faults)} survived")
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
