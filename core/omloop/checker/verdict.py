"""A whole schedule: its faults and its cost."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from omloop.checker.basics import SLACK_COST, fault, is_measurable, unmeasurable_fault
from omloop.checker.battery import battery_faults
from omloop.checker.blocks import block_faults
from omloop.checker.costs import block_cost
from omloop.checker.duties import assess_duty
from omloop.checker.fleet import cover_faults, fleet_faults, given_block_faults
from omloop.checker.relief import Buses, driver_faults
from omloop.checker.replay import find_type, replay_block
from omloop.checker.sites import site_faults
from omloop.model import Block, Duty, Fault, Instance, Schedule
from omloop.rules.quotas import quota_faults

_PARTS = ("buses", "distance", "bus_hours", "energy", "charges", "wear", "duties", "wages", "splits")

Costs = list[Mapping[str, float]]


def check(instance: Instance, schedule: Schedule) -> list[Fault]:
    """Every rule that the schedule breaks. Its total and its lower bound are verified if it states them."""
    bus_faults, bus_costs = _judge_buses(instance, schedule.blocks)
    crew_faults, crew_costs = _judge_crew(instance, schedule)
    return [
        *_repeated_ids("bus", schedule.blocks),
        *_repeated_ids("duty", schedule.duties),
        *bus_faults,
        *crew_faults,
        *_claim_faults(schedule, _add_up(bus_costs + crew_costs)["total"]),
    ]


def cost_parts(instance: Instance, schedule: Schedule) -> dict[str, float]:
    """`total` and its parts, legal or not. `repricing` is there only where a rule set changed a price."""
    costs: Costs = []
    for block in () if instance.given_blocks else schedule.blocks:
        if (kind := find_type(instance, block)) and is_measurable(block):
            costs.append(block_cost(instance.energy, kind, replay_block(instance, block, power=False)))
    if instance.crew is not None:
        buses = Buses(instance, {block.id: block for block in schedule.blocks})
        costs += [assess_duty(instance.crew, duty, buses, labour_rules=False)[1] for duty in schedule.duties]
    return _add_up(costs)


def _add_up(costs: Iterable[Mapping[str, float]]) -> dict[str, float]:
    parts = dict.fromkeys(_PARTS, 0.0)
    for cost in costs:
        for name, amount in cost.items():
            parts[name] = parts.get(name, 0.0) + float(amount)
    return {"total": sum(parts.values()), **parts}


def _repeated_ids(what: str, owners: Iterable[Block | Duty]) -> Iterator[Fault]:
    for name, count in Counter(owner.id for owner in owners).items():
        if count > 1:
            yield fault(
                "unique_id", name, f"is used {count} times; give each {what} its own id", None, count, 1
            )


def _judge_buses(instance: Instance, blocks: Sequence[Block]) -> tuple[list[Fault], Costs]:
    costs: Costs = []
    if instance.given_blocks:
        return list(given_block_faults(instance, blocks)), costs
    faults, replays = list(cover_faults(instance, blocks)), []
    power = any(place.charger and place.charger.site_kw is not None for place in instance.places.values())
    for block in blocks:
        if not is_measurable(block):
            faults.append(unmeasurable_fault(block))
            continue
        faults += block_faults(instance, block)
        kind, steps = find_type(instance, block), replay_block(instance, block, power=power)
        replays.append((block, steps))
        if kind is None:
            known = ", ".join(one.name for one in instance.vehicle_types)
            faults.append(
                fault("unknown_type", block.id, f"is a {block.vehicle_type!r}, but the types are {known}")
            )
        else:
            faults += battery_faults(instance, block.id, kind, steps)
            costs.append(block_cost(instance.energy, kind, steps))
    return [*faults, *fleet_faults(instance, blocks), *site_faults(instance, replays)], costs


def _judge_crew(instance: Instance, schedule: Schedule) -> tuple[list[Fault], Costs]:
    crew, duties = instance.crew, schedule.duties
    costs: Costs = []
    if crew is None:
        message = f"has {len(duties)} duties, but the input has no [crew] to judge them by"
        return [fault("crew", "the schedule", message)] if duties else [], costs
    buses = Buses(instance, {block.id: block for block in schedule.blocks})
    faults = list(driver_faults(buses, duties))
    if faults and not duties:
        return [fault("crew", "the schedule", "has no duties, but the input asks for drivers")], costs
    measured = []
    for duty in duties:
        found, cost, facts = assess_duty(crew, duty, buses)
        faults += found
        costs.append(cost)
        measured.append(facts)
    return [*faults, *quota_faults(crew.rules, measured)], costs


def _claim_faults(schedule: Schedule, total: float) -> Iterator[Fault]:
    stated, bound = schedule.cost.get("total"), schedule.lower_bound
    if stated is not None and not abs(stated - total) <= SLACK_COST:
        message = f"states a cost of {stated:.2f}, but costs {total:.2f}"
        yield fault("stated_cost", "the schedule", message, None, stated, total)
    if bound is not None and not bound <= total + SLACK_COST:
        message = f"states a lower bound of {bound:.2f}, above its own cost of {total:.2f}"
        yield fault("lower_bound", "the schedule", message, None, bound, total)
