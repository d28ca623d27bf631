"""Small plans written by hand, for the tests of figures, the night and the writers."""

from omloop.clock import parse_clock as at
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
    Schedule,
    Trip,
    VehicleType,
)
from omloop.rules import RuleSet


def depot_day(buses, charger, *, tariff=(), curve=None, battery_kwh=400, day_charges=()):
    """Each bus is (leaves, returns, kWh used) on one trip. A day charge (start, end, kWh) adds a bus."""

    def seconds(time):
        return at(time) if isinstance(time, str) else float(time)

    trips, blocks = [], []

    def trip(start_s, end_s, kwh):
        name = f"t{len(trips)}"
        trips.append(
            Trip(
                id=name,
                origin="home",
                destination="home",
                start_s=start_s,
                end_s=end_s,
                km=10,
                kwh=kwh,
                route="1",
            )
        )
        return Activity("trip", start_s, end_s, "home", "home", trip=name)

    def block(*activities):
        blocks.append(Block(id=f"V{len(blocks) + 1}", vehicle_type="e", depot="home", activities=activities))

    for leaves, returns, kwh in buses:
        block(trip(seconds(leaves), seconds(returns), kwh))
    for start, end, kwh in day_charges:
        charge = Activity("charge", seconds(start), seconds(end), "home", "home", kwh=kwh)
        block(
            trip(charge.start_s - 3600, charge.start_s, kwh), charge, trip(charge.end_s, charge.end_s + 60, 0)
        )
    instance = Instance(
        name="Depot",
        trips=tuple(trips),
        places={"home": Place(name="home", depot=True, charger=charger)},
        deadheads=Deadheads.from_rows(["home"], []),
        vehicle_types=(VehicleType(name="e", battery_kwh=battery_kwh, curve=curve),),
        energy=Energy(cost_per_kwh=0.3, tariff=tuple((at(time), price) for time, price in tariff)),
    )
    return instance, Schedule(blocks=tuple(blocks))


def village(*, name="Village", market="market", route="7", bus="V1", duty="D1", battery_kwh=100):
    """Two buses and two drivers. The first driver works both buses, and the second relieves on the first."""

    def trip(name, line, start, end):
        return Trip(
            id=name, route=line, origin=market, destination=market, start_s=at(start), end_s=at(end), km=20
        )

    def step(kind, start, end, origin=market, destination=None, **more):
        return Activity(kind, at(start), at(end), origin, destination or origin, **more)

    shared = {
        "charger": Charger(kw=60, points=1),
        "relief": Relief(),
        "crew_base": CrewBase(sign_on_s=300, sign_off_s=300),
    }
    instance = Instance(
        name=name,
        trips=(
            trip("a", route, "06:10", "07:10"),
            trip("b", route, "07:40", "08:40"),
            trip("c", "77", "09:00", "09:30"),
        ),
        places={
            "garage": Place(name="garage", depot=True, **shared),
            market: Place(name=market, break_room=BreakRoom(), **shared),
        },
        deadheads=Deadheads.from_rows(
            ["garage", market], [Deadhead(origin="garage", destination=market, duration_s=600, km=5)]
        ),
        vehicle_types=(
            VehicleType(name="midi", battery_kwh=battery_kwh, min_soc=0.2, kwh_per_km=1, cost_per_day=100),
        ),
        energy=Energy(cost_per_kwh=0.5),
        crew=Crew(rules=RuleSet(name="any"), cost_per_hour=60, travel_s={(market, "garage"): 600}),
    )
    charge = {"kind": "charge", "kwh": 20} if battery_kwh else {"kind": "wait"}
    first = (
        step("deadhead", "06:00", "06:10", "garage", market),
        step("trip", "06:10", "07:10", trip="a"),
        step(start="07:10", end="07:30", **charge),
        step("wait", "07:30", "07:40"),
        step("trip", "07:40", "08:40", trip="b"),
        step("deadhead", "08:40", "08:50", market, "garage"),
    )
    second = (
        step("deadhead", "08:50", "09:00", "garage", market),
        step("trip", "09:00", "09:30", trip="c"),
        step("deadhead", "09:30", "09:40", market, "garage"),
    )
    early = (
        step("sign_on", "05:55", "06:00", "garage"),
        step("drive", "06:00", "07:10", "garage", market, vehicle=bus, trips=("a",)),
        step("break", "07:10", "08:40"),
        step("travel", "08:40", "08:50", market, "garage"),
        step("drive", "08:50", "09:40", "garage", vehicle="V2", trips=("c",)),
        step("sign_off", "09:40", "09:45", "garage"),
    )
    relief = (
        step("sign_on", "07:35", "07:40"),
        step("drive", "07:40", "08:50", market, "garage", vehicle=bus, trips=("b",)),
        step("sign_off", "08:50", "08:55", "garage"),
    )
    schedule = Schedule(
        blocks=(
            Block(id=bus, vehicle_type="midi", depot="garage", activities=first),
            Block(id="V2", vehicle_type="midi", depot="garage", activities=second),
        ),
        duties=(Duty(id=duty, type="duty", activities=early), Duty(id="D2", type="duty", activities=relief)),
        lower_bound=495,
        statistics={
            "method": "integrated",
            "seconds": 4,
            "history": [[1, 600], [2, 550]],
            "sequential_total": 600,
        },
    )
    return instance, schedule
