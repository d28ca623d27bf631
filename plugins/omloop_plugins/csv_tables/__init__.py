"""Writes the blocks, duties and charging as CSV tables."""

from __future__ import annotations

import csv
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import omloop

if TYPE_CHECKING:
    from omloop.model import Instance, Schedule

_FORMULA_STARTS = ("=", "+", "-", "@")


class CsvWriter:
    """A folder with blocks.csv, duties.csv and charging.csv."""

    name = "csv"

    def write(self, instance: Instance, schedule: Schedule, path: Path) -> None:
        from omloop.writing import atomic_path, format_clock, tables

        # No file takes its name until all three are written, so that a failure does not mix two plans.
        with ExitStack() as pending:
            for table in tables(instance, schedule):
                temporary = pending.enter_context(atomic_path(Path(path) / f"{table.name}.csv"))
                clocks = [column in table.clock_columns for column in table.columns]
                # Without the byte-order mark Excel misreads names outside ASCII.
                with temporary.open("w", encoding="utf-8-sig", newline="") as file:
                    writer = csv.writer(file)
                    writer.writerow(table.columns)
                    writer.writerows(
                        [
                            _as_text(format_clock(value) if clock else value)
                            for value, clock in zip(row, clocks, strict=True)
                        ]
                        for row in table.rows
                    )


def _as_text(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


@omloop.hookimpl
def omloop_writers() -> list[CsvWriter]:
    return [CsvWriter()]
