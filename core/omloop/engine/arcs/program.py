"""A linear or mixed-integer program, put together from arrays and solved by HiGHS within a run's budget."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import cached_property

import highspy
import numpy as np
from attrs import define, field
from numpy.typing import ArrayLike, NDArray

from omloop.engine.compiled import Floats
from omloop.engine.generation.rows import Rows
from omloop.engine.highs import Solver, new_highs
from omloop.run import Run

Positions = NDArray[np.int64]


@define(eq=False, slots=False)
class Program:
    """Variables are never negative. Nothing can be added once `highs` has been used."""

    run: Run
    _variables: list[Floats] = field(factory=lambda: [np.zeros((3, 0))])
    _rows: list[Floats] = field(factory=lambda: [np.zeros((2, 0))])
    _entries: list[Floats] = field(factory=lambda: [np.zeros((3, 0))])

    def variables(self, cost: ArrayLike, most: ArrayLike = np.inf, *, whole: bool = False) -> Positions:
        return _append(self._variables, cost, most, whole)

    def rows(self, least: ArrayLike, most: ArrayLike) -> Positions:
        return _append(self._rows, least, most)

    def enter(self, rows: ArrayLike, variables: ArrayLike, values: ArrayLike) -> None:
        """Entries of one cell add up, and those of row -1 are left out."""
        _append(self._entries, rows, variables, values)

    def add_costs(self, variables: Positions, cost: ArrayLike) -> None:
        self._variables = [np.hstack(self._variables)]
        self._variables[0][0, variables] += cost

    def master_rows(self, rows: Rows, touched: ArrayLike, *, soft: bool) -> Positions:
        """The position here, or -1, of each of a master's rows. `soft` lets demands be missed, at a price."""
        least = np.where(rows.highest_dual > 0, rows.target, -np.inf)
        most = np.where(rows.lowest_dual < 0, rows.target, np.inf)
        needed = rows.binding & ((least > 0) | (most < 0) | np.isin(np.arange(len(rows)), touched))
        position = np.full(len(rows), -1)
        position[needed] = self.rows(least[needed], most[needed])
        if soft:
            short = needed & ~rows.connection & np.isfinite(least)
            self.enter(position[short], self.variables(rows.highest_dual[short]), 1.0)
            over = needed & ~rows.connection & np.isfinite(most) & np.isinf(rows.room)
            self.enter(position[over], self.variables(-rows.lowest_dual[over]), -1.0)
        return position

    @cached_property
    def highs(self) -> Solver:
        from scipy.sparse import coo_array

        cost, most, whole = np.hstack(self._variables)
        lowest, highest = np.hstack(self._rows)
        entries = np.hstack(self._entries)
        rows, variables, values = entries[:, entries[0] >= 0]
        cells = rows.astype(np.int32), variables.astype(np.int32)
        matrix = coo_array((values, cells), shape=(len(lowest), len(cost))).tocsc()
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_, program.col_lower_, program.col_upper_ = cost, np.zeros(len(cost)), most
        program.row_lower_, program.row_upper_ = lowest, highest
        packed = program.a_matrix_
        packed.start_, packed.index_, packed.value_ = matrix.indptr, matrix.indices, matrix.data
        if whole.any():
            program.integrality_ = [highspy.HighsVarType(int(each)) for each in whole]
        highs = new_highs(self.run.expired)
        highs.setOptionValue("random_seed", self.run.seed)
        highs.passModel(program)
        return highs

    def bound(self, variables: Positions, least: ArrayLike, most: ArrayLike) -> None:
        sides = (np.full(len(variables), side, dtype=float) for side in (least, most))
        self.highs.changeColsBounds(len(variables), variables.astype(np.int32), *sides)

    def reprice(self, variables: Positions, cost: Floats) -> None:
        self.highs.changeColsCost(len(variables), variables.astype(np.int32), cost)

    def objective(self, solution: Floats) -> float:
        """At the costs that the variables were added with."""
        return float(np.hstack(self._variables)[0] @ solution)

    def relax(self) -> Floats | None:
        """The optimum of a program with no whole variables; None if there is none, or no time."""
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self.run.seconds_left())
        solved = self._timed(self.highs.run_to_optimum)
        return np.asarray(self.highs.getSolution().col_value) if solved else None

    def search(
        self,
        until: float = 1.0,
        *,
        nodes: float = np.inf,
        gap: float = 1e-9,
        start: Floats | None = None,
        on_solution: Callable[[Floats], object] | None = None,
    ) -> Floats | None:
        """The best whole solution. The budget's share `until`, and `nodes`, count only once there is one."""
        highs, run, best = self.highs, self.run, start
        if run.expired():
            return best

        @highs.guarded
        def improved(event: highspy.HighsCallbackEvent) -> None:
            nonlocal best
            best = np.array(event.data_out.mip_solution)
            if on_solution is not None:
                on_solution(best)

        @highs.guarded
        def interrupt(event: highspy.HighsCallbackEvent) -> None:
            if best is not None and (run.spent() >= until or event.data_out.mip_node_count >= nodes):
                event.interrupt()

        highs.clearSolver()
        highs.cbMipImprovingSolution.subscribe(improved)
        highs.cbMipInterrupt.subscribe(interrupt)
        # Unlike the simplex method, each search has a clock of its own.
        highs.setOptionValue("time_limit", max(run.seconds_left(), 1e-3))
        highs.setOptionValue("mip_rel_gap", gap)
        if start is not None:
            highs.start_from(np.arange(len(start)), start)
        try:
            feasible = self._timed(highs.run_to_solution)
        finally:
            highs.cbMipImprovingSolution.unsubscribe(improved)
            highs.cbMipInterrupt.unsubscribe(interrupt)
        return np.asarray(highs.getSolution().col_value) if feasible else best

    def _timed(self, solve: Callable[[], bool]) -> bool:
        began = time.perf_counter()
        solved = solve()
        self.run.count(master_seconds=time.perf_counter() - began)
        return solved


def _append(batches: list[Floats], *parts: ArrayLike) -> Positions:
    first = sum(batch.shape[1] for batch in batches)
    batches.append(np.array([each.ravel() for each in np.broadcast_arrays(*parts)], dtype=float))
    return np.arange(first, first + batches[-1].shape[1])


def ranges(first: ArrayLike, counts: ArrayLike) -> tuple[Positions, Positions]:
    """Runs of consecutive numbers laid end to end, and the run of each number."""
    lengths = np.asarray(counts, dtype=np.int64)
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return np.arange(len(owner)) + (np.asarray(first) - np.cumsum(lengths) + lengths)[owner], owner
