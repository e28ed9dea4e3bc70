"""The manual's code blocks and the example scripts run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import batplug

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def run(script, folder):
    environment = os.environ | {"PYTHONUTF8": "1"}
    done = subprocess.run(
        [sys.executable, script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name
)
def test_code_blocks_run(page, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(BLOCK.findall(page.read_text("utf-8"))), "utf-8")
    run("page.py", tmp_path)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_run(script, tmp_path):
    if script.stem in ("simulator", "simulator_front", "plates") and sys.platform != "win32":
        pytest.skip("a test of its own stops it, and then runs it to its end")
    run(script, tmp_path)


def code_words(*names):
    """The whole words inside backticks on these pages, so that `batplug` is no mention of `ba`."""
    pages = [ROOT / "docs" / f"{name}.md" for name in names]
    text = "\n".join(page.read_text("utf-8") for page in pages if page.exists())
    prose = re.sub(r"^```.*?^```", "", text, flags=re.DOTALL | re.MULTILINE)
    return {word for span in prose.split("`")[1::2] for word in re.findall(r"[\w-]+", span)}


def test_the_reference_names_every_algorithm_and_option():
    named = code_words("algorithms", "auto", "bat-and-cuckoo", "swarms", "strategies")
    ours = [each.name for each in batplug.entries("algorithm") if each.distribution == "batplug"]
    wanted = {word for name in ours for word in [name, *batplug.get_variant(name).options]}
    assert wanted - named == set()


def test_the_reference_names_every_randomiser():
    ours = {each.name for each in batplug.entries("randomiser") if each.distribution == "batplug"}
    assert ours - code_words("randomisers") == set()
