"""Joins a scenario and its feed."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from attrs import evolve, frozen

from omloop.feeds import Feed, FeedSource
from omloop.model import Deadhead, Deadheads, Instance, Place
from omloop.reading import MOST_PLACES, Number, Problems, Scenario, load_scenario, read_deadheads
from omloop_plugins.gtfs.day import read_day, require_trips
from omloop_plugins.gtfs.deadheads import apart_km, estimate_deadheads, override
from omloop_plugins.gtfs.messages import count, some, suggestion
from omloop_plugins.gtfs.selection import Request
from omloop_plugins.gtfs.terminals import Spot, Terminals, merge_terminals, stop_spots
from omloop_plugins.gtfs.trips import build_trips

FARTHEST_PLACE_KM = 300


@frozen(kw_only=True)
class FeedTimetable:
    """The keys of `[timetable]`."""

    gtfs: str
    date: datetime.date | None = None
    routes: tuple[str, ...] = ()
    leave_out_trips: tuple[str, ...] = ()
    merge_stops_within_m: Annotated[float, Number(0, 2000, hint="in metres")] = 150.0
    deadhead_detour: Annotated[float, Number(1, 5, hint="a factor, so 30% longer is 1.3")] = 1.3
    deadhead_speed_kmh: Annotated[float, Number(1, 130)] = 30.0
    deadheads: str | None = None


def read_scenario(path: Path, settings: Mapping[str, Any], plugins: Any) -> Instance:
    scenario = load_scenario(path, settings, FeedTimetable)
    keys = scenario.timetable
    feed = Feed.open(scenario.file(keys.gtfs))
    request = Request(date=keys.date, routes=keys.routes, leave_out=keys.leave_out_trips, where=str(path))
    day = read_day(feed, request)
    require_trips(day)
    problems, stops = Problems(notes=list(day.notes)), stop_spots(day)
    declared = _locate_places(scenario, stops, problems)
    terminals = merge_terminals(day, stops, declared, keys.merge_stops_within_m)
    problems.notes += terminals.notes
    reliefs = {name for name, place in scenario.places.items() if place.relief is not None}
    trips, trip_stops = build_trips(day, terminals, reliefs)
    spots = terminals.places.values()
    source = FeedSource(
        path=feed.path.resolve(),
        date=day.date,
        stops={spot.name: spot.stop for spot in spots if spot.stop is not None},
        trip_stops=trip_stops,
        departures=day.departures,
    )
    return scenario.instance(
        trips,
        _deadheads(scenario, stops, terminals, problems),
        plugins,
        problems,
        places=[Place(name=spot.name, lat=spot.lat, lon=spot.lon, label=spot.label) for spot in spots],
        source={"gtfs": source},
    )


def _locate_places(
    scenario: Scenario[FeedTimetable], stops: dict[str, Spot], problems: Problems
) -> list[Spot]:
    if len(scenario.places) > MOST_PLACES:
        problems.add(scenario.path, f"there are more than {MOST_PLACES:,} places; plan it in parts")
        problems.raise_any()
    located, owners = [], dict[str, str]()
    for name, keys in scenario.places.items():
        where = f"{scenario.path}, places.{name}"
        own_stops = keys.stop or ((name,) if name in stops and keys.lat is None else ())
        for stop in own_stops:
            if stop not in stops:
                problems.add(f"{where}.stop", f"the feed has no stop {stop!r}; {_which_stop(stop, stops)}")
            elif owners.setdefault(stop, name) != name:
                problems.add(
                    f"{where}.stop", f"{stop!r} is places.{owners[stop]} already; make them one place"
                )
        spot = evolve(stops[own_stops[0]], name=name) if own_stops and own_stops[0] in stops else None
        if keys.lat is not None and keys.lon is not None:
            spot = evolve(spot or Spot(name=name, lat=0, lon=0), lat=keys.lat, lon=keys.lon)
            if (away_km := apart_km([spot], stops.values()).min()) > FARTHEST_PLACE_KM:
                position = f"lat {keys.lat:g}, lon {keys.lon:g} is {away_km:,.0f} km from the nearest stop"
                problems.add(where, f"{position}; check the signs, and that the two are not swapped")
        elif not own_stops:
            problems.add(where, 'it has no position; give stop = "its stop_id", or both lat and lon')
        if spot is not None:
            located.append(evolve(spot, own_stops=own_stops))
    problems.raise_any()
    return located


def _which_stop(text: str, stops: dict[str, Spot]) -> str:
    if named := [spot.name for spot in stops.values() if spot.label.casefold() == text.casefold()]:
        return f"that is its name, so give its stop_id: {some(named)}"
    return suggestion(text, stops, "give the stop_id of a stop with a position, or lat and lon")


def _deadheads(
    scenario: Scenario[FeedTimetable], stops: dict[str, Spot], terminals: Terminals, problems: Problems
) -> Deadheads:
    keys = scenario.timetable
    estimated = estimate_deadheads(terminals.places, keys.deadhead_detour, keys.deadhead_speed_kmh)
    unlisted = "" if keys.deadheads is None else f" that {keys.deadheads} does not list"
    problems.note(
        f"Deadheads{unlisted} are estimated: "
        f"the straight line times {keys.deadhead_detour:g}, at {keys.deadhead_speed_kmh:g} km/h."
    )
    if keys.deadheads is None:
        return estimated
    place_of = terminals.place_of_stop | {name: name for name in terminals.places}
    listed: dict[tuple[str, str], Deadhead] = {}
    unused = []
    for run, row in read_deadheads(scenario.file(keys.deadheads), scenario.vehicle_types, problems).items():
        for column, name in (("from", run.origin), ("to", run.destination)):
            if name not in place_of and name not in stops:
                fix = suggestion(name, place_of, "give a stop_id, or a place of the scenario")
                row.refuse(column, f"{name!r} is neither a place nor a stop; {fix}")
        origin, destination = place_of.get(run.origin), place_of.get(run.destination)
        if origin is None or destination is None or origin == destination:
            unused.append(str(row.line))
            continue
        between_places = evolve(run, origin=origin, destination=destination)
        if listed.setdefault((origin, destination), between_places) != between_places:
            row.refuse(
                "from", f"an earlier row joins the same places, {origin!r} and {destination!r}; keep one"
            )
    if unused:
        problems.note(
            f"Passed over {count(len(unused), 'row')} of {keys.deadheads} not joining two of this day's "
            f"places: {some(unused)}."
        )
    return override(estimated, Deadheads.from_rows(terminals.places, listed.values()))
