"""Writes the summary, blocks, duties and charging as one workbook."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import omloop

if TYPE_CHECKING:
    from omloop.model import Instance, Schedule


class XlsxWriter:
    """One workbook, with sheets for the summary, blocks, duties and charging."""

    name = "xlsx"

    def write(self, instance: Instance, schedule: Schedule, path: Path) -> None:
        from omloop.writing import atomic_path
        from omloop_plugins.xlsx_tables.workbook import workbook_bytes

        content = workbook_bytes(instance, schedule)
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)


@omloop.hookimpl
def omloop_writers() -> list[XlsxWriter]:
    return [XlsxWriter()]
