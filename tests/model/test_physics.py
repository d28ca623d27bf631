import pytest
from scipy.optimize import minimize_scalar

from omloop.model import Deadhead, Physics, Trip, VehicleType


@pytest.mark.parametrize(("accessories_kw", "best_m_s"), [(2, 13.16), (7, 19.98)])
def test_the_best_speeds_of_shen_and_li(accessories_kw, best_m_s):
    car = Physics(mass_kg=8000, accessories_kw=accessories_kw, drag_coefficient=0.29, frontal_area_m2=2.27)
    best = minimize_scalar(lambda speed: car.kwh(1, 1000 / speed, loaded=False), bounds=(1, 50))
    assert best.x == pytest.approx(best_m_s, abs=0.005)


def test_a_run_worked_by_hand():
    # At 10 m/s, drag is 336 N and rolling 1176 N: 16.8 MJ over 10 km at 90%. Accessories add 3 kWh.
    bus = Physics(mass_kg=10_000, accessories_kw=6, speed_kmh=36)
    assert bus.kwh(10, 1800, loaded=False) == pytest.approx(16.8 / 3.6 + 3)


def test_a_climb_costs_its_potential_energy_and_a_descent_gains_nothing():
    bus = Physics(mass_kg=10_000, efficiency=1)
    climb_kwh = bus.kwh(10, 1800, 100, loaded=False) - bus.kwh(10, 1800, loaded=False)
    assert climb_kwh == pytest.approx(10_000 * 9.8 * 100 / 3.6e6, rel=1e-3)
    assert bus.kwh(1, 180, -200, loaded=False) == 0


def test_passengers_weigh_on_trips_only():
    kind = VehicleType(name="a", battery_kwh=300, physics=Physics(mass_kg=10_000, load_kg=3000))
    trip = Trip(id="1", origin="a", start_s=0, destination="b", end_s=1800, km=10)
    empty = Deadhead(origin="a", destination="b", duration_s=1800, km=10)
    assert kind.kwh(trip) - kind.kwh(empty) == pytest.approx(3000 * 9.8 * 0.012 * 10_000 / 0.9 / 3.6e6)
