"""Joins the scenario and its two tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attrs import frozen

from omloop import InputError
from omloop.model import Deadhead, Instance, Trip
from omloop.reading import Problems, Row, load_scenario, read_deadheads
from omloop_plugins.tables.places import check_places
from omloop_plugins.tables.trips import read_trips


@frozen(kw_only=True)
class TimetableKeys:
    trips: str | None = None
    deadheads: str | None = None
    gtfs: str | None = None
    """Known here only so that a misspelling of it gets the right suggestion."""


def read_tables(path: Path, settings: Mapping[str, Any], plugins: Any) -> Instance:
    problems = Problems()
    scenario = load_scenario(path, settings, TimetableKeys, problems)
    files = scenario.timetable
    if files.trips is None or files.gtfs is not None:
        fix = 'give either trips = "trips.csv" or gtfs = "feed.zip" in the file'
        raise InputError(*problems.messages, f"{path}, timetable: {fix}")
    trips: dict[Trip, Row] = {}
    deadheads: dict[Deadhead, Row] = {}
    with problems.catching():
        trips = read_trips(scenario.file(files.trips), scenario.vehicle_types, problems)
    if files.deadheads is None:
        problems.note("No deadheads table is given, so buses cannot run empty.")
    else:
        with problems.catching():
            deadheads = read_deadheads(scenario.file(files.deadheads), scenario.vehicle_types, problems)
    if trips:
        check_places(scenario, trips, deadheads, problems)
    return scenario.instance(list(trips), list(deadheads), plugins, problems)
