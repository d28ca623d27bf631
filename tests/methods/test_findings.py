"""The scripts in examples/findings, on a shuttle for which each case can be worked out by hand."""

import runpy
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "examples" / "findings"
SCENARIO = """
name = "Shuttle"
timetable = { trips = "trips.csv", deadheads = "deadheads.csv" }
vehicle_types = [{ name = "bus", battery_kwh = 100, kwh_per_km = 1, cost_per_day = 100, cost_per_km = 1 }]
places.D = { depot = true, relief = {}, crew_base = {} }
places.A = { charger = { kw = 60 } }
crew = { ruleset = "athens", cost_per_duty = 50 }
"""
TRIPS = "".join(f"{bus}{hour},1,A,{hour}:00,A,{hour}:56,58\n" for bus in "ab" for hour in (7, 9))


@pytest.mark.parametrize(
    ("script", "buses"),
    [
        ("integrated_or_sequential", [2, 2]),
        ("charging_points", [2, 2, 2, 4, 4]),
        ("diesel_or_electric", [2, 2, 2, 2]),
    ],
)
def test_a_script_prints_a_row_for_each_case(script, buses, tmp_path, monkeypatch, capsys):
    (tmp_path / "scenario.toml").write_text(SCENARIO)
    (tmp_path / "trips.csv").write_text("trip_id,route,from,start,to,end,km\n" + TRIPS)
    (tmp_path / "deadheads.csv").write_text("from,to,minutes,km\nD,A,5,2\n")
    monkeypatch.syspath_prepend(FOLDER)
    monkeypatch.setattr("sys.argv", [script, str(tmp_path / "scenario.toml"), "--work-limit", "200"])
    runpy.run_path(str(FOLDER / f"{script}.py"))
    assert [int(line.split("|")[2]) for line in capsys.readouterr().out.splitlines()[4:]] == buses
