"""A stranger's plugin for Omloop 0.1.0, with something for every hook."""

from attrs import frozen

import omloop
from omloop.model import Charger, Crew, CrewBase, Deadheads, Instance, Place, Relief, Trip, VehicleType
from omloop.rules import RuleSet, Time

CALLED = set()


class Reader:
    """A file of the hours at which a shuttle leaves the yard."""

    name = "outside"

    def recognises(self, path):
        return path.suffix == ".shuttle"

    def read(self, path, settings, plugins):
        starts_s = [3600 * int(hour) for hour in path.read_text().split()]
        yard = Place(name="yard", depot=True, charger=Charger(kw=150), relief=Relief(), crew_base=CrewBase())
        bus = VehicleType(
            name="bus",
            battery_kwh=30,
            kwh_per_km=1,
            cost_per_day=100,
            cost_per_km=1,
            curve=plugins.get("curve", "outside").build({"kw": 100}),
        )
        trips = tuple(
            Trip(id=str(n), origin="yard", start_s=start_s, destination="yard", end_s=start_s + 1800, km=20)
            for n, start_s in enumerate(starts_s)
        )
        return Instance(
            name=path.stem,
            trips=trips,
            places={"yard": yard},
            deadheads=Deadheads.from_rows(["yard"], []),
            vehicle_types=(bus,),
            crew=Crew(rules=plugins.get("ruleset", "outside"), cost_per_duty=50),
        )


@frozen
class Curve:
    kw: float
    breakpoints = (0.8,)

    def power_kw(self, soc):
        return self.kw if soc < 0.8 else self.kw / 2


class CurveModel:
    """Half the power from 80%."""

    name = "outside"

    def build(self, parameters):
        return Curve(parameters["kw"])


def no_night_work(duty):
    CALLED.add("veto")
    return "starts before 05:00" if duty.start_s < 5 * 3600 else None


@frozen
class Pricing:
    """Follows every path."""

    name: str = "outside"
    most: int = 20

    def price_blocks(self, request):
        CALLED.add("pricing")
        found, stack = [], [(request.source, request.fixed_cost, request.start, ())]
        while stack:
            node, cost, state, path = stack.pop()
            if node == request.sink and cost < 0:
                found.append((cost, path))
            for arc in (request.arcs["tail"] == node).nonzero()[0].tolist():
                if step := request.follow(state, arc):
                    stack.append((request.arcs["head"][arc], cost + step[0], step[1], (*path, arc)))
        return [path for _, path in sorted(found)[: self.most]]


class Rounding:
    """Fixes the most used column, and prices again."""

    name = "outside"

    def round(self, relaxation):
        CALLED.add("rounding")
        while relaxation.amounts.max(initial=0) > 0.05:
            relaxation.fix_columns([relaxation.amounts.argmax()])
            if not relaxation.budget.expired():
                relaxation.generate(10, tolerance=0.01, effort=1)
        return relaxation.fixed


class Method:
    """Buses first, and then drivers."""

    name = "outside"

    def solve(self, run):
        run.plugins.get("method", "sequential").solve(run)


class Writer:
    """One line of figures."""

    name = "outside"

    def write(self, instance, schedule, path):
        from omloop.writing import atomic_path

        line = f"{len(schedule.blocks)} buses, {len(schedule.duties)} duties, {schedule.total:.2f}\n"
        with atomic_path(path) as temporary:
            temporary.write_text(line)


@omloop.hookimpl
def omloop_readers():
    return [Reader()]


@omloop.hookimpl
def omloop_curves():
    return [CurveModel()]


@omloop.hookimpl
def omloop_rulesets():
    return [RuleSet(name="outside", rules={"day": Time(of="span", most_min=480)}, veto=no_night_work)]


@omloop.hookimpl
def omloop_pricing():
    return [Pricing()]


@omloop.hookimpl
def omloop_rounding():
    return [Rounding()]


@omloop.hookimpl
def omloop_methods():
    return [Method()]


@omloop.hookimpl
def omloop_writers():
    return [Writer()]
