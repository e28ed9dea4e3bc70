"""The text and the digests under which each release stored runs still stand for those runs."""

import json
from pathlib import Path

import numpy as np
import pytest

import batplug
from batplug.evaluation.fingerprint import fingerprint

DATA = (1.5, "a", [np.arange(3.0), {"k": np.float32(2)}], None, {3})


@pytest.fixture(params=["3ee8f00", "d2ca182", "5693438"])
def release(request):
    return json.loads((Path(__file__).parent / request.param / "settings.json").read_text("utf-8"))


def test_a_variant_keeps_its_settings_text(release):
    texts = release["settings"]
    assert {name: batplug.get_contender(name).settings for name in texts} == texts


def test_data_keeps_its_digests(release):
    assert fingerprint(DATA) == release["study data"]
