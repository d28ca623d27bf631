"""Closes a small gap: an integer programme over every path that a cheaper schedule could use."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import highspy
import numpy as np

from omloop.engine.buses.battery import charged
from omloop.engine.compiled import Floats, Ints, Records, kernel, record
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.simplex import new_highs
from omloop.engine.proving.ascent import Line, fleet_rows, idle_buses
from omloop.engine.proving.graph import Graph
from omloop.engine.proving.labels import SLACK_SOC, arc_cost, cost_to_go
from omloop.engine.proving.pricing import Pricer

MOST_TRIPS = 200
_MOST_PATHS = 100_000
_MOST_COLUMNS = 10_000
_MOST_STEPS = 20_000_000
# Only the bound is wanted, and probing, cuts and the heuristics would take most of the time.
_SOLVER_OPTIONS: dict[str, bool | int | float | str] = {
    "presolve_rule_off": 1 << 15,  # Probing
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 10,
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 2_000,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}
_FIRST_GAP = 2e-5
_VISIT = record(cost="f8", soc="f8", node="i4", next_arc="i4", trips="i4")


def close_gap(
    pricer: Pricer, line: Line, buses: int, ceiling: float, stop: Callable[[], bool]
) -> Iterator[float]:
    """Ever higher bounds for this many buses, up to `ceiling`, for as long as the paths are few.

    A schedule costs at least the line plus its paths' reduced costs, none of which is negative. So one that
    is within a gap of the line uses only paths within that gap.
    """
    floor = line.base + buses * line.slope
    gap, reached = _FIRST_GAP * abs(floor) + 1e-3, floor
    while pricer.size <= MOST_TRIPS and reached < ceiling and not stop():
        target = min(floor + gap, ceiling)
        columns = columns_within(pricer, line, target - floor)
        if columns is None:
            return
        reached = _integer_bound(pricer, columns + idle_buses(pricer), line, buses, target, stop)
        yield reached
        if reached < target:
            return
        gap *= 2


def columns_within(pricer: Pricer, line: Line, gap: float) -> Columns | None:
    """The cheapest path for each set of trips and weights in the limits. None if there are too many."""
    duals = np.append(line.duals[: pricer.size], 0.0)
    cheapest: dict[tuple[bytes, bytes], tuple[float, int]] = {}
    for number, part in enumerate(pricer.parts):
        graph, to_go = part.graph, np.empty(len(part.graph.trip))
        cost_to_go(graph, part.evening, duals, 1.0, to_go)
        ceilings = part.weights @ line.duals[pricer.size :] + gap + 1e-6 - to_go
        by_tail = np.argsort(graph.arcs["tail"], kind="stable")
        heads = np.repeat(np.arange(len(to_go), dtype=np.int32), np.diff(graph.first_arc))[by_tail]
        first_arc = np.searchsorted(graph.arcs["tail"][by_tail], np.arange(len(to_go) + 1)).astype(np.int32)
        forward = graph._replace(arcs=graph.arcs[by_tail], first_arc=first_arc)
        trips, ends = np.empty(12 * _MOST_PATHS, np.int32), np.zeros(_MOST_PATHS + 1, np.int32)
        costs, stack, path = (
            np.empty(_MOST_PATHS),
            np.empty(len(to_go), _VISIT),
            np.empty(pricer.size, np.int32),
        )
        count = _list_paths(
            forward, heads, part.morning, part.evening, duals, ceilings, stack, path, trips, ends, costs
        )
        if count < 0:
            return None
        packed, cuts, weights = (
            trips[: ends[count]].tobytes(),
            (4 * ends[: count + 1]).tolist(),
            part.weights.tobytes(),
        )
        for begin, end, cost in zip(cuts, cuts[1:], costs[:count].tolist(), strict=False):
            key = packed[begin:end], weights
            if key not in cheapest or cost < cheapest[key][0]:
                cheapest[key] = cost, number
        if len(cheapest) > _MOST_COLUMNS:
            return None
    batches = []
    for number in range(len(pricer.parts)):
        own = {key[0]: cost for key, (cost, part_number) in cheapest.items() if part_number == number}
        trips = np.frombuffer(b"".join(own), np.int32)
        lengths = np.array([len(each) // 4 for each in own], np.int32)
        batches.append(pricer.columns(number, trips, lengths, np.array(list(own.values())), duals))
    return Columns.join(batches)


@kernel
def _list_paths(
    forward: Graph,
    heads: Ints,
    morning: int,
    evening: int,
    duals: Floats,
    ceilings: Floats,
    stack: Records,
    path: Ints,
    trips: Ints,
    ends: Ints,
    costs: Floats,
) -> int:
    """Depth first, with no dominance, over arcs in the order of their tails. Counts them: -1 if too many."""
    visit, depth, count = stack[0], 0, 0
    visit.cost, visit.soc, visit.node, visit.next_arc, visit.trips = (
        0.0,
        1.0,
        morning,
        forward.first_arc[morning],
        0,
    )
    for _ in range(_MOST_STEPS):
        visit = stack[depth]
        if visit.next_arc == forward.first_arc[visit.node + 1]:
            depth -= 1
            if depth < 0:
                return count
            continue
        arc, head = forward.arcs[visit.next_arc], heads[visit.next_arc]
        visit.next_arc += 1
        cost = visit.cost + arc_cost(forward, arc, visit.soc) - duals[forward.trip[head]]
        if cost > ceilings[head] or visit.soc - arc.need < forward.min_soc - SLACK_SOC:
            continue
        if head == evening:
            if count == len(costs) or ends[count] + visit.trips > len(trips):
                return -1
            for position in range(visit.trips):
                trips[ends[count] + position] = path[position]
            costs[count], ends[count + 1] = cost, ends[count] + visit.trips
            count += 1
            continue
        depth += 1
        onward = stack[depth]
        onward.cost, onward.soc, onward.trips = cost, visit.soc - arc.drain, visit.trips
        onward.node, onward.next_arc = head, forward.first_arc[head]
        if arc.charge_s > 0:
            onward.soc = charged(forward.curves, arc.curve, onward.soc, arc.charge_s)
        if forward.trip[head] >= 0:
            path[visit.trips] = forward.trip[head]
            onward.trips += 1
    return -1


def _integer_bound(
    pricer: Pricer, columns: Columns, line: Line, buses: int, target: float, stop: Callable[[], bool]
) -> float:
    """The lesser of `target` and HiGHS's bound on the whole solutions among the columns."""
    if not len(columns):
        return target
    rows, highs = fleet_rows(pricer, buses), new_highs(stop)
    # The equations' duals shift every solution's cost alike, and leave small numbers for the solver.
    shift = np.where(np.arange(len(rows)) <= pricer.size, line.duals, 0.0)
    offset, none = float(shift @ rows.target), np.zeros(0, np.int32)
    lower, upper = (
        np.where(rows.highest_dual > 0, rows.target, -np.inf),
        np.where(rows.lowest_dual < 0, rows.target, np.inf),
    )
    highs.addRows(len(rows), lower, upper, 0, none, none, np.zeros(0))
    count, entries = len(columns), columns.entries
    starts = np.searchsorted(columns.owner, np.arange(count)).astype(np.int32)
    matrix = len(entries), starts, entries["row"].copy(), entries["value"].astype(float)
    highs.addCols(count, columns.reduced_cost(shift), np.zeros(count), np.full(count, np.inf), *matrix)
    highs.changeColsIntegrality(
        count, np.arange(count, dtype=np.int32), np.full(count, highspy.HighsVarType.kInteger)
    )
    for option, value in _SOLVER_OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.setOptionValue("objective_bound", target - offset)
    if highs.run() == highspy.HighsStatus.kError:
        return -np.inf
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        return target
    if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kSolutionLimit):
        return min(target, offset + float(highs.getInfo().mip_dual_bound))
    return -np.inf
