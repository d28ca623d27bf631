"""Small feeds for tests. Stops A, B, C and D lie from south to north, one kilometre apart."""

import zipfile
from pathlib import Path

from omloop.model import Instance
from omloop.registry import Registry
from omloop_plugins.gtfs import GtfsReader

DEGREES_PER_KM = 1 / 111.195
PLUGINS = Registry.load()


def north(km: float) -> str:
    """The `lat,lon` of a point that far north of stop A."""
    return f"{50 + km * DEGREES_PER_KM:.7f},5"


STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station,location_type\n" + "".join(
    f"{name},Stop {name},{north(km)},,\n" for km, name in enumerate("ABCD")
)
TRIPS = "route_id,service_id,trip_id,shape_id,block_id\n"
CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled\n"
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
DATES = "service_id,date,exception_type\n"
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
SHAPES = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"


def calls(trip_id: str, text: str) -> str:
    """Rows of stop_times.txt from `A 08:00, B, C 08:10 2.0`: the stop, its time, the distance travelled."""
    rows = []
    for sequence, call in enumerate(text.split(","), start=1):
        stop, time, distance = [*call.split(), "", ""][:3]
        time = time and f"{time}:00"
        rows.append(f"{trip_id},{time},{time},{stop},{sequence},{distance}\n")
    return "".join(rows)


def timetable(**trips: str) -> dict[str, str]:
    return {
        "trips": TRIPS + "".join(f"r1,week,{trip_id},,\n" for trip_id in trips),
        "stop_times": CALLS + "".join(calls(*trip) for trip in trips.items()),
    }


GOOD = {
    "agency": "agency_id,agency_name,agency_url,agency_timezone\nt,Town,https://example.org,Europe/Brussels\n",
    "stops": STOPS,
    "routes": "route_id,agency_id,route_short_name,route_type\nr1,t,1,3\n",
    "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20250106,20250328\n",
    **timetable(out="A 08:00, B 08:05, C 08:10", back="C 08:20, B 08:25, A 08:30"),
}
SCENARIO = """
[timetable]
gtfs = "feed.zip"
date = 2025-01-08

[[vehicle_types]]
name = "bus"
battery_kwh = 300
kwh_per_km = 1

[places.garage]
lat = 49.99
lon = 5
depot = true
"""


def write_zip(path: Path, members: dict[str, str | bytes]) -> Path:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def files(**changes: str | bytes | None) -> dict[str, str | bytes]:
    """The good feed with some files replaced, or removed by None."""
    return {f"{name}.txt": text for name, text in {**GOOD, **changes}.items() if text is not None}


def read_scenario(folder: Path, settings: dict | None = None, more: str = "") -> Instance:
    """`settings` are keys of [timetable]."""
    (folder / "scenario.toml").write_text(SCENARIO + more, encoding="utf-8")
    dotted = {f"timetable.{key}": value for key, value in (settings or {}).items()}
    return GtfsReader().read(folder / "scenario.toml", dotted, PLUGINS)


def read(
    folder: Path, settings: dict | None = None, more: str = "", **changes: str | bytes | None
) -> Instance:
    write_zip(folder / "feed.zip", files(**changes))
    return read_scenario(folder, settings, more)


def ids(instance: Instance) -> list[str]:
    return [trip.id for trip in instance.trips]


def noted(instance: Instance, *words: str) -> bool:
    return any(all(word in note for word in words) for note in instance.notes)
