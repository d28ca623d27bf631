"""Masters on HiGHS: a linear one that stays warm, and an integer one over a pool of columns."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from attrs import define, field

from omloop.engine.compiled import Floats, Ints
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.rows import Rows
from omloop.engine.highs import Solver, new_highs

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


def add_slacks(highs: Solver, rows: np.ndarray, lowest_dual: Floats, highest_dual: Floats) -> None:
    """Two for each row, which keep its dual within these limits."""
    costs = np.stack([highest_dual, -lowest_dual], axis=1).ravel()
    highs.add_columns(costs, np.arange(len(costs)), np.repeat(rows, 2), np.tile([1.0, -1.0], len(rows)))


@define(eq=False)
class _Model:
    """Holds the binding rows that some column touches, each with two slacks priced at its dual's limits."""

    highs: Solver
    position: Ints
    """Of each row in the model, or -1."""
    held: Ints = field(factory=lambda: np.zeros(0, np.int32))
    slacks: Ints = field(factory=lambda: np.zeros(0, np.int32))
    """For each of the model's columns: 2n or 2n + 1 for the slacks of row n, and -1 for a real column."""

    def add(self, rows: Rows, columns: Columns) -> None:
        touched, binding = columns.entries["row"], rows.binding
        new = np.unique(touched[binding[touched] & (self.position[touched] < 0)])
        self.position[new] = len(self.held) + np.arange(len(new))
        self.held = np.concatenate([self.held, new])
        self.highs.add_rows(rows.target[new], rows.target[new])
        add_slacks(self.highs, self.position[new], rows.lowest_dual[new], rows.highest_dual[new])
        kept, costs = binding[touched], columns.reduced_cost(np.where(binding, 0.0, rows.lowest_dual))
        self.highs.add_columns(
            costs, columns.owner[kept], self.position[touched[kept]], columns.entries["value"][kept]
        )
        sides = np.stack([2 * new, 2 * new + 1], axis=1).ravel()
        self.slacks = np.concatenate([self.slacks, sides, np.full(len(columns), -1, np.int32)])

    def retarget(self, rows: Rows) -> None:
        targets, slack = rows.target[self.held], np.flatnonzero(self.slacks >= 0).astype(np.int32)
        for position in np.flatnonzero(targets != self.highs.getLp().row_lower_).tolist():
            self.highs.changeRowBounds(position, targets[position], targets[position])
        row, side = np.divmod(self.slacks[slack], 2)
        costs = np.where(side, -rows.lowest_dual[row], rows.highest_dual[row])
        self.highs.changeColsCost(len(slack), slack, costs)

    @property
    def real(self) -> Ints:
        return np.flatnonzero(self.slacks < 0).astype(np.int32)


@define(eq=False)
class SimplexMaster:
    """Solves the linear master exactly."""

    smoothing: float = 0.0
    """The share of the last duals that is kept while columns still come in, which steadies pricing."""
    stop: Callable[[], bool] | None = None
    _model: _Model | None = field(default=None, init=False)
    _rows: Rows | None = field(default=None, init=False)
    _keys: np.ndarray = field(factory=lambda: np.zeros(0, np.int64), init=False)

    def fresh(self) -> SimplexMaster:
        return SimplexMaster(self.smoothing, self.stop)

    def balance(self, promise: float, shortfall: float) -> None:
        """An exact master has nothing to tune."""

    def solve(self, rows: Rows, columns: Columns, amounts: Floats, duals: Floats) -> tuple[Floats, Floats]:
        if self._model is None or self._rows is None or (rows.binding & ~self._rows.binding).any():
            self._model = _Model(new_highs(self.stop), np.full(len(rows), -1, np.int32))
            self._keys = self._keys[:0]
            self._model.highs.setOptionValue("presolve", "off")
        model, highs = self._model, self._model.highs
        if (gone := ~np.isin(self._keys, columns.key)).any():
            highs.deleteCols(int(gone.sum()), model.real[gone])
            model.slacks, self._keys = np.delete(model.slacks, model.real[gone]), self._keys[~gone]
        new = ~np.isin(columns.key, self._keys)
        model.add(rows, columns.take(new))
        self._keys = np.concatenate([self._keys, columns.key[new]])
        if rows is not self._rows:
            model.retarget(rows)
        # New columns leave the basis feasible, which suits the primal method; new targets suit the dual one.
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX if rows is self._rows else _DUAL_SIMPLEX)
        self._rows = rows
        untouched = np.where(
            rows.target > 0, rows.highest_dual, np.where(rows.target < 0, rows.lowest_dual, duals)
        )
        exact = np.clip(untouched, rows.lowest_dual, rows.highest_dual)
        if len(model.slacks):
            if not highs.run_to_optimum():
                return amounts, duals
            solution = highs.getSolution()
            exact[model.held] = solution.row_dual
            by_key = np.argsort(self._keys)
            amounts = np.asarray(solution.col_value)[model.real][
                by_key[np.searchsorted(self._keys, columns.key, sorter=by_key)]
            ]
        kept = self.smoothing if new.any() else 0.0
        return amounts, kept * np.clip(duals, rows.lowest_dual, rows.highest_dual) + (1 - kept) * exact


def solve_integer(
    rows: Rows,
    columns: Columns,
    stop: Callable[[], bool] | None = None,
    *,
    seconds: float = np.inf,
    nodes: int | None = None,
    start: Columns | None = None,
) -> Columns:
    """The best whole solution among the columns that is found in time; `start`, or no columns, if none is."""
    best = Columns.of() if start is None else start
    if not len(columns):
        return best
    model = _Model(new_highs(stop), np.full(len(rows), -1, np.int32))
    model.add(rows, columns)
    highs, real = model.highs, model.real
    highs.make_whole(real)
    highs.setOptionValue("time_limit", float(max(seconds, 1e-3)))
    highs.setOptionValue("mip_rel_gap", 1e-7)
    if nodes is not None:
        highs.setOptionValue("mip_max_nodes", nodes)
        # A few nodes are worth having only if each is quick.
        highs.setOptionValue("mip_pscost_minreliable", 0)
        for option in ("mip_allow_restart", "mip_heuristic_run_rins", "mip_heuristic_run_rens"):
            highs.setOptionValue(option, False)
    if start is not None:
        highs.start_from(real, np.isin(columns.key, start.key))
    if highs.run_to_solution():
        counts = np.round(np.asarray(highs.getSolution().col_value)[real]).astype(np.int64).clip(min=0)
        found = columns.take(np.repeat(np.arange(len(columns)), counts))
        if rows.objective(found) <= rows.objective(best):
            return found
    return best
