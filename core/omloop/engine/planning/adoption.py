"""Finds a given schedule among a model's columns, so that the search can carry on from it.

Each block and duty is priced with high duals on its own work and all other work closed. One that Omloop made
comes back as it was. One from elsewhere comes back as the nearest that the network holds, or in part.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from omloop.engine.buses.network import BusNetwork
from omloop.engine.compiled import Floats, Mask
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.problem import Family
from omloop.engine.generation.rows import Rows
from omloop.engine.planning.model import Model
from omloop.model import Block, Duty, Schedule

_NEAR_S = 1e-3


def adopt(model: Model, schedule: Schedule, expired: Callable[[], bool]) -> Columns:
    rows, work = model.problem.rows, {}
    reward, blocks = float(rows.highest_dual.max()), Columns.of()
    for number, block in enumerate(schedule.blocks):
        if model.buses is not None and not expired():
            found = _adopt_block(model, model.buses, block, rows.after(blocks), reward)
            blocks, work[block.id] = blocks + found, model.work_of(found)
        elif model.buses is None and model.crew is not None:
            work[block.id] = np.zeros(len(rows), bool)
            work[block.id][model.crew.tasks["row"][model.crew.tasks["bus"] == number]] = True
    if model.crew is None or expired():
        return blocks
    problem = model.problem if model.buses is None else model.crew_problem(blocks)
    family = problem.families[-1]
    assert family is not None
    duties = [
        _adopt_duty(model, family, problem.rows, duty, work, reward)
        for duty in schedule.duties
        if not expired()
    ]
    return Columns.join([blocks, *duties])


def _adopt_block(model: Model, buses: BusNetwork, block: Block, rows: Rows, reward: float) -> Columns:
    instance, links = model.instance, buses.links
    ids = [step.trip for step in block.activities if step.trip is not None]
    position = {trip.id: number for number, trip in enumerate(instance.trips)}
    trips, index = [position[name] for name in ids], instance.deadheads.index
    own = np.zeros(len(buses.trips) + 1, bool)
    own[[*trips, -1]] = True
    following = np.full(len(own), -2)
    for before, after in pairwise(trips):
        following[before] = after
    moves = [step for step in block.activities if step.kind in ("trip", "deadhead")]
    departures = [(index[move.origin], move.start_s) for move in moves]
    arrivals = [(index[move.destination], move.end_s) for move in moves]
    near = np.flatnonzero(own[links["from_trip"]] & own[links["to_trip"]])
    nearby = links.take(near)
    direct = (nearby["from_trip"] >= 0) & (nearby["to_trip"] >= 0)
    departs = (nearby["from_trip"] >= 0) | _among(nearby["origin"], nearby["start_s"], departures)
    arrives = (nearby["to_trip"] >= 0) | _among(nearby["destination"], nearby["end_s"], arrivals)
    duals = np.zeros(len(rows))
    duals[trips] = reward
    matches = np.where(direct, following[nearby["from_trip"]] == nearby["to_trip"], departs & arrives)
    # A link of no length matches wherever a trip ends, so it must not outbid a run that the block really
    # makes.
    duals[buses.link_rows[near]] = np.where(matches, -0.02 * (1 + (nearby["driving_s"] > 0)), 0.02) * reward
    moments = np.arange(buses.moment_rows.start, buses.moment_rows.stop)
    charging = [(step.start_s, step.end_s) for step in block.activities if step.kind == "charge"]
    duals[moments] = np.where(_inside(model.row_time_s[moments], charging), 0.0, -1e-3 * reward)
    number = [kind.name for kind in instance.vehicle_types].index(block.vehicle_type)
    family = model.problem.families[number]
    assert family is not None
    family = family.restricted(rows.without(np.flatnonzero(~own[:-1])))
    depots = [part for part in family.parts if instance.depots[part] == block.depot]
    return _best(family.price(duals, depots, 1, 0), duals, number)


def _adopt_duty(
    model: Model, family: Family, rows: Rows, duty: Duty, work: dict[str, Mask], reward: float
) -> Columns:
    aboard = np.zeros(len(rows), bool)
    assert model.crew is not None
    tasks = model.crew.tasks
    for step in duty.activities:
        if step.vehicle in work:
            within = (tasks["start_s"] >= step.start_s - _NEAR_S) & (tasks["end_s"] <= step.end_s + _NEAR_S)
            aboard[tasks["row"][within]] |= work[step.vehicle][tasks["row"][within]]
    family, duals = family.restricted(rows.without(~aboard)), aboard * reward
    types = [
        part for part in family.parts if list(model.crew.crew.rules.types)[part : part + 1] == [duty.type]
    ]
    parts = family.parts if model.crew.crew.rules.pricer is not None else types
    return _best(family.price(duals, parts, 1, 0), duals, len(model.block_families))


def _best(columns: Columns, duals: Floats, family: int) -> Columns:
    columns.headers["family"] = family
    return columns.take(np.argsort(columns.reduced_cost(duals))[:1])


def _among(places: np.ndarray, times_s: Floats, events: list[tuple[int, float]]) -> Mask:
    known = np.array(events).reshape(-1, 2)
    return ((places[:, None] == known[:, 0]) & (np.abs(times_s[:, None] - known[:, 1]) < _NEAR_S)).any(axis=1)


def _inside(times_s: Floats, spans: list[tuple[float, float]]) -> Mask:
    known = np.array(spans).reshape(-1, 2) - _NEAR_S
    return ((times_s[:, None] >= known[:, 0]) & (times_s[:, None] < known[:, 1])).any(axis=1)
