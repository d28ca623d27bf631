"""Cuts a problem that is too large for one master into districts of related buses, solved in turn."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from attrs import evolve

from omloop.bounds.assignment import solve_assignment
from omloop.engine.compiled import Mask
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.greedy import complete_greedily
from omloop.engine.generation.problem import Problem
from omloop.engine.planning.planner import Planner
from omloop.run import Run

_MOST_TRIPS_UNDIVIDED = 800
_SMALL_TRIPS, _SMALL_ROUNDS = 300, 60
_LARGE_TRIPS, _LARGE_ROUNDS = 1500, 400
_SECONDS_A_TRIP_FOR_LARGE = 0.1
_MOST_DISTRICTS_TO_WAIT_FOR = 8


def is_divided(run: Run) -> bool:
    return len(run.instance.trips) > _MOST_TRIPS_UNDIVIDED and _district_count(run) > 1


def _are_large(run: Run) -> bool:
    """Drivers gain some per cent from a wide choice of buses, where there is the time to make it."""
    ample_s = _SECONDS_A_TRIP_FOR_LARGE * len(run.instance.trips)
    return run.instance.crew is not None and run.time_limit >= ample_s


def _district_count(run: Run) -> int:
    return max(1, round(len(run.instance.trips) / (_LARGE_TRIPS if _are_large(run) else _SMALL_TRIPS)))


def blocks_by_district(planner: Planner, problem: Problem, until: float) -> Columns:
    """Districts are made of the blocks that diesel buses would drive."""
    successor = solve_assignment(planner.run.instance, planner.run.expired).successor
    chains = []
    for trip in np.setdiff1d(np.arange(len(successor)), successor).tolist():
        chains.append([trip])
        while successor[chains[-1][-1]] >= 0:
            chains[-1].append(int(successor[chains[-1][-1]]))
    districts = []
    for group in _grouped(planner, chains):
        trips = np.zeros(len(problem.rows), bool)
        trips[[trip for chain in group for trip in chains[chain]]] = True
        districts.append((trips, len(group)))
    if (
        planner.model.crew is None
        and planner.run.best is None
        and len(districts) > _MOST_DISTRICTS_TO_WAIT_FOR
    ):
        planner.offer(_greedily(planner, problem, [trips for trips, _ in districts]))
    return _in_turn(planner, problem, districts, until)


def duties_by_district(planner: Planner, problem: Problem, blocks: Columns, until: float) -> Columns:
    model = planner.model
    if model.buses is not None:
        chains = [column.rows[column.rows < len(model.buses.trips)].tolist() for column in blocks]
        districts = [model.work_of(blocks.take(group)) for group in _grouped(planner, chains)]
    else:
        assert model.crew is not None
        tasks = model.crew.tasks
        by_bus = tasks.take(np.argsort(tasks["bus"], kind="stable"))
        per_bus = np.split(by_bus["trip"], np.flatnonzero(np.diff(by_bus["bus"])) + 1)
        groups = _grouped(planner, [trips[trips >= 0].tolist() for trips in per_bus])
        districts = [
            np.isin(np.arange(len(problem.rows)), tasks["row"][np.isin(tasks["bus"], group)])
            for group in groups
        ]
    return _in_turn(planner, problem, [(rows, None) for rows in districts], until)


def _grouped(planner: Planner, chains: Sequence[Sequence[int]]) -> list[list[int]]:
    """Equal groups of chains of trips, each grown from the chains that share most terminals with it."""
    trips = planner.run.instance.trips
    visits = [Counter(trips[trip].origin for trip in chain) for chain in chains]
    left, groups = set(range(len(chains))), []
    size = len(trips) / _district_count(planner.run)
    while left:
        group: list[int] = []
        seen: set[str] = set()
        while left and sum(len(chains[each]) for each in group) < size:
            best = max(
                sorted(left),
                key=lambda each: (
                    sum(visits[each][place] for place in seen.intersection(visits[each]))
                    / (len(chains[each]) + 1)
                ),
            )
            left.remove(best)
            group.append(best)
            seen |= {place for place, count in visits[best].items() if count > 1}
        groups.append(group)
    return groups


def _greedily(planner: Planner, problem: Problem, districts: Sequence[Mask]) -> Columns:
    """A poor schedule in seconds, so that there is one to hand over."""
    everything, solution = np.logical_or.reduce(districts), Columns.of()
    for own in districts:
        district = evolve(problem, rows=problem.rows.without(everything & ~own))
        solution = complete_greedily(district, solution, own, planner.run.expired)
    return solution


def _in_turn(
    planner: Planner, problem: Problem, districts: Sequence[tuple[Mask, int | None]], until: float
) -> Columns:
    everything = np.logical_or.reduce([rows for rows, _ in districts])
    solution, buses = Columns.of(), planner.model.buses
    rounds = _LARGE_ROUNDS if _are_large(planner.run) else _SMALL_ROUNDS
    for number, (own, fleet) in enumerate(districts):
        rows = problem.rows.after(solution).without(everything & ~own)
        if buses is not None and fleet is not None:
            rows = rows.retargeted(buses.fleet_row, fleet)
        spent = planner.run.spent()
        share = spent + max(until - spent, 0.0) / (len(districts) - number)
        solution += planner.solve(evolve(problem, rows=rows), share, finish_by=1.0, rounds=rounds)[0]
    return planner.model.tidy(solution)
