"""The charging curve `steps`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import hookimpl

if TYPE_CHECKING:
    from omloop.model import Curve


@frozen
class StepsModel:
    """A power from each state of charge on: kw = [[0.0, 200], [0.9, 100]]."""

    name: str = "steps"

    def build(self, parameters: Mapping[str, Any]) -> Curve:
        from omloop.reading import read_keys
        from omloop_plugins.steps_curve.curve import StepsCurve

        return read_keys(StepsCurve, parameters)


@hookimpl
def omloop_curves() -> list[StepsModel]:
    return [StepsModel()]
