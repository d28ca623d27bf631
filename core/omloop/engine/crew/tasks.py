"""The stretches in which a bus needs a driver, and how they join."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from omloop.engine.buses.network import BusNetwork
from omloop.engine.buses.trips import inner_reliefs
from omloop.engine.compiled import Ints, Records, record
from omloop.engine.crew.ways import Ways
from omloop.engine.generation.rows import RowsBuilder
from omloop.model import Block, Instance

TASK = record(
    start_s="f8",
    end_s="f8",
    driving_s="f8",
    relief_from_s="f8",
    relief_to_s="f8",
    row="i4",
    on_place="i4",
    off_place="i4",
    from_joint="i4",
    to_joint="i4",
    trip="i4",
    bus="i4",
    id="i4",
)
"""Tasks are in time order. A driver can get on before one at `on_place` and off after it at `off_place`, or
stay aboard for any task whose `from_joint` is its `to_joint`; each is -1 where there is none. A driver who
stays aboard through it passes a chance of relief between `relief_from_s` and `relief_to_s`, unless those are
infinite. `trip` is the position of the trip that it is part of, and `bus` that of its block if blocks are
fixed; else they are -1."""

_LAST = 1 << 30


def tasks_of_network(network: BusNetwork, ways: Ways, rows: RowsBuilder, riding: bool) -> Records:
    """A task for each link, and for each segment of a trip between reliefs, which gets a new row."""
    instance, links, rank = network.instance, network.links, network.trips.rank
    listed: list[tuple[Any, ...]] = []
    joint = 2 * len(instance.trips)
    for number, trip in enumerate(instance.trips):
        calls = [(call.time_s, ways.names.index(call.place)) for call in inner_reliefs(trip)]
        joints = [2 * number + 1, *range(joint, joint + len(calls)), 2 * number]
        joint += len(calls)
        stops = zip([(trip.start_s, -1), *calls, (trip.end_s, -1)], joints, strict=True)
        for ((start_s, on), before), ((end_s, off), after) in pairwise(stops):
            relief_s = start_s if on >= 0 else np.inf
            listed.append(
                (
                    start_s,
                    end_s,
                    end_s - start_s,
                    relief_s,
                    relief_s,
                    0,
                    on,
                    off,
                    before,
                    after,
                    number,
                    -1,
                    0,
                )
            )
    segments = np.array(listed, TASK)
    segments["row"] = rows.add(len(segments), ">=" if riding else "=", 1.0, packing=not riding)

    moves = np.zeros(len(links), TASK)
    for name in ("start_s", "end_s", "driving_s"):
        moves[name] = links[name]
    min_stop_s = np.array(
        [place.relief.min_stop_s if place.relief else np.inf for place in instance.places.values()]
    )
    leaves, enters = links["from_trip"] >= 0, links["to_trip"] >= 0
    relieved = leaves & enters & (links["stop_to_s"] - links["stop_from_s"] >= min_stop_s[links["via"]])
    moves["relief_from_s"] = np.where(relieved, links["stop_from_s"], np.inf)
    moves["relief_to_s"] = np.where(relieved, links["stop_to_s"], np.inf)
    moves["row"], moves["trip"], moves["bus"] = network.link_rows, -1, -1
    moves["on_place"] = np.where(leaves, -1, ways.number[links["origin"]])
    moves["off_place"] = np.where(enters, -1, ways.number[links["destination"]])
    moves["from_joint"] = np.where(leaves, 2 * links["from_trip"], -1)
    moves["to_joint"] = np.where(enters, 2 * links["to_trip"] + 1, -1)

    # Tasks of no length start together with those that follow them, so ties go by the trip that they belong
    # to.
    anchor = np.where(
        leaves, 3 * rank[links["from_trip"]] + 2, np.where(enters, 3 * rank[links["to_trip"]], _LAST)
    )
    return _in_order(
        np.concatenate([segments, moves], dtype=TASK),
        np.concatenate([3 * rank[segments["trip"]] + 1, anchor]),
    )


def tasks_of_blocks(
    instance: Instance, blocks: Sequence[Block], ways: Ways, rows: RowsBuilder, riding: bool
) -> Records:
    """A task and a row for each piece."""
    trips = {trip.id: number for number, trip in enumerate(instance.trips)}
    listed: list[tuple[Any, ...]] = []
    for bus, block in enumerate(blocks):
        pieces = _pieces(instance, block, trips)
        for position, (start_s, end_s, driving_s, origin, destination, trip) in enumerate(pieces):
            joint = len(listed)
            before, after = joint - 1 if position else -1, joint if position + 1 < len(pieces) else -1
            relief = (pieces[position - 1][1], start_s) if position else (np.inf, np.inf)
            on, off = ways.names.index(origin), ways.names.index(destination)
            listed.append((start_s, end_s, driving_s, *relief, 0, on, off, before, after, trip, bus, 0))
    tasks = np.array(listed, TASK)
    tasks["row"] = rows.add(len(tasks), ">=" if riding else "=", 1.0, packing=not riding)
    return _in_order(tasks, np.arange(len(tasks), dtype=np.int32))


def _pieces(instance: Instance, block: Block, trips: dict[str, int]) -> list[list[Any]]:
    """Start, end, driving time, origin, destination and last trip of each piece."""
    pieces: list[list[Any]] = []
    for move in block.activities:
        if move.kind not in ("trip", "deadhead"):
            continue
        trip = -1 if move.trip is None else trips[move.trip]
        calls = (
            [(call.time_s, call.place) for call in inner_reliefs(instance.trips[trip])] if trip >= 0 else []
        )
        relief = instance.places[move.origin].relief
        relieved = not pieces or bool(instance.given_blocks)
        relieved = relieved or (
            relief is not None and move.start_s - pieces[-1][1] + 1e-6 >= relief.min_stop_s
        )
        for (start_s, origin), (end_s, destination) in pairwise(
            [(move.start_s, move.origin), *calls, (move.end_s, move.destination)]
        ):
            if relieved:
                pieces.append([start_s, end_s, 0.0, origin, destination, trip])
            piece, relieved = pieces[-1], True
            piece[1], piece[2], piece[4] = end_s, piece[2] + end_s - start_s, destination
            piece[5] = piece[5] if trip < 0 else trip
    return pieces


def _in_order(tasks: Records, tie_break: Ints) -> Records:
    tasks = tasks.take(np.lexsort((tie_break, tasks["start_s"])))
    tasks["id"] = np.arange(len(tasks))
    return tasks
