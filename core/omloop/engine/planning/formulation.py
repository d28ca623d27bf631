"""Builds the rows and the families of columns for an instance."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen

from omloop.bounds.assignment import Assignment, solve_assignment
from omloop.clock import HOUR
from omloop.engine.buses.family import BlockFamily
from omloop.engine.buses.moves import Reach
from omloop.engine.buses.network import BusNetwork, build_bus_network
from omloop.engine.compiled import Floats, Ints, Records
from omloop.engine.crew.family import DutyFamily
from omloop.engine.crew.network import CrewNetwork
from omloop.engine.crew.rulebook import (
    compile_books,
    compile_quotas,
    longest_piece_s,
    needs_screening,
    riding_is_harmless,
    tells_buses_apart,
)
from omloop.engine.crew.tasks import tasks_of_blocks, tasks_of_network
from omloop.engine.crew.ways import Ways
from omloop.engine.generation.problem import Family, Problem
from omloop.engine.generation.rows import Rows, RowsBuilder
from omloop.engine.planning.screening import Screen
from omloop.model import Block, Crew, Instance
from omloop.registry import blamed

if TYPE_CHECKING:
    from omloop.run import Run


_LEAST_SCALE = 1e-2


@frozen(kw_only=True, eq=False)
class Formulation:
    instance: Instance
    problem: Problem
    buses: BusNetwork | None
    crew: CrewNetwork | None
    row_time_s: Floats
    """When the work of each row starts; NaN for a row about the whole day."""
    row_place: Ints
    """Where the work of each row is, roughly."""
    row_names: dict[int, str]


def formulate(run: Run, level: int) -> Formulation:
    instance, crew = run.instance, run.instance.crew
    assignment = solve_assignment(instance, run.expired)
    scale, day_cost = _scale(instance, assignment), max(kind.cost_per_day for kind in instance.vehicle_types)
    rows = RowsBuilder(
        penalty=2 * day_cost + 30 * scale + (0.0 if crew is None else 2 * _full_duty_cost(crew))
    )
    buses = build_bus_network(
        instance, _reach(run, assignment, level), rows, _trip_duals(instance, assignment)
    )
    families: list[Family] = [
        BlockFamily.of(buses, number, run.pricing) for number in range(len(buses.graphs))
    ]
    names, network = dict(buses.row_names), None
    if crew is not None:
        ways = Ways.of(instance)
        tasks = tasks_of_network(buses, ways, rows, _may_ride(crew, level))
        quotas, books = compile_quotas(crew.rules, rows, names), compile_books(crew)
        network = CrewNetwork(
            instance=instance, crew=crew, tasks=tasks, ways=ways, books=books, quotas=quotas
        )
        families.append(_duty_family(run, network, buses))
    built = rows.build().retargeted(buses.fleet_row, assignment.least_buses)
    built.first_dual[buses.fleet_row] = max(assignment.fleet_dual, 0.0)
    row_time_s = np.concatenate([buses.row_time_s, np.full(len(built) - len(buses.row_time_s), np.nan)])
    links, row_place = buses.links, np.zeros(len(built), np.int32)
    row_place[: len(buses.trips)] = buses.trips.origin
    row_place[buses.link_rows] = np.where(links["from_trip"] >= 0, links["origin"], links["destination"])
    if network is not None:
        _enter_tasks(built, row_time_s, network.tasks, network.crew)
        built.shareable[:] &= _may_ride(network.crew, level)
        segments = network.tasks[network.tasks["trip"] >= 0]
        row_place[segments["row"]] = buses.trips.origin[segments["trip"]]
    problem = Problem(built, tuple(families), scale)
    return Formulation(
        instance=instance,
        problem=problem,
        buses=buses,
        crew=network,
        row_time_s=row_time_s,
        row_place=row_place,
        row_names=names,
    )


def formulate_duties(run: Run, blocks: Sequence[Block], level: int) -> Formulation:
    instance, crew = run.instance, run.instance.crew
    assert crew is not None
    ways, rows = Ways.of(instance), RowsBuilder(penalty=4 * _full_duty_cost(crew))
    names: dict[int, str] = {}
    tasks = tasks_of_blocks(instance, blocks, ways, rows, _may_ride(crew, level))
    quotas, books = compile_quotas(crew.rules, rows, names), compile_books(crew)
    network = CrewNetwork(
        instance=instance, crew=crew, tasks=tasks, ways=ways, books=books, quotas=quotas, blocks=tuple(blocks)
    )
    built, row_time_s, row_place = rows.build(), np.full(rows.count, np.nan), np.zeros(rows.count, np.int32)
    _enter_tasks(built, row_time_s, tasks, crew)
    row_place[tasks["row"]] = tasks["bus"]
    scale = max(float(built.first_dual[tasks["row"]].mean()), _LEAST_SCALE)
    problem = Problem(built, (_duty_family(run, network, None),), scale)
    return Formulation(
        instance=instance,
        problem=problem,
        buses=None,
        crew=network,
        row_time_s=row_time_s,
        row_place=row_place,
        row_names=names,
    )


def _may_ride(crew: Crew, level: int) -> bool:
    """Where riding can make a duty illegal, it is a last resort."""
    # A rider counts as driving in the master, so a quota on driving would be met on paper only.
    counts_driving = any(quota.of == "driving" for quota in crew.rules.quotas.values())
    return riding_is_harmless(crew.rules) or (level > 0 and not counts_driving)


def _reach(run: Run, assignment: Assignment, level: int) -> Reach:
    reach = Reach(
        level=level, enter_dual=assignment.enter_dual, successors=(assignment.successor, *_successors(run))
    )
    if (crew := run.instance.crew) is None:
        return reach
    ways = Ways.of(run.instance).table
    overhead_s = ways["first_lead_s"].min() + ways["last_tail_s"].min()
    piece_s = (
        longest_piece_s(compile_books(crew)) - overhead_s if level < 2 and np.isfinite(overhead_s) else np.inf
    )
    return evolve(reach, attended=True, longest_piece_s=piece_s, stay_aboard=tells_buses_apart(crew.rules))


def _scale(instance: Instance, assignment: Assignment) -> float:
    """Roughly what one trip costs, the bus itself aside."""
    trips, day_costs = instance.trips, [kind.cost_per_day for kind in instance.vehicle_types]
    running_cost = np.nan_to_num(assignment.bound, posinf=0, neginf=0) - assignment.least_buses * min(
        day_costs
    )
    scale = max(running_cost / len(trips), 1e-4 * max(day_costs), _LEAST_SCALE)
    mean_s = sum(trip.end_s - trip.start_s for trip in trips) / len(trips)
    return float(
        scale + (0.0 if instance.crew is None else instance.crew.cost_per_duty * mean_s / (6 * HOUR))
    )


def _trip_duals(instance: Instance, assignment: Assignment) -> Floats:
    """The assignment's, less the wage, which here the segments' rows carry."""
    duals = np.nan_to_num(
        assignment.trip_cost + assignment.leave_dual + assignment.enter_dual, posinf=0, neginf=0
    )
    if instance.crew is None or instance.crew.rules.price is not None:
        return duals
    return duals - instance.crew.cost_per_hour / HOUR * np.array(
        [trip.end_s - trip.start_s for trip in instance.trips]
    )


def _successors(run: Run) -> list[Ints]:
    """Each trip's successor in the start schedule, if there is one."""
    if run.start is None:
        return []
    position = {trip.id: number for number, trip in enumerate(run.instance.trips)}
    successor = np.full(len(position), -1, np.int32)
    for block in run.start.blocks:
        for before, after in pairwise(
            position[step.trip] for step in block.activities if step.trip is not None
        ):
            successor[before] = after
    return [successor]


def _full_duty_cost(crew: Crew) -> float:
    return max(crew.cost_per_duty + 9 * crew.cost_per_hour + crew.cost_per_split, 1.0)


def _enter_tasks(rows: Rows, row_time_s: Floats, tasks: Records, crew: Crew) -> None:
    """A task's dual starts at what its time costs in a duty of ordinary length.

    A link's starts at the bare wage: most are never used, and any more would draw every duty to them.
    """
    per_s = (crew.cost_per_hour + crew.cost_per_duty / 8) / HOUR
    rows.first_dual[tasks["row"]] = per_s * (tasks["end_s"] - tasks["start_s"])
    links = tasks[(tasks["trip"] < 0) & (tasks["bus"] < 0)]
    rows.first_dual[links["row"]] = crew.cost_per_hour / HOUR * (links["end_s"] - links["start_s"])
    row_time_s[tasks["row"]] = tasks["start_s"]


def _duty_family(run: Run, network: CrewNetwork, buses: BusNetwork | None) -> Family:
    rules = network.crew.rules
    if rules.pricer is not None:
        with blamed("ruleset", rules):
            return rules.pricer(network)
    pricing: Any = (
        run.pricing if hasattr(run.pricing, "price_duties") else run.plugins.get("pricing", "labelling")
    )
    return DutyFamily.of(network, pricing, Screen(network, buses) if needs_screening(rules) else None)
