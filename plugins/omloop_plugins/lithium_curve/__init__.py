"""The charging curve `lithium`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import hookimpl

if TYPE_CHECKING:
    from omloop.model import Curve


@frozen
class LithiumModel:
    """Constant current, then constant voltage: kw = 300, cv_from_soc = 0.8, end_kw = 30."""

    name: str = "lithium"

    def build(self, parameters: Mapping[str, Any]) -> Curve:
        from omloop.reading import read_keys
        from omloop_plugins.lithium_curve.curve import LithiumCurve

        return read_keys(LithiumCurve, parameters)


@hookimpl
def omloop_curves() -> list[LithiumModel]:
    return [LithiumModel()]
