"""A town of three trips with one legal plan, which the tests damage."""

from attrs import evolve

from omloop.checker import check
from omloop.clock import parse_clock
from omloop.model import (
    Activity,
    Block,
    BreakRoom,
    Charger,
    Crew,
    CrewBase,
    Deadhead,
    Deadheads,
    Duty,
    Energy,
    Instance,
    Place,
    Relief,
    ReliefCall,
    Schedule,
    Trip,
    VehicleType,
)
from omloop.rules import RuleSet

BLOCK = (
    "07:50 D deadhead 08:00 A trip:t1 09:00 B wait 09:10 B trip:t2 10:00 A deadhead 10:10 D "
    "charge:40 10:50 D deadhead 11:00 A trip:t3 12:00 A deadhead 12:10 D"
)
DUTY = "07:45 D sign_on 07:50 D drive:V1:t1,t2 10:10 D break 10:50 D drive:V1:t3 12:10 D sign_off 12:12 D"


def activities(text):
    """From "TIME PLACE KIND TIME PLACE ...", with trip:ID, charge:KWH[:KW], drive:BUS:TRIPS and ride:BUS."""
    words, steps = text.split(), []
    for at in range(0, len(words) - 2, 3):
        start, origin, step, end, destination = words[at : at + 5]
        kind, first, second = [*step.split(":"), None, None][:3]
        details = {}
        if kind == "trip":
            details = {"trip": first}
        elif kind == "charge":
            details = {"kwh": first and float(first), "kw": second and float(second)}
        elif kind in ("drive", "ride"):
            details = {"vehicle": first, "trips": tuple(second.split(",")) if second else ()}
        steps.append(Activity(kind, parse_clock(start), parse_clock(end), origin, destination, **details))
    return tuple(steps)


def block(text=BLOCK, id="V1", kind="E", depot="D"):
    return Block(id=id, vehicle_type=kind, depot=depot, activities=activities(text))


def duty(text=DUTY, id="D1", kind="duty"):
    return Duty(id=id, type=kind, activities=activities(text))


def trip(id, origin, start, destination, end, **more):
    times = {"start_s": parse_clock(start), "end_s": parse_clock(end)}
    return Trip(id=id, origin=origin, destination=destination, km=20, **times, **more)


def town(*, bus=None, places=None, trips=None, **changes):
    """`bus` changes the type E; `places` and `trips` hold changes by name."""
    listed = [
        Place(
            name="D",
            depot=True,
            charger=Charger(kw=100),
            relief=Relief(),
            break_room=BreakRoom(lost_s=360),
            crew_base=CrewBase(sign_on_s=300, sign_off_s=120),
        ),
        Place(name="A", relief=Relief(min_stop_s=300)),
        Place(name="B"),
        Place(name="C", crew_base=CrewBase()),
    ]
    timetable = [
        trip("t1", "A", "08:00", "B", "09:00"),
        trip("t2", "B", "09:10", "A", "10:00"),
        trip("t3", "A", "11:00", "A", "12:00", reliefs=(ReliefCall("C", parse_clock("11:30")),)),
    ]
    electric = VehicleType(
        name="E", battery_kwh=100, min_soc=0.2, kwh_per_km=1, standing_kw=6, cost_per_day=200, cost_per_km=0.5
    )
    instance = Instance(
        name="town",
        trips=tuple(evolve(one, **(trips or {}).get(one.id, {})) for one in timetable),
        places={one.name: evolve(one, **(places or {}).get(one.name, {})) for one in listed},
        deadheads=deadheads(),
        vehicle_types=(evolve(electric, **(bus or {})), VehicleType(name="diesel", cost_per_km=1)),
        energy=Energy(cost_per_kwh=0.25, min_charge_s=300),
    )
    return evolve(instance, **changes)


def deadheads(**more):
    rows = [Deadhead(origin="D", destination=to, duration_s=600, km=5, **more) for to in "AB"]
    return Deadheads.from_rows("DABC", rows)


def crew(**rules):
    return Crew(
        rules=RuleSet(name="test", **rules),
        cost_per_duty=100,
        cost_per_hour=60,
        cost_per_split=20,
        travel_s={("C", "D"): 600, ("D", "C"): 600},
    )


def plan(*duties, blocks=None, **more):
    return Schedule(blocks=tuple(blocks or [block()]), duties=duties, **more)


def broken(instance, schedule):
    return {fault.rule for fault in check(instance, schedule)}
