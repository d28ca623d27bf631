"""An instance as one master problem, and its solutions as schedules."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from attrs import evolve, frozen

from omloop.bounds.assignment import solve_assignment
from omloop.clock import HOUR
from omloop.engine.buses.blocks import build_block
from omloop.engine.buses.family import BlockFamily
from omloop.engine.buses.moves import Reach
from omloop.engine.buses.network import BusNetwork, build_bus_network
from omloop.engine.compiled import Floats, Ints, Mask, Record, Records
from omloop.engine.crew.duties import build_duty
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
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.problem import Family, Problem
from omloop.engine.generation.rows import Rows, RowsBuilder
from omloop.engine.planning.screening import Screen
from omloop.model import Block, Crew, Duty, Instance
from omloop.registry import blamed

if TYPE_CHECKING:
    from omloop.run import Run
import os
T = lambda k, d: type(d)(os.environ.get(k, d))


Freedom = Literal["blocks", "duties", "both"]


@frozen(kw_only=True, eq=False)
class Model:
    """The families are the blocks of each type of bus, if blocks are sought, and then the duties, if those are.

    Rows: each trip has one bus; each segment of a trip has a driver; each link has as many drivers as buses;
    chargers, parking, the fleet and the quotas keep their limits.
    """

    instance: Instance
    problem: Problem
    buses: BusNetwork | None
    crew: CrewNetwork | None
    row_time_s: Floats
    """When the work of each row starts; NaN for a row about the whole day."""
    row_place: Ints
    """Where the work of each row is, roughly."""
    row_names: dict[int, str]

    @classmethod
    def of(cls, run: Run, level: int = 0) -> Model:
        """For the run's instance. A higher `level` makes a larger network, for when no schedule is found."""
        instance, crew = run.instance, run.instance.crew
        assignment = solve_assignment(instance, run.expired)
        reach = Reach(level=level, enter_dual=assignment.enter_dual, successors=(assignment.successor, *_successors(run)))
        wage_per_s = 0.0 if crew is None else crew.cost_per_hour / HOUR
        if crew is not None:
            ways, books = Ways.of(instance), compile_books(crew)
            overhead_s = ways.table["first_lead_s"].min() + ways.table["last_tail_s"].min()
            piece_s = longest_piece_s(books) - overhead_s if level < 2 and np.isfinite(overhead_s) else np.inf
            reach = evolve(reach, attended=True, longest_piece_s=piece_s, stay_aboard=tells_buses_apart(crew.rules))
        trip_s = np.array([trip.end_s - trip.start_s for trip in instance.trips])
        trip_duals = np.nan_to_num(assignment.trip_cost + assignment.leave_dual + assignment.enter_dual, posinf=0, neginf=0)
        day_cost = max(kind.cost_per_day for kind in instance.vehicle_types)
        running_cost = max(np.nan_to_num(assignment.bound, posinf=0, neginf=0) - assignment.least_buses * min(kind.cost_per_day for kind in instance.vehicle_types), 0.0)
        scale = max(running_cost / len(trip_s), 1e-4 * day_cost, 1e-2)
        if crew is not None:
            scale += crew.cost_per_duty * trip_s.mean() / (6 * HOUR)
        rows = RowsBuilder(penalty=2 * day_cost + 30 * scale + (0.0 if crew is None else 2 * _full_duty_cost(crew)))
        buses = build_bus_network(instance, reach, rows, trip_duals - wage_per_s * trip_s * (crew is not None and crew.rules.price is None))
        families: list[Family] = [BlockFamily.of(buses, number, run.pricing) for number in range(len(buses.graphs))]
        names, network = dict(buses.row_names), None
        if crew is not None:
            tasks = tasks_of_network(buses, ways, rows, riding_is_harmless(crew.rules) or level > 0)
            quotas = compile_quotas(crew.rules, rows, names)
            network = CrewNetwork(instance=instance, crew=crew, tasks=tasks, ways=ways, books=books, quotas=quotas)
            families.append(_duty_family(run, network, buses))
        built = rows.build().retargeted(buses.fleet_row, assignment.least_buses)
        built.first_dual[buses.fleet_row] = max(assignment.fleet_dual, 0.0)
        row_time_s = np.concatenate([buses.row_time_s, np.full(len(built) - len(buses.row_time_s), np.nan)])
        if network is not None:
            _enter_tasks(built, row_time_s, network.tasks, network.crew)
            if not (riding_is_harmless(network.crew.rules) or level > 0):
                built.shareable[:] = False
        problem = Problem(built, tuple(families), scale)
        links, row_place = buses.links, np.zeros(len(built), np.int32)
        row_place[: len(trip_s)] = buses.trips.origin
        row_place[buses.link_rows] = np.where(links["from_trip"] >= 0, links["origin"], links["destination"])
        if network is not None:
            segments = network.tasks[network.tasks["trip"] >= 0]
            row_place[segments["row"]] = buses.trips.origin[segments["trip"]]
        return cls(instance=instance, problem=problem, buses=buses, crew=network, row_time_s=row_time_s, row_place=row_place, row_names=names)

    @classmethod
    def of_blocks(cls, run: Run, blocks: Sequence[Block], level: int = 0) -> Model:
        """For the duties of fixed blocks. A row is a piece."""
        instance, crew = run.instance, run.instance.crew
        assert crew is not None
        ways, names = Ways.of(instance), {}  # type: ignore[var-annotated]
        rows = RowsBuilder(penalty=4 * _full_duty_cost(crew))
        tasks = tasks_of_blocks(instance, blocks, ways, rows, riding_is_harmless(crew.rules) or level > 0)
        quotas, books = compile_quotas(crew.rules, rows, names), compile_books(crew)
        network = CrewNetwork(
            instance=instance, crew=crew, tasks=tasks, ways=ways, books=books, quotas=quotas, blocks=tuple(blocks)
        )
        built, row_time_s = rows.build(), np.full(rows.count, np.nan)
        _enter_tasks(built, row_time_s, tasks, crew)
        row_place = np.zeros(len(built), np.int32)
        row_place[tasks["row"]] = tasks["bus"]
        problem = Problem(built, (_duty_family(run, network, None),), max(float(built.first_dual[tasks["row"]].mean()), 1e-2))
        return cls(instance=instance, problem=problem, buses=None, crew=network, row_time_s=row_time_s, row_place=row_place, row_names=names)

    @property
    def block_families(self) -> range:
        return range(len(self.problem.families) - (self.crew is not None))

    @property
    def freedom(self) -> Freedom:
        """What is sought."""
        return "blocks" if self.crew is None else "duties" if self.buses is None else "both"

    def work_of(self, blocks: Columns) -> Mask:
        """The rows of the tasks that drivers must do for some blocks."""
        used, work = blocks.activity(len(self.problem.rows)) != 0, np.zeros(len(self.problem.rows), bool)
        if self.crew is not None:
            rows, trips = self.crew.tasks["row"], self.crew.tasks["trip"]
            work[rows] = used[np.where(trips >= 0, trips, rows)]
        return work

    def is_block(self, columns: Columns) -> np.ndarray:
        return columns.family < len(self.block_families)

    @property
    def needs_checking(self) -> bool:
        """Whether a solution that misses no row can still be illegal, for rules that depend on the actual buses."""
        return self.crew is not None and not riding_is_harmless(self.crew.crew.rules)

    def missed_rows(self, solution: Columns) -> np.ndarray:
        return np.flatnonzero(self.problem.rows.violation(solution))

    def tidy(self, solution: Columns) -> Columns:
        """Without the blocks that have no trip and no driver, which only stood in to fill the fleet's row."""
        if self.buses is None:
            return solution
        rows, owner, is_block = solution.entries["row"], solution.owner, self.is_block(solution)
        wanted = np.arange(len(self.problem.rows)) < len(self.buses.trips)
        wanted[rows[~is_block[owner]]] = True
        useful = ~is_block | (np.bincount(owner, wanted[rows], len(solution)) > 0)
        if useful.all():
            return solution
        tidied = solution.take(useful)
        return tidied if self.problem.rows.objective(tidied) <= self.problem.rows.objective(solution) else solution

    def bus_problem(self) -> Problem:
        """Blocks alone. With a crew, each link is charged the wage for its length."""
        assert self.buses is not None
        rows = self.problem.rows
        if self.crew is not None:
            rows = rows.priced(np.arange(self.buses.limit_rows[-1] + 1, len(rows)), 0.0)
            rows = rows.priced(self.buses.link_rows, rows.first_dual[self.buses.link_rows])
        return evolve(self.problem, rows=rows).pricing_only(self.block_families)

    def crew_problem(self, blocks: Columns) -> Problem:
        """Duties alone, for blocks of this model."""
        assert self.buses is not None
        rows = self.problem.rows.after(blocks)
        bus_rows = np.ones(len(rows), bool)
        bus_rows[self.buses.limit_rows[-1] + 1 :] = False
        bus_rows[self.buses.link_rows[rows.settled[self.buses.link_rows]]] = False
        return self.problem.pricing_only([len(self.block_families)]).within(rows.without(bus_rows))

    def plan(self, solution: Columns) -> tuple[list[Block], list[Duty]]:
        """Blocks and duties, each numbered in the order in which they start."""
        blocks = list(self.crew.blocks) if self.crew is not None else []
        buses_on: dict[int, list[str]] = {}
        if self.buses is not None:
            built = [(build_block(self.buses, column, ""), column) for column in solution.take(self.is_block(solution))]
            for number, (block, column) in enumerate(sorted(built, key=lambda pair: pair[0].activities[0].start_s), 1):
                blocks.append(evolve(block, id=f"V{number}"))
                for row in column.rows[column.rows < self.buses.moment_rows.start].tolist():
                    buses_on.setdefault(row, []).append(f"V{number}")
        if self.crew is None:
            return blocks, []
        seated: dict[int, int] = {}

        def seat(task: Record) -> tuple[str, str]:
            buses = [blocks[task["bus"]].id] if task["bus"] >= 0 else buses_on[task["trip"] if task["trip"] >= 0 else task["row"]]
            before = seated.get(task["row"], 0)
            seated[task["row"]] = before + 1
            return "drive" if before < len(buses) else "ride", buses[before % len(buses)]

        by_id, columns = {block.id: block for block in blocks}, solution.take(~self.is_block(solution))
        if (family := self.problem.families[-1]) is not None and hasattr(family, "duty"):
            duties = [family.duty(column) for column in columns]
        else:
            duties = [build_duty(self.crew, column, "", seat, by_id) for column in columns]
        duties.sort(key=lambda duty: duty.activities[0].start_s)
        return blocks, [evolve(duty, id=f"D{number}") for number, duty in enumerate(duties, 1)]


def _successors(run: Run) -> list[Ints]:
    """Each trip's successor in the start schedule, if there is one."""
    if run.start is None:
        return []
    position = {trip.id: number for number, trip in enumerate(run.instance.trips)}
    successor = np.full(len(position), -1, np.int32)
    for block in run.start.blocks:
        for before, after in pairwise(position[step.trip] for step in block.activities if step.trip is not None):
            successor[before] = after
    return [successor]


def _full_duty_cost(crew: Crew) -> float:
    return max(crew.cost_per_duty + 9 * crew.cost_per_hour + crew.cost_per_split, 1.0)


def _enter_tasks(rows: Rows, row_time_s: Floats, tasks: Records, crew: Crew) -> None:
    """A task's dual starts at what its time costs in a duty of ordinary length."""
    per_s = (crew.cost_per_hour + crew.cost_per_duty / 8) / HOUR * T("WAGE", 1.0)
    rows.first_dual[tasks["row"]] = per_s * (tasks["end_s"] - tasks["start_s"])
    links = tasks[(tasks["trip"] < 0) & (tasks["bus"] < 0)]
    rows.first_dual[links["row"]] = T("LW", 1.0) * crew.cost_per_hour / HOUR * (links["end_s"] - links["start_s"])
    row_time_s[tasks["row"]] = tasks["start_s"]


def _duty_family(run: Run, network: CrewNetwork, buses: BusNetwork | None) -> Family:
    rules = network.crew.rules
    if rules.pricer is not None:
        with blamed("ruleset", rules):
            return rules.pricer(network)
    pricing: Any = run.pricing if hasattr(run.pricing, "price_duties") else run.plugins.get("pricing", "labelling")
    return DutyFamily.of(network, pricing, Screen(network, buses) if needs_screening(rules) else None)
