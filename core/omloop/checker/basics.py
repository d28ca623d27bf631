"""What the checks of blocks and of duties share: tolerances, look-ups and the unbroken chain."""

import math
from collections.abc import Collection, Iterator, Mapping
from itertools import groupby, pairwise
from weakref import WeakKeyDictionary

from omloop.clock import MINUTE, format_clock
from omloop.model import Activity, Block, Duty, Fault, Instance, Trip

SLACK_S = 1e-3
SLACK_SOC = 1e-4
SLACK_COST = 0.05

MOVES = ("trip", "deadhead")

_TRIPS: WeakKeyDictionary[Instance, Mapping[str, Trip]] = WeakKeyDictionary()


def trips_by_id(instance: Instance) -> Mapping[str, Trip]:
    """Kept, because one duty is judged at a time and must not pay for the whole timetable."""
    if instance not in _TRIPS:
        _TRIPS[instance] = {trip.id: trip for trip in instance.trips}
    return _TRIPS[instance]


def fault(
    rule: str,
    subject: str,
    message: str,
    time_s: float | None = None,
    value: float | None = None,
    limit: float | None = None,
) -> Fault:
    return Fault(rule=rule, subject=subject, message=message, time_s=time_s, value=value, limit=limit)


def length_fault(rule: str, subject: str, what: str, time_s: float, length_s: float, limit_s: float) -> Fault:
    """Of something that lasts too long or too short; the value and the limit are in minutes."""
    value, limit = length_s / MINUTE, limit_s / MINUTE
    side = "may last at most" if value > limit else "needs at least"
    return fault(rule, subject, f"{what} lasts {value:g} min, but {side} {limit:g}", time_s, value, limit)


def is_measurable(owner: Block | Duty) -> bool:
    """Whether it has activities, all with finite numbers. Nothing else is asked of one that has not."""
    return bool(owner.activities) and all(
        math.isfinite(step.start_s + step.end_s + (step.kwh or 0) + (step.kw or 0))
        for step in owner.activities
    )


def unmeasurable_fault(owner: Block | Duty) -> Fault:
    problem = (
        "has a time or an amount that is not a finite number" if owner.activities else "has no activities"
    )
    return fault("activities", owner.id, problem)


def chain_faults(instance: Instance, owner: Block | Duty, kinds: Collection[str]) -> Iterator[Fault]:
    steps = owner.activities
    for step in steps:
        if step.kind not in kinds:
            message = f"has an activity {step.kind!r}, but can only have {', '.join(kinds)}"
            yield fault("activities", owner.id, message, step.start_s)
        if step.end_s < step.start_s:
            message = f"a {step.kind} ends at {format_clock(step.end_s)}, before it starts"
            yield fault("continuity", owner.id, message, step.start_s, step.end_s, step.start_s)
        for place in dict.fromkeys((step.origin, step.destination)):
            if place not in instance.places:
                yield fault("unknown_place", owner.id, f"there is no place {place!r}", step.start_s)
    for before, after in pairwise(steps):
        if abs(before.end_s - after.start_s) > SLACK_S or before.destination != after.origin:
            message = (
                f"a {after.kind} starts at {after.origin}, but the {before.kind} before it ends at "
                f"{before.destination} at {format_clock(before.end_s)}"
            )
            yield fault("continuity", owner.id, message, after.start_s, after.start_s, before.end_s)


def stops(block: Block) -> Iterator[Activity]:
    """Each unbroken run of waiting and charging, as one wait."""
    for moving, run in groupby(block.activities, lambda step: step.kind in MOVES):
        if not moving:
            steps = list(run)
            yield Activity("wait", steps[0].start_s, steps[-1].end_s, steps[0].origin, steps[0].origin)
