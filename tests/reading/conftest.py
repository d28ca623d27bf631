from pathlib import Path

import pytest

import omloop
from omloop.registry import Registry

SCENARIO = """name = "Town"

[timetable]
trips = "trips.csv"
deadheads = "deadheads.csv"

[[vehicle_types]]
name = "12m"
battery_kwh = 200
min_soc = 0.2
kwh_per_km = 1.25
curve = { model = "steps", kw = [[0.0, 200], [0.9, 100]] }

[[vehicle_types]]
name = "diesel"
cost_per_km = 0.6

[places.garage]
depot = true
charger = { kw = 150, points = 2 }
crew_base = { sign_on_min = 10, sign_off_min = 5 }

[places.station]
relief = { min_stop_min = 2 }

[energy]
cost_per_kwh = 0.25
"""
TRIPS = """trip_id,route,from,start,to,end,km
007,1,station,06:05,café,06:50,12.5
NA,1,café,12:30,station,13:10,12.625
=1+1,2,station,23:50,harbour,25:10,30
"""
DEADHEADS = """from,to,minutes,km
garage,station,5,1.5
garage,café,12.5,7
harbour,garage,30,20
"""


class Town:
    """A small sound scenario on disk, for a test to change and read."""

    def __init__(self, folder: Path, plugins: Registry) -> None:
        self.folder, self.plugins = folder, plugins
        self.originals = {"scenario.toml": SCENARIO, "trips.csv": TRIPS, "deadheads.csv": DEADHEADS}
        self.restore()

    def restore(self) -> None:
        for name, text in self.originals.items():
            self.write(name, text)

    def write(self, name: str, content: str | bytes) -> None:
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def replace(self, name: str, old: str, new: str) -> None:
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        self.write(name, text.replace(old, new, 1))

    def add(self, text: str) -> None:
        self.write("scenario.toml", (self.folder / "scenario.toml").read_text(encoding="utf-8") + text)

    def read(self, settings=None):
        reader, path = self.plugins.get("reader", "tables"), self.folder / "scenario.toml"
        assert reader.recognises(path)
        return reader.read(path, settings or {}, self.plugins)

    def mistakes(self, settings=None) -> list[str]:
        with pytest.raises(omloop.InputError) as raised:
            self.read(settings)
        return [message.replace(str(self.folder), "") for message in raised.value.problems]


@pytest.fixture(scope="session")
def plugins():
    return Registry.load()


@pytest.fixture
def town(tmp_path, plugins):
    return Town(tmp_path, plugins)
