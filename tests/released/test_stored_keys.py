"""The text under which each release stored runs still stands for those runs."""

import json
from pathlib import Path

import pytest

import batplug


@pytest.fixture(params=["3ee8f00", "d2ca182", "5693438"])
def release(request):
    return json.loads((Path(__file__).parent / request.param / "settings.json").read_text("utf-8"))


def test_a_variant_keeps_its_settings_text(release):
    texts = release["settings"]
    assert {name: batplug.get_contender(name).settings for name in texts} == texts
