"""The charging curve `linear`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import hookimpl

if TYPE_CHECKING:
    from omloop.model import Curve


@frozen
class LinearModel:
    """One power from empty to full: kw = 150."""

    name: str = "linear"

    def build(self, parameters: Mapping[str, Any]) -> Curve:
        from omloop.reading import read_keys
        from omloop_plugins.linear_curve.curve import LinearCurve

        return read_keys(LinearCurve, parameters)


@hookimpl
def omloop_curves() -> list[LinearModel]:
    return [LinearModel()]
