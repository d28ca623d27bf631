"""The outside referee and its data, where they are present."""

import runpy
from functools import cache
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_referee = pytest.mark.skipif(not (SHARED / "referee").exists(), reason="the referee is absent")


@cache
def referee():
    return runpy.run_path(str(SHARED / "referee"))
