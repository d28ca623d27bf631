"""The column-generation loop."""

from __future__ import annotations

import time
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np
from attrs import define, evolve, field
from numpy.typing import ArrayLike

from omloop.engine.compiled import Floats
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.problem import Budget, Family, Master, Problem
from omloop.engine.generation.rows import Rows

HIGHEST_EFFORT = 2
_LONGEST_REST = 4
_COLUMNS_A_ROW = 12


@define(eq=False)
class Relaxation:
    """A linear relaxation over a growing pool of columns, in which decisions can be fixed in turn."""

    problem: Problem
    """What is left to do after the fixed columns."""
    master: Master
    budget: Budget
    random: np.random.Generator
    columns: Columns = field(factory=Columns.of)
    duals: Floats = field()
    amounts: Floats = field()
    fixed: Columns = field(factory=Columns.of)
    cutoff: float = np.inf
    """A solution is of no use unless its objective is below this."""
    executor: Executor | None = None
    """Prices the parts side by side."""
    pressure: Callable[[], float] = float
    """How much of the time meant for rounding has gone: from 0, to 1 or more when it should have ended."""
    side_search_s: float = np.inf
    """The most time for one optional search on the way. It is infinite in a run that must repeat exactly."""
    promise: float = np.inf
    """An estimate of what more columns could still gain."""
    _rest: dict[tuple[int, int], tuple[int, int]] = field(factory=dict)
    """For each family and part: how many rounds it sat out after its last failure, and how many are left."""

    @duals.default
    def _first_duals(self) -> Floats:
        return np.clip(self.rows.first_dual, self.rows.lowest_dual, self.rows.highest_dual)

    @amounts.default
    def _no_amounts(self) -> Floats:
        return np.zeros(len(self.columns))

    @property
    def rows(self) -> Rows:
        return self.problem.rows

    @property
    def objective(self) -> float:
        """Over the pool, fixed columns included. It is an estimate, not a bound."""
        # Not dot products, for which BLAS would start threads that fight with ours.
        loose = (self.columns.reduced_cost(self.duals) * self.amounts).sum()
        return float(self.fixed.cost.sum() + (self.duals * self.rows.target).sum() + loose)

    @property
    def shortfall(self) -> float:
        """By how much the amounts miss the rows whose duals can still move."""
        rows = self.rows
        missing = rows.target - self.columns.activity(len(rows), self.amounts)
        counts = np.where(missing > 0, self.duals < rows.highest_dual, self.duals > rows.lowest_dual)
        return float(np.abs(missing * rows.stiffness)[counts].sum())

    def flows(self) -> Floats:
        """How much of each undecided connection is supplied."""
        entries, rows = self.columns.entries, self.rows
        supplied = np.bincount(
            entries["row"], self.amounts[self.columns.owner] * (entries["value"] < 0), len(rows)
        )
        return np.where(
            rows.connection & ~rows.settled & (rows.ports[:, 0] + rows.ports[:, 1] > -2), supplied, 0.0
        )

    def branch(self) -> Relaxation:
        """A copy in which to try decisions, leaving this one as it is."""
        return evolve(self, master=self.master.fresh(), rest={})

    def fix_columns(self, positions: ArrayLike) -> None:
        """Puts columns of the pool into the solution."""
        chosen = self.columns.take(positions)
        self.fixed += chosen
        self._restrict(self.rows.after(chosen), ~np.isin(self.columns.key, chosen.key))

    def fix_connections(self, rows: ArrayLike) -> None:
        self._restrict(self.rows.settling(rows))

    def restrict(self, rows: Rows) -> None:
        """Goes on with other rows, which may have less room but not more."""
        self._restrict(rows)

    def _restrict(self, rows: Rows, kept: np.ndarray | bool = True) -> None:
        self.problem = self.problem.within(rows)
        self._keep(self.columns.fit(rows.room) & kept)
        self.promise, self._rest = np.inf, {}

    def _keep(self, kept: np.ndarray) -> None:
        self.columns, self.amounts = self.columns.take(kept), self.amounts[kept]

    def add(self, columns: Columns) -> int:
        """Adds those that the pool lacks, and returns how many."""
        known = set(self.columns.key.tolist())
        new = list(
            {key: number for number, key in enumerate(columns.key.tolist()) if key not in known}.values()
        )
        if new:
            self.columns += columns if len(new) == len(columns) else columns.take(new)
            self.amounts = np.concatenate([self.amounts, np.zeros(len(new))])
        return len(new)

    def solve_master(self) -> None:
        began = time.perf_counter()
        self.amounts, self.duals = self.master.solve(self.rows, self.columns, self.amounts, self.duals)
        self.budget.count(master_seconds=time.perf_counter() - began)

    def generate(self, rounds: int, tolerance: float = 0.0, effort: int = HIGHEST_EFFORT) -> bool:
        """Prices and solves in turn. True once more columns promise less than `tolerance` and the rows are
        met.

        Pricing rises to `effort` before that is believed.
        """
        level, demand = 0, float(self.rows.target[self.rows.highest_dual > 0].clip(0, 1).sum())
        most_columns = int(400 + _COLUMNS_A_ROW * min(demand, 300 + demand / 4))
        if len(self.columns):
            self.solve_master()
        for number in range(rounds):
            if self.budget.expired():
                break
            # Duals that no master has set say nothing of what is left to gain.
            tried = bool(number or len(self.columns) or not demand)
            complete = self._price(level) and tried
            self.solve_master()
            if len(self.columns) > most_columns:
                reduced = np.where(self.amounts > 0, -np.inf, self.columns.reduced_cost(self.duals))
                self._keep(reduced <= np.partition(reduced, 3 * most_columns // 4)[3 * most_columns // 4])
            shortfall = self.shortfall
            self.master.balance(self.promise, shortfall)
            if self.promise > tolerance + 1e-6 or shortfall > 0.05 + 0.002 * demand:
                level = min(effort, level + (self.promise == 0)) if self.promise <= tolerance else 0
            elif not complete:
                self._rest = {}
            elif level >= effort:
                return True
            else:
                level += 1
        return False

    def _price(self, effort: int) -> bool:
        """One round of pricing. A part that found nothing sits out a few; returns whether none did."""
        began, seed = time.perf_counter(), int(self.random.integers(1 << 30))
        jobs: list[tuple[int, Family, list[int]]] = []
        complete = True
        for number, family in enumerate(self.problem.families):
            awake = []
            for part in family.parts if family else ():
                rested, left = self._rest.get((number, part), (0, 0))
                if left and not effort:
                    self._rest[number, part], complete = (rested, left - 1), False
                else:
                    awake.append(part)
            if family and awake:
                jobs += [
                    (number, family, parts)
                    for parts in ([[part] for part in awake] if self.executor else [awake])
                ]

        def price(job: tuple[int, Family, list[int]]) -> Columns:
            found = job[1].price(self.duals, job[2], effort, seed)
            found.headers["family"] = job[0]
            return found

        jobs.reverse()
        found = Columns.join(
            list((self.executor.map if self.executor and len(jobs) > 1 else map)(price, jobs))
        )
        best: dict[tuple[int, int], float] = {}
        reduced = found.reduced_cost(self.duals)
        for key, cost in zip(
            zip(found.family.tolist(), found.headers["part"].tolist(), strict=True),
            reduced.tolist(),
            strict=True,
        ):
            best[key] = min(cost, best.get(key, 0.0))
        in_use = np.bincount(self.columns.family, self.amounts, len(self.problem.families)).clip(min=1.0)
        gains = np.zeros(len(in_use))
        for (number, _), cost in best.items():
            gains[number] = max(gains[number], -cost)
        for number, _, parts in jobs:
            for part in parts:
                rested = self._rest.get((number, part), (0, 0))[0]
                rested = (
                    0
                    if best.get((number, part), 0.0) < -0.1 * gains[number]
                    else min(2 * rested + 1, _LONGEST_REST)
                )
                self._rest[number, part] = rested, rested
        self.promise = float(gains @ in_use)
        self.add(found if (reduced < 0).all() else found.take(reduced < 0))
        self.budget.count(iterations=1, pricing_seconds=time.perf_counter() - began)
        return complete
