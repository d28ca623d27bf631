"""Tiny instances for brute force: spelt out, or drawn at random with every time on a ten-minute tick."""

import math
from itertools import permutations
from typing import NamedTuple

from attrs import evolve

from omloop.clock import parse_clock
from omloop.model import (
    Charger,
    Deadhead,
    Deadheads,
    Energy,
    FleetLimit,
    Instance,
    Place,
    Relief,
    Trip,
    VehicleType,
    Wear,
)

TICK_S = 600
BUS = VehicleType(name="bus", battery_kwh=100, kwh_per_km=1, cost_per_day=100, cost_per_km=1)


def trip(name, origin, start, destination, end, km=10, **more):
    times = {"start_s": parse_clock(start), "end_s": parse_clock(end)}
    return Trip(id=name, origin=origin, destination=destination, km=km, **times, **more)


def town(trips, runs=(), places=None, kinds=(BUS,), **more):
    """`runs` are deadheads or (from, to, minutes, km). Unless `places` are given, `D` is the depot."""
    rows = [
        run
        if isinstance(run, Deadhead)
        else Deadhead(origin=run[0], destination=run[1], duration_s=run[2] * 60, km=run[3])
        for run in runs
    ]
    named = {place.name: place for place in ([Place(name="D", depot=True)] if places is None else places)}
    for run in [*trips, *rows]:
        for name in (run.origin, run.destination):
            named.setdefault(name, Place(name=name))
    deadheads = Deadheads.from_rows(named, rows)
    return Instance(
        name="town", trips=tuple(trips), places=named, deadheads=deadheads, vehicle_types=tuple(kinds), **more
    )


def random_town(random, trips=4, places=4, ticks=12, limits=False):
    """Deadheads obey no triangle rule, and trips may have no length. `limits` may leave no schedule."""
    pick, names = random.choice, [f"P{number}" for number in range(places)]
    kinds = [_random_type(random, name, limits) for name in "ab"[: pick([1, 1, 2])]]

    def types():
        return frozenset([pick(kinds).name] if random.random() < 0.15 else [])

    sites = [
        Place(
            name=name,
            depot=name == "P0" or random.random() < 0.15,
            charger=pick([None, None, Charger(kw=pick([30, 90]), vehicle_types=types())]),
            relief=pick([None, Relief(min_stop_s=pick([0, 2]) * TICK_S)]),
        )
        for name in names
    ]
    runs = [
        Deadhead(
            origin=a,
            destination=b,
            duration_s=pick([0, 1, 1, 2, 3]) * TICK_S,
            km=pick([1, 3, 9]),
            vehicle_types=types(),
        )
        for a, b in permutations(names, 2)
        if random.random() < (0.35 if limits else 0.55)
    ]
    timetable = [
        Trip(
            id=f"t{number}",
            origin=pick(names),
            destination=pick(names),
            start_s=(start_s := (36 + random.randrange(ticks)) * TICK_S),
            end_s=start_s + pick([0, 1, 2, 3]) * TICK_S,
            km=pick([2, 6, 12]),
            min_layover_s=pick([0, 0, TICK_S]),
            vehicle_types=types(),
        )
        for number in range(trips)
    ]
    tariff = pick([(), (), (), ((0, 0.1), (42 * TICK_S, 0.9))])
    energy = Energy(
        cost_per_kwh=0.5, cost_per_charge=pick([0, 2]), min_charge_s=pick([0, 900]), tariff=tariff
    )
    more = {}
    if limits:
        weights = {(pick(kinds).name, "P0"): 1.0}
        mix = FleetLimit(name="mix", weights=weights, least=pick([0, 1]), most=pick([1, 2]))
        opening_s = pick([(-math.inf, math.inf), (35 * TICK_S, (38 + ticks) * TICK_S)])
        more = {"fleet_limits": pick([(), (), (mix,)]), "opening_s": opening_s}
    return town(timetable, runs, sites, kinds, energy=energy, **more)


def charging_town(random):
    """Three trips that no battery holds, with chargers of unlike power that may be used one after another."""
    pick, base = random.choice, random_town(random, trips=3, ticks=14)
    curves = [None, Steps(0.5, 90, 20), Steps(0.5, 20, 90)]
    kinds = [evolve(kind, battery_kwh=pick([15, 20]), curve=pick(curves)) for kind in base.vehicle_types[:1]]
    places = [
        evolve(place, charger=pick([None, Charger(kw=12), Charger(kw=30), Charger(kw=90)]))
        for place in base.places.values()
    ]
    runs = [(a, b, pick([0, 10, 10]), pick([1, 3, 7])) for a, b in permutations(base.places, 2) if a < b]
    trips = [
        evolve(each, end_s=each.start_s + TICK_S, km=pick([6, 9, 11]), vehicle_types=frozenset())
        for each in base.trips
    ]
    return town(trips, random.sample(runs, pick([4, 6])), places, kinds, energy=base.energy)


class Steps(NamedTuple):
    """A charging curve with one jump."""

    soc: float
    below_kw: float
    above_kw: float

    @property
    def breakpoints(self):
        return [self.soc]

    def power_kw(self, soc):
        return self.below_kw if soc < self.soc else self.above_kw


def _random_type(random, name, limits):
    pick = random.choice
    return VehicleType(
        name=name,
        battery_kwh=pick([None, 15, 30, 60]),
        min_soc=pick([0, 0.2]),
        kwh_per_km=1,
        standing_kw=pick([0, 3, 30]),
        available=pick([None, None, 1, 2]) if limits else None,
        cost_per_day=pick([0, 20, 200]),
        cost_per_km=pick([0, 1]),
        cost_per_hour=pick([0, 0, 6]),
        wear=pick([None, Wear(battery_cost_per_kwh=300)]),
    )
