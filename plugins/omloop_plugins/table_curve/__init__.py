"""The charging curve `table`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import hookimpl

if TYPE_CHECKING:
    from omloop.model import Curve


@frozen
class TableModel:
    """Measured powers joined by straight lines: kw = [[0.0, 250], [0.7, 250], [1.0, 30]]."""

    name: str = "table"

    def build(self, parameters: Mapping[str, Any]) -> Curve:
        from omloop.reading import read_keys
        from omloop_plugins.table_curve.curve import TableCurve

        return read_keys(TableCurve, parameters)


@hookimpl
def omloop_curves() -> list[TableModel]:
    return [TableModel()]
