"""The table of trips."""

import re
from collections.abc import Collection
from pathlib import Path

from omloop.model import ReliefCall, Trip
from omloop.reading import Number, Problems, Row, read_table

_REQUIRED = ("trip_id", "route", "from", "start", "to", "end", "km")
_OPTIONAL = ("min_layover_min", "vehicle_types", "relief_place", "relief_time", "kwh", "climb_m", "block_id")
_DAY_S = 24 * 3600
_SMALL_HOURS_END_S = 3 * 3600


def read_trips(path: Path, vehicle_types: Collection[str], problems: Problems) -> dict[Trip, Row]:
    """Every trip with its row. Those of rows that are not sound serve only to check the names of places."""
    table = read_table(path, problems, _REQUIRED, _OPTIONAL, times=("start", "end", "relief_time"))
    if not table.rows:
        problems.add(table.where, "there are no trips; add a row for each under the header")
    trips: dict[Trip, Row] = {}
    first_lines: dict[str, int] = {}
    for row in table.rows:
        trip = _trip(row, vehicle_types)
        if trip.id and (first := first_lines.setdefault(trip.id, row.line)) != row.line:
            row.refuse("trip_id", f'"{trip.id}" is repeated from row {first}; give each trip its own id')
        trips.setdefault(trip, row)
    return trips


def _trip(row: Row, vehicle_types: Collection[str]) -> Trip:
    start_s, end_s = _span(row)
    reliefs = _reliefs(row, start_s, end_s)
    return Trip(
        km=row.km("km", end_s - start_s),
        id=row.text("trip_id"),
        route=row.text("route", default=""),
        origin=row.text("from"),
        start_s=start_s,
        destination=row.text("to"),
        end_s=end_s,
        min_layover_s=60 * row.number("min_layover_min", Number(0, 1440, hint="in minutes"), default=0.0),
        vehicle_types=row.choices("vehicle_types", vehicle_types),
        reliefs=reliefs,
        kwh=row.number("kwh", Number(0, 2000, hint="in kWh, not Wh")) if row.has("kwh") else None,
        climb_m=row.number("climb_m", Number(-5000, 5000), default=0.0),
        agency_block=row.text("block_id", default=""),
    )


def _span(row: Row) -> tuple[float, float]:
    start_s, end_s = row.time("start"), row.time("end")
    if not row.sound:
        return start_s, end_s
    start, end = row.text("start"), row.text("end")
    if start_s < _SMALL_HOURS_END_S and _says_am(start):
        hours, minutes = divmod(int(start_s) // 60, 60)
        row.refuse(
            "start",
            f'"{start}" is ambiguous: it may open or close the service day; '
            f"write {hours:02d}:{minutes:02d} or {hours + 24}:{minutes:02d}",
        )
    end_s = _past_midnight(row, "end", end_s, start_s)
    if end_s < start_s:
        row.refuse("end", f'"{end}" is before the start, "{start}"; after midnight, count on: 24:10, 25:10')
    elif end_s - start_s > _DAY_S:
        row.refuse("end", f'"{end}" is more than a day after the start, "{start}"; check both times')
    return start_s, end_s


def _reliefs(row: Row, start_s: float, end_s: float) -> tuple[ReliefCall, ...]:
    places = row.parts("relief_place")
    times = [_past_midnight(row, "relief_time", time_s, start_s) for time_s in row.times("relief_time")]
    if not row.sound:
        return ()
    if len(places) != len(times):
        row.refuse(
            "relief_time",
            f'"{row.text("relief_time", "")}" does not match relief_place "{row.text("relief_place", "")}"; '
            "give one time for each place",
        )
        return ()
    if not all(start_s <= time_s <= end_s for time_s in times):
        row.refuse(
            "relief_time",
            f'"{row.text("relief_time")}" is outside the trip; '
            f"give a time from {row.text('start')} to {row.text('end')}",
        )
    return tuple(sorted(map(ReliefCall, places, times), key=lambda call: call.time_s))


def _past_midnight(row: Row, column: str, time_s: float, start_s: float) -> float:
    """A 12-hour clock cannot count past midnight, so an AM time long before its trip is tomorrow's."""
    return time_s + _DAY_S if start_s - time_s > 0.75 * _DAY_S and _says_am(row.text(column)) else time_s


def _says_am(cell: str) -> bool:
    return re.search(r"a\.?\s?m", cell, re.IGNORECASE) is not None
