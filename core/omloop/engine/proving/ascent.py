"""Column generation for one size of fleet, whose proving rounds give bounds for every size."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from attrs import define, field

from omloop.engine.compiled import Floats
from omloop.engine.generation.columns import Column, Columns
from omloop.engine.generation.first_order import FirstOrderMaster
from omloop.engine.generation.rows import Rows, RowsBuilder
from omloop.engine.proving.pricing import Pricer

MET = 0.02
"""Rows that are missed by no more than this in all count as met."""

_QUICK_ROUNDS = 4
_MOST_BOOST = 1e5
_NO_LIMIT = 1e12


class Line(NamedTuple):
    """No legal schedule with k buses in service costs less than `base + k * slope`."""

    base: float
    slope: float
    duals: Floats
    """Those that prove it, with the slope for the row that counts the buses."""


def prove_line(pricer: Pricer, duals: Floats, margin: float, weight: float = 1.0) -> tuple[Line, Columns]:
    """Holds for any duals whose signs suit the limits, with costs that count `weight` times."""
    columns, least = pricer.price(duals, weight, margin, prove=True)
    size, limit_duals = pricer.size, duals[pricer.size + 1 :]
    rewards = np.array([part.weights[1:] @ limit_duals for part in pricer.parts])
    # A bus with no trip counts for the limits too, and must not earn more there than it costs.
    days = weight * np.array([part.day_cost for part in pricer.parts])
    kept = float((days[rewards > days] / rewards[rewards > days]).min(initial=1.0))
    slope = float((least - kept * rewards).min())
    base = float(duals[:size].sum() + kept * limit_duals @ pricer.limit_targets)
    return Line(base, slope, np.concatenate([duals[:size], [slope], kept * limit_duals])), columns


def fleet_rows(pricer: Pricer, buses: int) -> Rows:
    builder = RowsBuilder(_NO_LIMIT)
    builder.add(pricer.size, "=", 1.0)
    builder.add(1, "=", buses)
    for target, is_least in zip(pricer.limit_targets, pricer.limit_is_least, strict=True):
        builder.add(1, ">=" if is_least else "<=", target)
    return builder.build()


def idle_buses(pricer: Pricer) -> Columns:
    """Blocks with no trip, which only a limit on the fleet can call for."""
    limit_rows = pricer.size + 1 + np.arange(len(pricer.limit_targets), dtype=np.int32)
    return Columns.of(
        [
            Column(part.day_cost, limit_rows, part.weights[1:], np.zeros(0, np.int32), number)
            for number, part in enumerate(pricer.parts)
            if part.weights[1:].any()
        ]
    )


@define(eq=False)
class Ascent:
    """The master only steers the duals: no bound rests on it."""

    pricer: Pricer
    rows: Rows
    duals: Floats
    penalty: float
    columns: Columns
    amounts: Floats = field()
    boost: float = 1.0
    """Of the penalty. It grows while the rows stay unmet and pricing has little to offer."""
    estimate: float = -np.inf
    """Of the linear programme's value."""
    shortfall: float = np.inf
    """By how much the amounts miss the rows."""

    @amounts.default
    def _no_amounts(self) -> Floats:
        return np.zeros(len(self.columns))

    def advance(self, stop: Callable[[], bool]) -> Line | None:
        """A few quick rounds, and one that proves. None if it was stopped first."""
        margin = self.penalty / 2
        for _ in range(_QUICK_ROUNDS):
            self._absorb(self.pricer.price(self.duals, 1.0, margin, prove=False)[0])
            if stop():
                return None
        line, columns = prove_line(self.pricer, self.duals, margin)
        self._absorb(columns)
        return line

    def _absorb(self, found: Columns) -> None:
        rows, penalty = self.rows, self.penalty * self.boost
        promise = -float(found.reduced_cost(self.duals).min(initial=0.0)) * rows.target[self.pricer.size]
        self._trim_pool()
        new = ~np.isin(found.key, self.columns.key)
        self.columns += found.take(new)
        amounts = np.append(self.amounts, np.zeros(np.count_nonzero(new)))
        self.amounts, self.duals = FirstOrderMaster(penalty).solve(rows, self.columns, amounts, self.duals)
        missing = rows.target - self.columns.activity(len(rows), self.amounts)
        movable = np.where(missing > 0, self.duals < rows.highest_dual, self.duals > rows.lowest_dual)
        self.shortfall = float(np.abs(missing[movable]).sum())
        self.estimate = float(self.columns.cost @ self.amounts + self.duals @ missing)
        if self.shortfall > MET and promise < 2 * penalty * self.shortfall:
            self.boost = min(1.2 * self.boost, _MOST_BOOST)
        elif self.shortfall <= MET or promise > 8 * penalty * self.shortfall:
            self.boost = max(self.boost / 1.2, 1.0)

    def _trim_pool(self) -> None:
        most = 400 + 8 * self.pricer.size
        if len(self.columns) > most:
            # Pricing never returns an idle bus, so those stay.
            lasting = (self.amounts > 0) | np.isin(self.columns.key, idle_buses(self.pricer).key)
            reduced = np.where(lasting, -np.inf, self.columns.reduced_cost(self.duals))
            kept = reduced <= np.partition(reduced, 3 * most // 4)[3 * most // 4]
            self.columns, self.amounts = self.columns.take(kept), self.amounts[kept]
