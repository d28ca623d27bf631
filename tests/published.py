"""Published instances and an outside referee. They are not part of the project, so their tests may skip."""

import runpy
from functools import cache
from pathlib import Path

import pytest

_FOLDER = Path(__file__).resolve().parents[2] / "shared"
DATA = _FOLDER / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the published instances are absent")
needs_referee = pytest.mark.skipif(not (_FOLDER / "referee").exists(), reason="the referee is absent")


@cache
def referee():
    return runpy.run_path(str(_FOLDER / "referee"))
