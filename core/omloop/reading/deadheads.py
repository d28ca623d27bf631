"""The table of empty runs."""

from collections.abc import Collection
from pathlib import Path

from omloop.clock import MINUTE
from omloop.limits import MOST_DEADHEADS
from omloop.model import Deadhead
from omloop.reading.table import Row, read_table
from omloop.reading.values import MINUTES, Number
from omloop.text.messages import show
from omloop.text.problems import Problems


def read_deadheads(path: Path, vehicle_types: Collection[str], problems: Problems) -> dict[Deadhead, Row]:
    """Each sound run with its row, whose `refuse` reports a place that the caller does not know."""
    table = read_table(
        path,
        problems,
        ("from", "to", "minutes", "km"),
        ("vehicle_types", "climb_m"),
        most_rows=MOST_DEADHEADS,
    )
    runs: dict[Deadhead, Row] = {}
    by_pair: dict[tuple[str, str], Deadhead] = {}
    for row in table.rows:
        run = _deadhead(row, vehicle_types)
        if not row.sound:
            continue
        if run.origin == run.destination:
            if run.duration_s or run.km:
                problems.note(f"{path.name}: rows from a place to itself are not used.")
        elif (first := by_pair.setdefault((run.origin, run.destination), run)) == run:
            runs.setdefault(run, row)
        else:
            row.refuse(
                "from",
                f"{show(run.origin)} to {show(run.destination)} is in row {runs[first].line} too; keep one",
            )
    return runs


def _deadhead(row: Row, vehicle_types: Collection[str]) -> Deadhead:
    duration_s = round(row.number("minutes", MINUTES) * MINUTE, 6)
    return Deadhead(
        origin=row.text("from"),
        destination=row.text("to"),
        duration_s=duration_s,
        km=row.km("km", duration_s),
        climb_m=row.number("climb_m", Number(-5000, 5000), default=0.0),
        vehicle_types=row.choices("vehicle_types", vehicle_types),
    )
