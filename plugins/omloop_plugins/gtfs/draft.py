"""A first scenario for a feed, with every guess marked."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from pathlib import Path

from omloop.feeds import Feed
from omloop_plugins.gtfs.day import Day, read_day, require_trips
from omloop_plugins.gtfs.deadheads import apart_km
from omloop_plugins.gtfs.messages import count
from omloop_plugins.gtfs.reader import FeedTimetable
from omloop_plugins.gtfs.selection import Request
from omloop_plugins.gtfs.siting import Sites, peak_trips, propose_sites
from omloop_plugins.gtfs.terminals import Spot, merge_terminals, stop_spots
from omloop_plugins.gtfs.toml_text import bare_key, comment, quoted
from omloop_plugins.gtfs.trips import build_trips

USUAL_BATTERY_KWH = 420
MIN_SOC = 0.15
KWH_PER_KM = 1.25
STANDING_KW = 6
BATTERY_MARGIN = 1.1
OWN_BASE_FROM_MIN = 30
"""A relief place this far from every depot is a crew base itself."""
CREW_BASE = "crew_base = { sign_on_min = 10, sign_off_min = 5 }"

HEADER = """\
# A first scenario. It solves as it is, but a feed says nothing of depots, buses, chargers, drivers
# or prices: replace each value marked GUESS with your own before you rely on the plan."""

COSTS = """\
[energy]
cost_per_kwh = 0.25  # GUESS
min_charge_min = 5  # GUESS

# Remove this table, or solve with --buses-only, to plan no drivers.
[crew]
ruleset = "eu"  # GUESS: `omloop plugins` lists the others; a rule file of your own works too
cost_per_duty = 100  # GUESS
cost_per_hour = 45  # GUESS
cost_per_split = 20  # GUESS"""


def draft_scenario(path: Path, out: Path) -> str:
    feed = Feed.open(path)
    timetable = FeedTimetable(gtfs=_relative(path, out))
    day = read_day(feed, Request(where=str(path)))
    unusable = {
        **day.mistakes,
        **dict.fromkeys(day.overlong, "It lasts hours at a crawl, perhaps by a typo."),
    }
    if len(day.overlong) == day.trips.height:
        unusable = day.mistakes
        if day.trips.is_empty():
            require_trips(day)
    day = read_day(feed, Request(date=day.date, leave_out=list(unusable), where=str(path)))
    stops = stop_spots(day)
    terminals = merge_terminals(day, stops, [], timetable.merge_stops_within_m)
    trips, _ = build_trips(day, terminals, ())
    sites = propose_sites(day, stops, terminals, trips, timetable.deadhead_detour)
    agencies = feed.table("agency.txt", [], ["agency_name"], needed=False)["agency_name"].drop_nulls()
    facts = (
        f"{count(len(trips), 'trip')} on {count(len({trip.route for trip in trips}), 'route')}, "
        f"{sum(trip.km for trip in trips):,.0f} km, at most {peak_trips(trips)} at once."
    )
    sections = [
        HEADER,
        f"name = {quoted(agencies[0] if len(agencies) == 1 else path.resolve().stem)}",
        "\n".join(_timetable(timetable, day, facts, unusable)),
        _bus(sites.longest_outing_km),
        *_places(sites, timetable, set(terminals.places)),
        COSTS,
    ]
    return "\n\n".join(sections) + "\n"


def _relative(path: Path, out: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), out.parent.resolve())).as_posix()
    except ValueError:  # On another drive.
        return path.resolve().as_posix()


def _timetable(timetable: FeedTimetable, day: Day, facts: str, unusable: dict[str, str]) -> Iterator[str]:
    yield from map(comment, (facts, *day.notes))
    yield "[timetable]"
    yield f"gtfs = {quoted(timetable.gtfs)}"
    yield f"date = {day.date}  # GUESS: a busy ordinary {day.date:%A}"
    yield f"# routes = [{quoted(day.trips['route'][0])}]  # to plan some routes only"
    yield f"merge_stops_within_m = {timetable.merge_stops_within_m:g}  # GUESS: such stops are one terminal"
    yield f"deadhead_detour = {timetable.deadhead_detour:g}  # GUESS: road distance over the straight line"
    yield f"deadhead_speed_kmh = {timetable.deadhead_speed_kmh:g}  # GUESS"
    yield '# deadheads = "deadheads.csv"  # from, to, minutes, km: measured runs replace the estimates'
    if unusable:
        yield "leave_out_trips = [  # GUESS: mend these trips in the feed to plan them"
        for trip_id, reason in unusable.items():
            yield comment(reason.removeprefix(f"{day.feed.path}: "))
            yield f"{quoted(trip_id)},"
        yield "]"


def _bus(outing_km: float) -> str:
    needed_kwh = math.ceil(outing_km * KWH_PER_KM * BATTERY_MARGIN / (1 - MIN_SOC) / 10) * 10
    return f"""\
# The longest trip, from a depot and back, is {outing_km:.0f} km. That takes about {needed_kwh} kWh.
[[vehicle_types]]
name = "12m"
battery_kwh = {max(USUAL_BATTERY_KWH, needed_kwh)}  # GUESS
min_soc = {MIN_SOC}  # GUESS
kwh_per_km = {KWH_PER_KM}  # GUESS
standing_kw = {STANDING_KW}  # GUESS
cost_per_day = 250  # GUESS
cost_per_km = 0.1  # GUESS
curve = {{ model = "steps", kw = [[0.0, 300], [0.8, 150], [0.9, 60]] }}  # GUESS"""


def _places(sites: Sites, timetable: FeedTimetable, taken: set[str]) -> Iterator[str]:
    def heading(spot: Spot, label: str, guess: str) -> tuple[str, list[str]]:
        key = bare_key(label, "terminal", taken)
        taken.add(key)
        return key, [comment(f"GUESS: {guess} {spot.label or spot.name}"), f"[places.{key}]"]

    depots, travel = [], []
    for spot, points in sites.depots.items():
        key, lines = heading(spot, "depot", "a depot; give it the position of your own. This is beside")
        depots.append(key)
        lines += [f"lat = {spot.lat}", f"lon = {spot.lon}", "depot = true"]
        lines += [f"charger = {{ kw = 150, points = {points} }}", "relief = { min_stop_min = 0 }"]
        yield "\n".join([*lines, "break_room = { lost_min = 2 }", CREW_BASE])
    for (spot, points), km in zip(sites.reliefs.items(), apart_km(sites.reliefs, sites.depots), strict=True):
        minutes = max(5, math.ceil(km.min() * timetable.deadhead_detour / timetable.deadhead_speed_kmh * 60))
        charging = "buses can charge and " if points else ""
        key, lines = heading(spot, spot.label, f"{charging}drivers can change and rest at")
        lines += [f"stop = {quoted(spot.name)}"]
        lines += [f"charger = {{ kw = 300, points = {points} }}"] if points else []
        lines += ["relief = { min_stop_min = 0 }", "break_room = { lost_min = 4 }"]
        lines += [f"{CREW_BASE}  # GUESS: it is far from any depot"] if minutes >= OWN_BASE_FROM_MIN else []
        yield "\n".join(lines)
        ends = f'from = "{key}"\nto = "{depots[km.argmin()]}"'
        travel.append(f"[[driver_travel]]\n{ends}\nminutes = {minutes}  # GUESS: on foot or by shuttle")
    yield from travel
