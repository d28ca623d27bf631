"""The steps from which methods are put together. Each ends by a given share of the run's budget."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
from attrs import define, field, frozen
from loguru import logger

from omloop.engine.compiled import Floats, Mask
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.first_order import FirstOrderMaster
from omloop.engine.generation.greedy import complete_greedily
from omloop.engine.generation.problem import Master, Problem
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.search import Search, Workshop, rounded
from omloop.engine.planning.counts import round_fleet_up, with_whole_counts
from omloop.engine.planning.head_start import join_relaxations
from omloop.engine.planning.model import Freedom, Model
from omloop.engine.planning.neighbourhoods import Neighbourhoods
from omloop.engine.planning.workers import workers_for
from omloop.run import Run

_PENALTY_BY_SCALE, _TOLERANCE_BY_SCALE = 0.05, 0.1
_GENTLE = 0.4
_FEWEST_TRIPS_FOR_HEAD_START, _HEAD_START_ROUNDS = 400, 300
_CHECKING_SHARE = 0.04
"""The most of the time that goes to building and checking schedules on the way."""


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
        """The duals of a large problem settle sooner in small steps."""
        return _first_order(problem, _GENTLE if problem.large and not problem.precious else 1.0)

    @contextmanager
    def relaxation(
        self, problem: Problem, until: float = 1.0, master: Master | None = None
    ) -> Iterator[Relaxation]:
        """An empty relaxation that prices on the run's threads."""
        with ThreadPoolExecutor(self.run.threads) as threads:
            yield Relaxation(
                problem.within(problem.rows),
                master or self.master(problem),
                self._budget(until),
                self.random,
                executor=threads if self.run.threads > 1 else None,
            )

    def solve(
        self,
        problem: Problem,
        until: float,
        known: Columns | None = None,
        *,
        finish_by: float = 0.0,
        rounds: int = 400,
    ) -> tuple[Columns, Relaxation]:
        """Returns a whole solution, which may miss rows, and the relaxation.

        Columns are generated for half the time. Rounding them may go on until `finish_by`, if that is later.
        """
        model, tolerance = self.model, _TOLERANCE_BY_SCALE * problem.scale
        with self.relaxation(problem, self._towards(until, 0.5)) as root:
            if known is not None:
                if model.freedom == "both" and len(model.instance.trips) >= _FEWEST_TRIPS_FOR_HEAD_START:
                    self._give_head_start(root, known.take(model.is_block(known)), self._towards(until, 0.2))
                root.add(known.take(known.fit(problem.rows.room)))
            root.generate(rounds, tolerance, effort=1)
            if round_fleet_up(model, root):
                root.budget, root.master = self._budget(self._towards(until, 0.5)), self.master(problem)
                root.generate(rounds, tolerance, effort=1)
            root.budget = self._budget(self._towards(until, 0.3))
            solution = self.dive(with_whole_counts(model, root), until, finish_by)
        root.executor = None
        # A block added on its own would only leave more work without a driver.
        if model.freedom != "both" or None in problem.families:
            work = np.isfinite(model.row_time_s) & (problem.rows.highest_dual > 0)
            solution = complete_greedily(problem, solution, work, self._too_late)
        logger.debug(
            "Relaxation {:.1f}, rounded to {:.1f} at {:.1f} s",
            root.objective,
            problem.rows.objective(solution),
            self.run.seconds(),
        )
        return solution, root

    def dive(self, root: Relaxation, until: float, finish_by: float = 0.0) -> Columns:
        """Rounds a copy of a relaxation, at a pace to end by `until`."""
        branch, began = root.branch(), self.run.spent()
        branch.budget = self._budget(max(until, finish_by))
        branch.pressure = lambda: (self.run.spent() - began) / max(until - began, 1e-3)
        branch.side_search_s = 4 * self._side_search_s
        return self.model.tidy(rounded(self.run.rounding, branch))

    def _give_head_start(self, whole: Relaxation, blocks: Columns, until: float) -> None:
        apart = []
        for problem, part in ((self.model.bus_problem(), 0.5), (self.model.crew_problem(blocks), 1.0)):
            with self.relaxation(problem, self._towards(until, part)) as relaxation:
                relaxation.add(blocks.take(blocks.fit(problem.rows.room)))
                relaxation.generate(_HEAD_START_ROUNDS, _TOLERANCE_BY_SCALE * problem.scale, effort=0)
            apart.append(relaxation)
        join_relaxations(self.model, whole, blocks, *apart)
        logger.debug("Head start {:.1f} at {:.1f} s", whole.objective, self.run.seconds())

    @property
    def _side_search_s(self) -> float:
        return 0.3 if math.isfinite(self.run.time_limit) else math.inf

    def _too_late(self) -> bool:
        """A run with no schedule yet may take a moment over its budget to complete one."""
        run = self.run
        return run.expired() and (
            run.best is not None or run.stop.is_set() or run.seconds() > run.time_limit + 0.5
        )

    def _towards(self, until: float, part: float) -> float:
        spent = min(self.run.spent(), until)
        return spent + part * (until - spent)

    def _budget(self, until: float) -> Share:
        return Share(self.run, until, 1.5 * self._offer_s)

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

        It ends early after `patience` neighbourhoods in a row without gain, or with `just_legal` when no row
        is missed.
        """
        rows, model = problem.rows, self.model
        duals = duals if duals is not None else rows.first_dual if root is None else root.duals
        complete = free != "blocks" or model.crew is None
        legal = not rows.violation(solution).any()

        def accept(candidate: Columns, is_better: bool) -> bool:
            nonlocal legal
            if not is_better or rows.violation(candidate).any():
                return True
            waited_s = time.monotonic() - self._offered_at
            due = not legal or model.needs_checking or waited_s * _CHECKING_SHARE >= self._offer_s
            if complete and due and not self.offer(candidate):
                return False
            legal = True
            return True

        neighbourhoods = Neighbourhoods.of(model, rows, free, root)
        unlikely = _unlikely_connections(root) if root is not None and free == "both" else None
        search = Search(
            rows,
            solution,
            duals,
            neighbourhoods.strategies(),
            self.random,
            problem.scale,
            model.tidy,
            accept,
            unlikely,
        )
        budget = self._budget(until)
        workshop = Workshop(
            problem,
            Columns.of() if root is None else root.columns,
            _first_order(problem, 1.0),
            self.run.rounding,
            self._side_search_s,
        )
        with workers_for(self.run, workshop, budget.expired) as workers:
            best = search.run(workers, budget, patience, lambda: (just_legal and legal) or self.run.optimal())
        logger.debug("Improved {} to {:.1f} at {:.1f} s", free, search.objective, self.run.seconds())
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


def _first_order(problem: Problem, firmness: float) -> Master:
    return FirstOrderMaster(firmness * _PENALTY_BY_SCALE * problem.scale * (2.5 if problem.precious else 1))


def _unlikely_connections(root: Relaxation) -> Mask:
    cheap = root.columns.take(root.columns.reduced_cost(root.duals) < 0.05 * root.problem.scale)
    unlikely = root.rows.connection.copy()
    unlikely[cheap.entries["row"][cheap.entries["value"] < 0]] = False
    return unlikely
