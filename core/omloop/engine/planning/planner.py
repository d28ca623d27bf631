"""The steps from which methods are put together. Each ends by a given share of the run's budget."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
from attrs import define, evolve, field, frozen
from loguru import logger

from omloop.engine.compiled import Floats
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.first_order import FirstOrderMaster
from omloop.engine.generation.greedy import complete_greedily
from omloop.engine.generation.problem import Master, Problem
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.search import Search, Workshop, rounded
from omloop.engine.planning.counts import with_duties, with_fleet
from omloop.engine.planning.model import Freedom, Model
from omloop.engine.planning.neighbourhoods import Neighbourhoods
from omloop.engine.planning.workers import workers_for
from omloop.run import Run
import os
T = lambda k, d: type(d)(os.environ.get(k, d))

_PENALTY_BY_SCALE = T("RHO", 0.05)
_CHECKING_SHARE = 0.04
_FEW_DUTIES = 60
_DOMINANT_DAY_COST = 20


@frozen
class Share:
    """The part of a run's budget up to `until`, less `reserve_s` at its very end."""

    run: Run
    until: float
    reserve_s: float = 0.0

    def expired(self) -> bool:
        return self.run.spent() >= self.until or self.run.seconds_left() <= self.reserve_s

    def count(self, **amounts: float) -> None:
        self.run.count(**amounts)


@define(eq=False)
class Planner:
    run: Run
    model: Model
    random: np.random.Generator = field()
    _offer_s: float = 0.0
    """How long it takes to build and check a schedule."""
    _offered_at: float = -math.inf
    _offered: Columns | None = None

    @random.default
    def _seeded(self) -> np.random.Generator:
        return np.random.default_rng(self.run.seed)

    def share(self, part: float) -> float:
        """The point at which this part of what is left of the budget will be gone."""
        spent = min(self.run.spent(), 1.0)
        return spent + part * (1 - spent)

    def master(self, problem: Problem) -> Master:
        return FirstOrderMaster(_PENALTY_BY_SCALE * problem.scale)

    @contextmanager
    def relaxation(self, problem: Problem, until: float = 1.0, master: Master | None = None) -> Iterator[Relaxation]:
        """An empty relaxation that prices on the run's threads."""
        with ThreadPoolExecutor(self.run.threads) as threads:
            yield Relaxation(
                problem.within(problem.rows),
                master or self.master(problem),
                Share(self.run, until, self._offer_s),
                self.random,
                executor=threads if self.run.threads > 1 else None,
            )

    def solve(
        self, problem: Problem, until: float, known: Columns | None = None, *, finish_by: float = 0.0, rounds: int = 400
    ) -> tuple[Columns, Relaxation]:
        """Generates columns for half the time, and rounds them, which may go on until `finish_by` if that is later.

        Returns a whole solution, which may miss rows, and the relaxation.
        """
        with self.relaxation(problem, (min(self.run.spent(), until) + until) / 2) as root:
            if known is not None:
                root.add(known.take(known.fit(problem.rows.room)))
            tolerance = T("RTOL", 0.1) * problem.scale
            root.generate(rounds, tolerance, effort=T("REFF", 1))
            if self._round_fleet_up(root):
                root.budget = Share(self.run, (min(self.run.spent(), until) + until) / 2, self._offer_s)
                root.generate(rounds, tolerance, effort=T("REFF", 1))
            start = self._with_whole_counts(root, (2 * min(self.run.spent(), until) + until) / 3)
            start.budget = Share(self.run, max(until, finish_by), self._offer_s)
            logger.debug("relaxation {:.1f} promise {:.1f} short {:.1f} n {:.2f} at {:.1f}", root.objective, root.promise, root.shortfall, root.amounts.sum(), self.run.seconds())
            began = self.run.spent()
            dive = evolve(start.branch(), pressure=lambda: (self.run.spent() - began) / max(until - began, 1e-3))
            solution = self.model.tidy(rounded(self.run.rounding, dive))
        if problem.families[-1] is None or self.model.freedom != "both" or problem.families[0] is None:
            work = np.isfinite(self.model.row_time_s) & (problem.rows.highest_dual > 0)
            solution = complete_greedily(problem, solution, work, self.run.expired)
        root.executor = None
        logger.debug("rounded {:.1f} missing {} n {} at {:.1f}", problem.rows.cost(solution), np.flatnonzero(problem.rows.violation(solution) > 0)[:8] - len(problem.rows), len(solution), self.run.seconds())
        return solution, root

    def _with_whole_counts(self, root: Relaxation, until: float) -> Relaxation:
        """The best of a few whole numbers of duties, where a whole day's duties are sought and the root has settled."""
        model, is_block = self.model, self.model.is_block(root.columns)
        duties, buses = root.amounts[~is_block].sum(), root.amounts[is_block].sum()
        whole_day = model.crew is not None and (root.rows.room[model.crew.tasks["row"][model.crew.tasks["trip"] >= 0]] > 0).all()
        if not (whole_day and duties > 0 and root.shortfall < 0.3 * duties and root.promise < 0.01 * root.objective) or not T("WC", 1):
            return root
        rows = with_fleet(model, root.rows, math.ceil(buses - 0.15)) if buses > 0 else root.rows
        trials = []
        for count in range(math.ceil(duties - 0.3), math.ceil(duties - 0.3) + (2 if duties < _FEW_DUTIES else 1)):
            trials.append(evolve(root.branch(), budget=Share(self.run, until, self._offer_s)))
            trials[-1].restrict(with_duties(model, rows, count))
            trials[-1].generate(30, 0.1 * root.problem.scale, effort=0)
            logger.debug("count {} {:.0f} {:.1f}", count, trials[-1].objective, trials[-1].shortfall)
        return min(trials, key=lambda trial: trial.objective + trial.shortfall * 0.1 * root.problem.scale)

    def _round_fleet_up(self, root: Relaxation) -> bool:
        """Where a bus costs far more than anything else, part of one would hide all the smaller costs."""
        buses, rows = self.model.buses, root.rows
        if buses is None or not rows.binding[buses.fleet_row]:
            return False
        day_cost = min(graph.kind.cost_per_day for graph in buses.graphs)
        fleet = math.ceil(root.amounts[self.model.is_block(root.columns)].sum() - 0.05)
        # While the fleet's row still has a high price, the relaxation wants no more buses than it asks for.
        if root.duals[buses.fleet_row] > 0.5 * day_cost:
            return False
        if fleet <= rows.target[buses.fleet_row] or day_cost < _DOMINANT_DAY_COST * root.problem.scale:
            return False
        root.restrict(rows.retargeted(buses.fleet_row, fleet))
        root.duals, root.master = np.clip(rows.first_dual, rows.lowest_dual, rows.highest_dual), self.master(root.problem)
        return True

    def improve(
        self,
        problem: Problem,
        solution: Columns,
        until: float,
        *,
        free: Freedom,
        root: Relaxation | None = None,
        duals: Floats | None = None,
        patience: float = math.inf,
        just_legal: bool = False,
    ) -> Columns:
        """Neighbourhood search, which offers the run each legal schedule that is the best so far.

        It ends early after `patience` neighbourhoods in a row without gain, or with `just_legal` when no row is missed.
        """
        rows, model = problem.rows, self.model
        used = np.zeros(0, bool) if root is None else root.amounts > 0.02
        guide = Columns.of() if root is None else root.columns.take(used)
        amounts = np.zeros(0) if root is None else root.amounts[used]
        least_buses = 0.0 if model.buses is None else (rows if root is None else root.rows).target[model.buses.fleet_row]
        strategies = Neighbourhoods(model, rows, free != "duties", free != "blocks", least_buses, guide, amounts).strategies()
        duals = duals if duals is not None else rows.first_dual if root is None else root.duals
        unlikely = None
        if root is not None and free == "both":
            cheap = root.columns.take(root.columns.reduced_cost(root.duals) < T("CHEAP", 0.05) * problem.scale)
            unlikely = rows.connection.copy()
            unlikely[cheap.entries["row"][cheap.entries["value"] < 0]] = False
            logger.debug("likely {} of {}", (rows.connection & ~unlikely).sum(), rows.connection.sum())
        complete = free != "blocks" or model.crew is None
        legal = not rows.violation(solution).any()

        def accept(candidate: Columns, is_best: bool) -> bool:
            nonlocal legal
            if not is_best or rows.violation(candidate).any():
                return True
            waited_s = time.monotonic() - self._offered_at
            due = not legal or model.needs_checking or waited_s * _CHECKING_SHARE >= self._offer_s
            if complete and due and not self.offer(candidate):
                return False
            legal = True
            return True

        search = Search(rows, solution, duals, strategies, self.random, problem.scale, model.tidy, accept, unlikely)
        budget = Share(self.run, until, 1.5 * self._offer_s)
        workshop = Workshop(problem, guide if root is None else root.columns, self.master(problem), self.run.rounding)
        with workers_for(self.run, workshop, budget.expired) as workers:
            best = search.run(workers, budget, patience, lambda: (just_legal and legal) or self.run.optimal())
        logger.debug("improved {} {:.1f} missing {} n {} at {:.1f}", free, rows.cost(best), (rows.violation(best) > 0).sum(), len(best), self.run.seconds())
        if complete and best is not self._offered:
            self.offer(best)
        return best

    def offer(self, solution: Columns) -> bool:
        """Hands the run a solution that misses no row, and says whether the checker passed it."""
        if self.model.missed_rows(solution).size:
            return False
        began = time.monotonic()
        faults = self.run.offer(*self.model.plan(solution))
        self._offered, self._offered_at = solution, time.monotonic()
        self._offer_s = self._offered_at - began
        if faults:
            logger.debug("The checker refused a schedule: {}", faults[0])
        return not faults
