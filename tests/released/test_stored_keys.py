"""The text and the digests under which release 3ee8f00 stored runs still stand for those runs."""

import json
from pathlib import Path

import numpy as np
import pytest

import batplug
from batplug.evaluation.fingerprint import fingerprint
from batplug.evaluation.resuming.identity import describe_args

RELEASED = json.loads(Path(__file__).with_name("settings.json").read_text("utf-8"))
DATA = (1.5, "a", [np.arange(3.0), {"k": np.float32(2)}], None, {3})


@pytest.mark.parametrize("name", RELEASED["settings"])
def test_a_variant_keeps_its_settings_text(name):
    assert batplug.get_contender(name).settings == RELEASED["settings"][name]


def test_data_keeps_its_digests():
    assert describe_args(DATA) == RELEASED["checkpoint args"]
    assert fingerprint(DATA) == RELEASED["study data"]
