"""The relaxation without batteries: each trip gets one successor or ends a block, at optimistic costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from weakref import WeakKeyDictionary

import highspy
import numpy as np
from attrs import frozen

from omloop.bounds.connections import CELLS_AT_ONCE, Connections, Ints
from omloop.bounds.fleet import largest_matching
from omloop.bounds.scan import Scan
from omloop.bounds.ways import Floats, least_price_per_kwh
from omloop.model import Instance

_PLACES_A_ROUND = 3
_REDUCED_COST_TOLERANCE = 1e-6
# Asking for a fraction more than the least fleet makes the row's dual the price of one more bus, the highest
# that is optimal. Being under a half, it leaves the whole solution to be read off by rounding.
_SPARE_BUS = 0.25


@frozen(kw_only=True, eq=False)
class Assignment:
    """Arrays are by position in `instance.trips`. For all trips i and j, with the costs of `connections`:

    cost(i, j) >= leave_dual[i] + enter_dual[j]
    pull_in_cost[i] >= leave_dual[i]
    pull_out_cost[j] >= fleet_dual + enter_dual[j]
    """

    connections: Connections
    least_buses: int
    bound: float
    """On the buses' cost, plus the wage for the time that they need a driver. Minus infinity if energy can
    have a negative price, and infinite if no type may drive some trip."""
    leave_dual: Floats
    enter_dual: Floats
    fleet_dual: float
    successor: Ints
    """-1 for the last trip of a block."""
    solved: bool
    """False if it was stopped early. All else still holds, but the bound and the successors are poorer."""

    @property
    def trip_cost(self) -> Floats:
        return self.connections.trip_cost

    def reduced_cost(self, first: Ints, second: Ints) -> Floats:
        """Infinite where `second` cannot follow `first`. Broadcasts."""
        return self.connections.cost(first, second) - self.leave_dual[first] - self.enter_dual[second]

    def best_successors(self, count: int) -> Ints:
        """A row a trip: its `count` best successors by reduced cost and then by gap, padded with -1."""
        connections = self.connections
        by_rank = np.argsort(connections.rank)
        best = np.full((connections.size, count), -1, dtype=np.intp)
        step = max(1, CELLS_AT_ONCE // 4 // max(1, connections.size))
        for begin in range(0, connections.size, step):
            trips, later = by_rank[begin : begin + step], by_rank[begin:]
            # Rounded, so that the solver's noise breaks no tie; the later start then loses.
            keys = np.round(self.reduced_cost(trips[:, None], later), 5)
            keys += np.arange(len(later)) * (1e-5 / len(later))
            keys[connections.rank[trips, None] >= connections.rank[later]] = np.inf
            width = min(count, len(later))
            rows, chosen = np.arange(len(trips))[:, None], np.argpartition(keys, width - 1)[:, :width]
            chosen = chosen[rows, np.argsort(keys[rows, chosen])]
            best[trips, :width] = np.where(np.isfinite(keys[rows, chosen]), later[chosen], -1)
        return best


_solved: WeakKeyDictionary[Instance, Assignment] = WeakKeyDictionary()


def solve_assignment(instance: Instance, stop: Callable[[], bool] | None = None) -> Assignment:
    """Solves it until done or until `stop()` is true. The result is kept for as long as the instance lives.

    A result that was stopped early is returned again, unless there is no `stop`.
    """
    known = _solved.get(instance)
    if known is None or (stop is None and not known.solved):
        # HiGHS fixes its number of threads for each thread that calls it, and the caller's is not ours to fix.
        with ThreadPoolExecutor(1) as pool:
            known = _solved[instance] = pool.submit(_solve, instance, stop or (lambda: False)).result()
    return known


def _solve(instance: Instance, stop: Callable[[], bool]) -> Assignment:
    connections = Connections(instance)
    size, scan = connections.size, Scan(connections)
    matched = largest_matching(connections) if size else connections.backward
    least_buses = max(size - len(matched[0]), min(size, 1))
    master = _Master(connections, least_buses, stop)

    def certify(
        enter_dual: Floats, fleet_dual: float
    ) -> tuple[float, Floats, Floats, float, Ints, Ints, Floats]:
        """Lowers the duals until they hold for all pairs, which proves their value whatever their source."""
        enter_dual = np.minimum(enter_dual, master.pull_out_cost - fleet_dual)
        first, second, value = scan.best(enter_dual, _PLACES_A_ROUND)
        leave_dual = master.pull_in_cost.copy()
        np.minimum.at(leave_dual, first, value)
        worth = float(leave_dual.sum() + enter_dual.sum() + fleet_dual * least_buses)
        return worth, leave_dual, enter_dual, fleet_dual, first, second, value

    best = certify(np.zeros(size), float(master.pull_out_cost.min()) if size else 0.0)[:4]
    chosen, solved = matched, size == 0
    if not solved and not stop():
        master.add(*matched)
        master.add(*_promising_pairs(connections, scan))
    while not solved and not stop() and master.solve():
        leave_dual, enter_dual, fleet_dual = master.duals()
        chosen = master.chosen()
        proof = certify(enter_dual, fleet_dual)
        first, second, value = proof[4:]
        gains = value - leave_dual[first] < -_REDUCED_COST_TOLERANCE
        solved = master.add(first[gains], second[gains]) == 0
        if solved or proof[0] > best[0]:
            best = proof[:4]
    paid_to_charge = any(
        kind.battery_kwh is not None and least_price_per_kwh(instance, kind) < 0
        for kind in instance.vehicle_types
    )
    return Assignment(
        connections=connections,
        least_buses=least_buses,
        bound=-math.inf if paid_to_charge else best[0] + float(connections.trip_cost.sum()),
        leave_dual=best[1],
        enter_dual=best[2],
        fleet_dual=best[3],
        successor=_successors(connections, *chosen),
        solved=solved,
    )


def _promising_pairs(connections: Connections, scan: Scan) -> tuple[Ints, Ints]:
    """Near successors, by a charge on waiting that makes half an hour weigh as much as a usual way home."""
    homeward = connections.pull_in_cost[np.isfinite(connections.pull_in_cost)]
    cost_per_s = max(float(homeward.mean()) if len(homeward) else 0.0, 1e-3) / 1800
    first, second, _ = scan.best(np.zeros(connections.size), 4, cost_per_s)
    return first, second


def _successors(connections: Connections, first: Ints, second: Ints) -> Ints:
    """Trips of no length can form a loop, which is cut where it runs against their order."""
    successor = np.full(connections.size, -1, dtype=np.intp)
    successor[first] = second
    for trip in first[connections.rank[second] < connections.rank[first]]:
        reached = successor[trip]
        while reached not in (-1, trip):
            reached = successor[reached]
        if reached == trip:
            successor[trip] = -1
    return successor


class _Master:
    """The linear programme over the pairs found so far. Rows: leave each trip, enter each trip, the fleet."""

    def __init__(self, connections: Connections, least_buses: int, stop: Callable[[], bool]) -> None:
        self._connections, size = connections, connections.size
        self._pairs = np.empty(0, dtype=np.intp)
        # A high price in place of a missing way to the depot keeps it feasible, and is still optimistic.
        ends = np.concatenate([connections.pull_out_cost, connections.pull_in_cost, connections.trip_cost])
        ceiling = 100 * (1 + ends[np.isfinite(ends)].max(initial=0.0))
        self.pull_out_cost = np.minimum(connections.pull_out_cost, ceiling)
        self.pull_in_cost = np.minimum(connections.pull_in_cost, ceiling)
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(stop()))
        lower = np.append(np.ones(2 * size), min(least_buses + _SPARE_BUS, size))
        upper = np.append(np.ones(2 * size), np.inf)
        highs.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])
        trips = np.arange(size)
        self._add_columns(self.pull_in_cost, trips[:, None])
        self._add_columns(self.pull_out_cost, np.column_stack([size + trips, np.full(size, 2 * size)]))

    def add(self, first: Ints, second: Ints) -> int:
        """Returns how many of the pairs were new."""
        size = self._connections.size
        new = np.setdiff1d(first * size + second, self._pairs)
        self._pairs = np.concatenate([self._pairs, new])
        first, second = np.divmod(new, size)
        self._add_columns(self._connections.cost(first, second), np.column_stack([first, size + second]))
        return len(new)

    def solve(self) -> bool:
        ran = self._highs.run() == highspy.HighsStatus.kOk
        return ran and self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    def duals(self) -> tuple[Floats, Floats, float]:
        duals, size = np.array(self._highs.getSolution().row_dual), self._connections.size
        return duals[:size], duals[size:-1], max(float(duals[-1]), 0.0)

    def chosen(self) -> tuple[Ints, Ints]:
        size = self._connections.size
        used = np.array(self._highs.getSolution().col_value)[2 * size :] > 0.5
        return np.divmod(self._pairs[used], size)

    def _add_columns(self, costs: Floats, rows: Ints) -> None:
        count, height = rows.shape
        starts, indices = np.arange(count, dtype=np.int32) * height, rows.ravel().astype(np.int32)
        bounds = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, costs, *bounds, rows.size, starts, indices, np.ones(rows.size))
