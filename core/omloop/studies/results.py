"""A study's folder: a record and a schedule for each run, and results.csv."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from omloop.files import write_text
from omloop.schedule_file import write_schedule
from omloop.studies.grid import label
from omloop.studies.trial import FAILED, Outcome

Row = dict[str, Any]
"""The varied keys, the COLUMNS, and the `history` of (seconds, total)."""

COLUMNS = (
    "status",
    "total",
    "buses",
    "duties",
    "lower_bound",
    "gap_percent",
    "seconds",
    "iterations",
    "pricing_seconds",
    "master_seconds",
    "schedule",
    "reason",
)


def record(folder: Path, key: str, outcome: Outcome) -> Row:
    row: Row = dict.fromkeys(COLUMNS)
    row.update(status=outcome.status, seconds=outcome.seconds, reason=outcome.reason, history=[])
    if (schedule := outcome.schedule) is not None:
        bound, total = schedule.lower_bound, schedule.total
        row.update(
            total=round(total, 2),
            buses=len(schedule.blocks),
            duties=len(schedule.duties),
            lower_bound=None if bound is None else min(round(bound, 6) * 100 // 1 / 100, round(total, 2)),
            gap_percent=None if bound is None or total <= 0 else round(100 * (total - bound) / total, 3),
            schedule=f"runs/{key}.schedule.json",
        )
        for name in ("iterations", "pricing_seconds", "master_seconds", "history"):
            row[name] = schedule.statistics[name]
        write_schedule(schedule, folder / row["schedule"])
    write_text(folder / "runs" / f"{key}.json", json.dumps(row))
    return row


def recall(folder: Path, key: str) -> Row | None:
    """An earlier result, unless that run failed or its files are damaged."""
    try:
        row = json.loads((folder / "runs" / f"{key}.json").read_text(encoding="utf-8"))
        whole = row.keys() == {*COLUMNS, "history"} and (
            not row["schedule"] or (folder / row["schedule"]).is_file()
        )
    except (OSError, ValueError, AttributeError, TypeError):
        return None
    return row if whole and row["status"] != FAILED else None


def write_csv(path: Path, keys: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_inert, [*keys, *COLUMNS]))
    for row in rows:
        varied = [row[key] if type(row[key]) in (int, float) else label(row[key]) for key in keys]
        writer.writerow(map(_inert, [*varied, *(row[column] for column in COLUMNS)]))
    write_text(path, text.getvalue())


def _inert(cell: Any) -> Any:
    """Keeps a spreadsheet from reading text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def readable(keys: Sequence[str], rows: Sequence[Row], effort: bool) -> tuple[list[str], list[list[str]]]:
    """The header and cells of the table for people. `effort` adds where the time went."""
    formats = {
        "total": ("total", ".2f"),
        "buses": ("buses", "d"),
        "duties": ("duties", "d"),
        "lower_bound": ("bound", ".2f"),
        "gap_percent": ("gap %", ".2f"),
        "seconds": ("s", ".1f"),
    }
    if effort:
        formats |= {
            "iterations": ("iterations", "d"),
            "pricing_seconds": ("pricing s", ".1f"),
            "master_seconds": ("master s", ".1f"),
        }
    cells = [
        [label(row[key]) for key in keys]
        + [row["status"]]
        + ["" if row[column] is None else format(row[column], spec) for column, (_, spec) in formats.items()]
        for row in rows
    ]
    return [*keys, "status", *(title for title, _ in formats.values())], cells
