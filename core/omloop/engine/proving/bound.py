"""Raises the bound of whichever size of fleet has the lowest, until the linear programme is solved."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from omloop.bounds.assignment import Assignment, solve_assignment
from omloop.bounds.ways import optimistic_ways
from omloop.engine.compiled import Floats
from omloop.engine.proving.ascent import MET, Ascent, Line, fleet_rows, idle_buses, prove_line
from omloop.engine.proving.finish import close_gap
from omloop.engine.proving.graph import TooLargeError
from omloop.engine.proving.pricing import Pricer
from omloop.run import Run

_PENALTY_BY_SCALE = 0.025
_PRECISION = 2e-6
_PATIENCE = 40
"""Proving rounds without a gain that matters."""
_SUSPICIOUS_BOOST = 10.0
_MOST_ASCENTS = 3


def prove_bus_bound(run: Run, until: float, hint: Floats | None = None) -> None:
    """Raises the run's bound and its `least_buses` by what batteries force, while `run.spent() < until`.

    `hint` starts with a dual for each of `instance.trips`, and any values are safe. It ends early once it can
    gain no more, and does nothing where the network would be too large.
    """
    raise_bus_bound(
        run, lambda: run.spent() >= min(until, 1.0) or run.optimal(), hint, finish=run.instance.crew is None
    )


def raise_bus_bound(run: Run, stop: Callable[[], bool], hint: Floats | None = None, *, finish: bool) -> None:
    """With `finish`, an integer programme then tries to close what is left of the gap."""
    instance = run.instance
    if instance.given_blocks or not instance.trips or not instance.depots or stop():
        return
    if not all(ways.all_chains for ways in optimistic_ways(instance).values()):
        return
    assignment = solve_assignment(instance, stop)
    if not math.isfinite(assignment.bound):
        return
    run.prove(assignment.bound - 1e-9 * abs(assignment.bound))
    # Trips of no length that can follow each other either way would put a cycle into the network.
    if len(assignment.connections.backward[0]):
        return
    with suppress(TooLargeError):
        proof = _Proof(run, assignment, stop)
        if hint is not None:
            proof.try_duals(hint)
        if proof.raise_cost():
            proof.raise_fleet()
            if finish:
                proof.finish()


class _Proof:
    """Keeps, for each number of buses in service, the highest line so far."""

    def __init__(self, run: Run, assignment: Assignment, stop: Callable[[], bool]) -> None:
        self._run, self._stop = run, stop
        self._pricer = pricer = Pricer(run.instance, assignment.connections)
        self._overhead = 0.0
        if run.instance.crew is not None:
            from omloop.bounds.crew import bound_crew

            self._overhead = bound_crew(run.instance, stop).overhead
        least, slope = assignment.least_buses, assignment.fleet_dual
        duals = assignment.leave_dual + assignment.enter_dual + assignment.trip_cost
        duals = np.concatenate([duals, [slope], np.zeros(len(pricer.limit_targets))])
        self._sizes = np.arange(pricer.size + 1)
        self._bounds = np.where(self._sizes < least, np.inf, -np.inf)
        self._lines: dict[int, Line] = {}
        self._ascents: dict[int, Ascent] = {}
        self._record(Line(assignment.bound - least * slope, slope, duals))
        day_cost = min(part.day_cost for part in pricer.parts)
        running_cost = (assignment.bound - least * day_cost) / pricer.size
        self._penalty = _PENALTY_BY_SCALE * max(running_cost, 1e-4 * day_cost, 1e-2)

    def try_duals(self, hint: Floats) -> None:
        size = self._pricer.size
        if len(hint) >= size and np.isfinite(hint[:size]).all():
            duals = np.concatenate([hint[:size], np.zeros(1 + len(self._pricer.limit_targets))])
            duals[size] = self._pricer.price(duals, 1.0, _highest_slope(hint[:size], self._pricer), False)[
                1
            ].min()
            self._record(prove_line(self._pricer, duals, 0.0)[0])

    def raise_cost(self) -> bool:
        """False if it was stopped, or if no size of fleet will do."""
        idle = 0
        while not self._stop() and math.isfinite(before := self._bounds.min()):
            buses = int(self._bounds.argmin())
            ascent, tolerance = self._advance(buses), _PRECISION * abs(before) + 1e-6
            solved = ascent.shortfall <= MET and ascent.estimate <= self._bounds.min() + tolerance
            idle = 0 if self._bounds[buses] > before + tolerance else idle + 1
            if solved or idle >= _PATIENCE:
                return math.isfinite(self._bounds.min())
        return False

    def raise_fleet(self) -> None:
        """Smaller fleets than the cheapest are known to be dear. This asks whether they are impossible."""
        rounds = 0
        while not self._stop() and rounds < _PATIENCE and self._least_buses < self._bounds.argmin():
            buses, best = self._least_buses, self._run.best
            if (best is not None and len(best.blocks) <= buses) or self._advance(buses).shortfall <= MET:
                return
            rounds = rounds + 1 if self._least_buses == buses else 0

    def finish(self) -> None:
        buses, best = int(self._bounds.argmin()), self._run.best
        others = np.delete(self._bounds, buses).min()
        ceiling = min(others, np.inf if best is None else best.total)
        for bound in close_gap(self._pricer, self._lines[buses], buses, ceiling, self._stop):
            self._bounds[buses] = max(self._bounds[buses], bound)
            self._publish()

    @property
    def _least_buses(self) -> int:
        return int((self._bounds < np.inf).argmax())

    def _advance(self, buses: int) -> Ascent:
        pricer, ascents = self._pricer, self._ascents
        if buses not in ascents:
            pool = list(ascents.values())[-1].columns if ascents else idle_buses(pricer)
            ascents[buses] = Ascent(
                pricer, fleet_rows(pricer, buses), self._lines[buses].duals, self._penalty, pool
            )
            if len(ascents) > _MOST_ASCENTS:
                del ascents[max(ascents, key=lambda other: abs(other - buses))]
        ascent = ascents[buses]
        before = ascent.duals
        if (line := ascent.advance(self._stop)) is not None:
            self._record(line)
            if ascent.boost > _SUSPICIOUS_BOOST:
                self._rule_out(
                    np.clip(ascent.duals - before, ascent.rows.lowest_dual, ascent.rows.highest_dual)
                )
        return ascent

    def _rule_out(self, direction: Floats) -> None:
        """Runaway duals may follow a ray: where all is free, a line above zero leaves no schedule."""
        line = prove_line(self._pricer, direction, 0.0, weight=0.0)[0]
        self._bounds[self._values(line) > 1e-6 * np.abs(direction).sum()] = np.inf
        self._publish()

    def _values(self, line: Line) -> Floats:
        """Lowered by more than rounding can have added."""
        return line.base + self._sizes * line.slope - 1e-10 * np.abs(line.duals).sum()

    def _record(self, line: Line) -> None:
        values = self._values(line)
        higher = np.flatnonzero(values > self._bounds)
        self._bounds[higher] = values[higher]
        self._lines.update(dict.fromkeys(higher.tolist(), line))
        self._publish()

    def _publish(self) -> None:
        if math.isfinite(bound := float(self._bounds.min()) + self._overhead):
            statistics = self._run.statistics
            statistics["least_buses"] = max(statistics.get("least_buses", 0), self._least_buses)
            self._run.prove(bound - 1e-9 * abs(bound))


def _highest_slope(trip_duals: Floats, pricer: Pricer) -> float:
    """A generous guess. One that is too low only makes the line poorer."""
    return 2 * max(part.day_cost for part in pricer.parts) + float(np.abs(trip_duals).max())
