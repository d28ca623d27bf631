"""Column generation over the relaxed duties, whose proving rounds give bounds for every size of crew."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from omloop.bounds.duty_limits import SLACK_S
from omloop.engine.compiled import Floats
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.first_order import FirstOrderMaster
from omloop.engine.generation.rows import Rows, RowsBuilder
from omloop.engine.proving.drivers.pricing import RelaxedPricer

_PENALTY_BY_DUAL = 0.04
_FIRST_MARKUP = 1.4
_QUOTA_STIFFNESS = 0.3
_QUICK_ROUNDS = 4
_MASTER_STEPS = 24
_SMOOTHING = 0.3
_MASTER_SWEEPS = 5
_QUICK_SHARE = 0.2
_PRECISION = 1e-4
_PATIENCE = 12
"""Proving rounds without a gain that matters."""
_NO_LIMIT = 1e7


class CrewAscent:
    """The master only steers the duals: no bound rests on it."""

    def __init__(self, pricer: RelaxedPricer) -> None:
        self._pricer, size = pricer, pricer.size
        wages = pricer.wage_per_s * pricer.driving_s
        self._sizes = np.arange(4 * size + 2)
        self._bounds = np.full(len(self._sizes), -np.inf)
        """By the number of duties. The last one stands for all larger crews too."""
        self._record(float(wages.sum()), pricer.least_overhead, 0.0)
        self._duals = np.concatenate([_FIRST_MARKUP * wages, np.zeros(1 + len(pricer.terms.rows))])
        self._mean_duals = self._duals.copy()
        scale = max(float(self._duals[:size].mean()), pricer.least_overhead / 10, 1e-2)
        self._master = FirstOrderMaster(_PENALTY_BY_DUAL * scale, steps=_MASTER_STEPS, sweeps=_MASTER_SWEEPS)
        self._columns, self._amounts = pricer.idle, np.zeros(len(pricer.idle))
        self._least = 0.0
        """The least reduced cost in the last proving round."""
        self._duties: int | None = None
        self._rows, self._idle_rounds = self._rows_for(None), 0
        self._estimate, self._shortfall = np.inf, np.inf

    @property
    def bound(self) -> float:
        """No legal set of duties costs less."""
        return float(self._bounds.min())

    def advance(self, stop: Callable[[], bool]) -> bool:
        """A few quick rounds, and one that proves. False once it is stopped, or can gain no more.

        The number of duties is first left free, and then held at whichever has the lowest bound.
        """
        before, size = self._watched(), self._pricer.size
        prove, rounds = False, 0
        least = -np.inf
        while not prove:
            prove, rounds = rounds == _QUICK_ROUNDS or least > _QUICK_SHARE * self._least, rounds + 1
            self._mean_duals += _SMOOTHING * (self._duals - self._mean_duals)
            duals = self._mean_duals if prove else self._duals
            priced = self._pricer.price(duals, self._master.penalty / 2, prove, stop)
            if priced is None:
                return False
            least = priced[1]
            if prove:
                self._least = least
                rounding = 1e-5 * float(np.abs(duals[size + 1 :]).sum())
                self._record(float(duals[:size].sum()), duals[size] + priced[1], rounding)
            self._absorb(*priced)
        tolerance = _PRECISION * abs(self._watched()) + 1e-6
        self._idle_rounds = 0 if self._watched() > before + tolerance else self._idle_rounds + 1
        met = self._shortfall < 0.1 + 1e-3 * size and self._estimate <= self._watched() + tolerance
        settled, lowest = met or self._idle_rounds >= _PATIENCE, int(self._bounds.argmin())
        if settled and (lowest == self._duties or lowest == self._sizes[-1]):
            return False
        if self._duties is None and settled:
            self._hold(max(1, min(int(self._amounts.sum()), len(self._sizes) - 1)))
        elif self._duties is not None and self._bounds[self._duties] > self.bound + tolerance:
            self._hold(lowest)
        elif settled:
            return False
        return True

    def _watched(self) -> float:
        return self.bound if self._duties is None else float(self._bounds[self._duties])

    def _hold(self, duties: int) -> None:
        self._duties, self._rows, self._idle_rounds = duties, self._rows_for(duties), 0

    def _rows_for(self, duties: int | None) -> Rows:
        builder = RowsBuilder(_NO_LIMIT)
        builder.add(self._pricer.size, ">=", 1.0)
        builder.add(1, "free" if duties is None else "=", duties or 0)
        builder.add(len(self._pricer.terms.rows), "<=", 0.0, stiffness=_QUOTA_STIFFNESS)
        return builder.build()

    def _record(self, base: float, slope: float, rounding: float) -> None:
        """k duties cost at least `base + k * slope`, less what tolerances and rounding can have added."""
        slope -= rounding + self._pricer.wage_per_s * SLACK_S + 1e-6
        values: Floats = base - 1e-9 * abs(base) + self._sizes * slope
        if slope < 0:
            values[-1] = -np.inf
        self._bounds = np.maximum(self._bounds, np.maximum(values, 0.0))

    def _absorb(self, found: Columns, least: float) -> None:
        self._trim_pool()
        rows, new = self._rows, ~np.isin(found.key, self._columns.key)
        self._columns += found.take(new)
        amounts = np.append(self._amounts, np.zeros(np.count_nonzero(new)))
        self._amounts, self._duals = self._master.solve(rows, self._columns, amounts, self._duals)
        missing = rows.target - self._columns.activity(len(rows), self._amounts)
        movable = np.where(missing > 0, self._duals < rows.highest_dual, self._duals > rows.lowest_dual)
        self._shortfall = float(np.abs(missing[movable]).sum())
        self._estimate = float(self._columns.cost @ self._amounts + self._duals @ missing)
        self._master.balance(-min(least, 0.0) * float(self._amounts.sum()), self._shortfall)

    def _trim_pool(self) -> None:
        most, idle = 400 + 8 * self._pricer.size, len(self._pricer.idle)
        if len(self._columns) > most:
            reduced = np.where(self._amounts > 0, -np.inf, self._columns.reduced_cost(self._duals))
            # Pricing never returns an idle duty, so those stay.
            reduced[:idle] = -np.inf
            kept = reduced <= np.partition(reduced, 3 * most // 4)[3 * most // 4]
            self._columns, self._amounts = self._columns.take(kept), self._amounts[kept]
