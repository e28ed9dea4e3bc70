import contextlib
import os
import signal
import subprocess
import sys
import time

import pytest

import batplug

# Checkpoints and workers see only points, so presets that differ in their law alone count as one.
DISTINCT = {repr(batplug.get_variant(name).algorithm): name for name in batplug.algorithms()}


@pytest.fixture(params=DISTINCT.values())
def algorithm(request):
    return request.param


@pytest.fixture
def script(tmp_path):
    """Starts a main script in a folder of its own, and afterwards ends whatever is left of it."""
    started = []

    def start(text, **environment):
        (tmp_path / "main.py").write_text(f"import os, sys, time, batplug\nif True:{text}")
        command = [sys.executable, "-B", "main.py"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        environment = os.environ | environment
        started.append(
            subprocess.Popen(command, cwd=tmp_path, env=environment, process_group=0, **pipes)
        )
        return started[-1]

    yield start
    for each in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(each.pid, signal.SIGKILL)
        each.communicate()


@pytest.fixture
def eventually():
    def wait(condition, seconds=30):
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            time.sleep(0.05)
        return condition()

    return wait
