"""The rules that hold over all buses together: each trip once, the size of the fleet, and given blocks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from omloop.checker.basics import SLACK_S, fault
from omloop.model import Block, Fault, Instance


def cover_faults(instance: Instance, blocks: Sequence[Block]) -> Iterator[Fault]:
    driven_by = defaultdict(list)
    for block in blocks:
        for step in block.activities:
            if step.kind == "trip":
                driven_by[step.trip].append(block.id)
    for trip in instance.trips:
        buses = driven_by[trip.id]
        if len(buses) != 1:
            message = (
                f"is driven {len(buses)} times, by {', '.join(buses)}" if buses else "is driven by no bus"
            )
            yield fault("trip_cover", f"trip {trip.id}", message, trip.start_s, len(buses), 1)


def fleet_faults(instance: Instance, blocks: Sequence[Block]) -> Iterator[Fault]:
    used = Counter(block.vehicle_type for block in blocks)
    for kind in instance.vehicle_types:
        if used[kind.name] > (math.inf if kind.available is None else kind.available):
            message = f"{used[kind.name]} buses are used, and {kind.available} are available"
            yield fault("available", f"type {kind.name}", message, None, used[kind.name], kind.available)
    for limit in instance.fleet_limits:
        count = sum(limit.weights.get((block.vehicle_type, block.depot), 0.0) for block in blocks)
        if not limit.least - 1e-6 <= count <= limit.most + 1e-6:
            side, bound = ("most", limit.most) if count > limit.most else ("least", limit.least)
            message = f"the buses count for {count:g}, and the {side} allowed is {bound:g}"
            yield fault(limit.name, "the fleet", message, None, count, bound)


def given_block_faults(instance: Instance, blocks: Sequence[Block]) -> Iterator[Fault]:
    given, present = {block.id: block for block in instance.given_blocks}, {block.id for block in blocks}
    for block in blocks:
        if block.id not in given:
            yield fault("given_blocks", block.id, "is not one of the buses that the instance gives")
        elif not _same(block, given[block.id]):
            yield fault("given_blocks", block.id, "differs from the block that the instance gives")
    for name in given:
        if name not in present:
            yield fault("given_blocks", name, "is given by the instance, but missing from the schedule")


def _same(block: Block, given: Block) -> bool:
    outlines = [
        (one.vehicle_type, one.depot, [(a.kind, a.trip, a.origin, a.destination) for a in one.activities])
        for one in (block, given)
    ]
    return outlines[0] == outlines[1] and all(
        abs(ours.start_s - theirs.start_s) <= SLACK_S and abs(ours.end_s - theirs.end_s) <= SLACK_S
        for ours, theirs in zip(block.activities, given.activities, strict=True)
    )
