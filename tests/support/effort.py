"""`EFFORT=10 make test` gives the property tests ten times the examples, and adds the slow tests."""

import os

import pytest
from hypothesis import settings

EFFORT = int(os.environ.get("EFFORT", "1"))

slow = pytest.mark.skipif(EFFORT == 1, reason="it would take the tests past four minutes; EFFORT=2 runs it")


def examples(count):
    """Run half of `count` examples in a plain `make test`, and all of them with EFFORT=2."""
    return settings(max_examples=count * EFFORT // 2)
