"""Large-neighbourhood search: frees part of a solution, solves it again, and keeps what is better."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from attrs import define, evolve, field, frozen

from omloop.engine.compiled import Floats, Mask
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.problem import Budget, Master, Problem
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.rows import Rows
from omloop.engine.generation.vetting import rounded

if TYPE_CHECKING:
    from omloop.hooks import Rounding


_LOOKS, _ROUNDS_A_LOOK = 4, 10
"""A neighbourhood's relaxation is looked at so often, and given up once it shows no gain."""
_TOLERANCE_BY_SCALE, _NEARLY_MET, _PROMISE_KEPT = 0.05, 2, 0.3
"""It shows none if its rows are nearly met, and this share of what pricing promises would not be enough."""
_MEMORY, _GROWTH, _SHRINKING = 0.95, 1.06, 0.97
"""What each try multiplies a strategy's record by, and its size."""
_EVEN_SHARE, _SIZE_SPREAD = 0.3, 0.15


class Neighbourhood(NamedTuple):
    free: Mask
    """Which columns of the solution may go."""
    mend: Mask
    """The missed rows to be mended. Others that no free column touches are overlooked."""
    narrow: Callable[[Rows], Rows] | None = None
    """Further limits on what replaces them."""


Chooser = Callable[[Columns, Floats, float, np.random.Generator], Neighbourhood | None]
"""Takes the solution, what each row charges it for missing, the size, and a source of chance."""


class Job(NamedTuple):
    rows: Rows
    fixed: Columns
    freed: Columns
    duals: Floats
    cutoff: float
    seed: int


class Outcome(NamedTuple):
    added: Columns | None
    """What replaces the freed columns; None if the relaxation showed that nothing better exists."""
    counts: Counter[str]


@define
class _Tally:
    expired: Callable[[], bool]
    counts: Counter[str] = field(factory=Counter)

    def count(self, **amounts: float) -> None:
        self.counts.update(amounts)


@frozen(eq=False)
class Workshop:
    """All that solving a neighbourhood takes. It can be sent to another machine."""

    problem: Problem
    pool: Columns
    master: Master
    rounding: Rounding
    side_search_s: float = math.inf

    def attempt(self, job: Job, expired: Callable[[], bool]) -> Outcome:
        tally, tolerance = _Tally(expired), _TOLERANCE_BY_SCALE * self.problem.scale
        problem, random = self.problem.within(job.rows), np.random.default_rng(job.seed)
        duals = np.clip(job.duals, job.rows.lowest_dual, job.rows.highest_dual)
        relaxation = Relaxation(
            problem, self.master.fresh(), tally, random, duals=duals, fixed=job.fixed, cutoff=job.cutoff
        )
        relaxation.side_search_s = self.side_search_s
        known = job.freed + self.pool
        relaxation.add(known.take(known.fit(job.rows.room)))
        for _ in range(_LOOKS):
            solved = relaxation.generate(_ROUNDS_A_LOOK, tolerance, effort=0)
            if (
                relaxation.shortfall < _NEARLY_MET
                and relaxation.objective - _PROMISE_KEPT * relaxation.promise > job.cutoff - tolerance
            ):
                return Outcome(None, tally.counts)
            if solved:
                break
        if expired():
            return Outcome(None, tally.counts)
        solution = rounded(self.rounding, relaxation)
        return Outcome(without(solution, job.fixed), tally.counts)


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def submit(self, job: Job) -> Future[Outcome]: ...


@define(eq=False)
class Strategy:
    """One way of choosing neighbourhoods, with the size that has lately worked for it."""

    choose: Chooser
    size: float
    largest: float
    gain: float = 0.0
    work: float = 0.0
    tries: float = 0.0

    def learn(self, gain: float, work: float, exhausted: bool) -> None:
        """Grows where there was nothing to gain, and shrinks where rounding missed the gain."""
        self.gain, self.work = _MEMORY * self.gain + max(gain, 0.0), _MEMORY * self.work + work
        self.tries = _MEMORY * self.tries + 1
        factor = _GROWTH if exhausted else 1.0 if gain > 0 else _SHRINKING
        self.size = min(max(self.size * factor, min(2.0, self.largest)), self.largest)


def without(columns: Columns, others: Columns) -> Columns:
    return columns.take(~np.isin(columns.key, others.key))


@define(eq=False)
class Search:
    rows: Rows
    solution: Columns
    duals: Floats
    strategies: Sequence[Strategy]
    random: np.random.Generator
    scale: float
    tidy: Callable[[Columns], Columns]
    """Drops columns that serve nothing."""
    accept: Callable[[Columns, bool], bool]
    """Hears of each new solution and whether it is better than the last, and may refuse it."""
    unlikely: Mask | None = None
    """Connections that the relaxation has no use for. Most neighbourhoods leave most of them out."""
    objective: float = field(init=False)

    def __attrs_post_init__(self) -> None:
        self.objective = self.rows.objective(self.solution)

    def run(self, workers: Workers, budget: Budget, patience: float, done: Callable[[], bool]) -> Columns:
        """Ends when the budget or `done()` says so, or `patience` neighbourhoods in a row gain nothing."""
        running: dict[Future[Outcome], tuple[Strategy, Job, Columns]] = {}
        idle = 0
        while True:
            while len(running) < workers.count and idle < patience and not budget.expired() and not done():
                strategy = self._pick()
                if (job := self._job(strategy)) is None:
                    idle += 1
                    strategy.learn(0.0, 1.0, exhausted=True)
                else:
                    running[workers.submit(job)] = strategy, job, self.solution
            if not running:
                return self.solution
            finished, _ = wait(running, timeout=0.2, return_when=FIRST_COMPLETED)
            if not finished and budget.expired():
                return self.solution
            for future in finished:
                strategy, job, origin = running.pop(future)
                outcome, before = future.result(), self.objective
                budget.count(**outcome.counts)
                gain = 0.0 if outcome.added is None else self._merge(job, origin, outcome.added)
                exhausted = outcome.added is None or not len(without(outcome.added, job.freed))
                strategy.learn(
                    min(gain, 3 * self.scale), outcome.counts["iterations"] * (len(job.freed) + 5), exhausted
                )
                idle = 0 if self.objective < before - 1e-3 * self.scale else idle + 1

    def _pick(self) -> Strategy:
        """Shares out the work by each strategy's recent gain for its work, with some for all."""
        rates = np.array([(each.gain + 0.02 * self.scale) / (each.work + 1) for each in self.strategies])
        work_a_try = np.array([each.work / each.tries if each.tries else 0.0 for each in self.strategies])
        weights = (rates / rates.sum() + _EVEN_SHARE / len(rates)) / (
            work_a_try + 0.1 * work_a_try.mean() + 1
        )
        return self.strategies[self.random.choice(len(weights), p=weights / weights.sum())]

    def _job(self, strategy: Strategy) -> Job | None:
        size = strategy.size * math.exp(self.random.normal(0, _SIZE_SPREAD))
        violation = self.rows.violation(self.solution)
        neighbourhood = strategy.choose(self.solution, violation, size, self.random)
        if neighbourhood is None:
            return None
        fixed = self.solution.take(~neighbourhood.free)
        rows = self.rows.after(fixed)
        rows = rows if neighbourhood.narrow is None else neighbourhood.narrow(rows)
        freed = self.solution.take(neighbourhood.free)
        overlooked = (violation > 0) & ~neighbourhood.mend
        overlooked[freed.entries["row"]] = False
        if violation.any():
            rows = rows.priced(overlooked, 0.0)
        elif self.unlikely is not None:
            closed = self.unlikely & (self.random.random(len(rows)) > self.random.random() ** 4.0)
            closed[self.solution.entries["row"]] = False
            rows = evolve(rows, room=np.where(closed, 0.0, rows.room))
        cutoff = self.objective - float(violation[overlooked].sum())
        return Job(rows, fixed, freed, self.duals, cutoff, int(self.random.integers(1 << 30)))

    def _merge(self, job: Job, origin: Columns, added: Columns) -> float:
        """Applies the change to the current solution, which other workers may have changed since."""
        candidates = [job.fixed + added]
        if origin is not self.solution:
            removed, new = without(job.freed, added), without(added, job.freed)
            candidates.append(without(without(self.solution, removed), new) + new)
        tidied = [self.tidy(candidate) for candidate in candidates]
        objective, number = min((self.rows.objective(each), number) for number, each in enumerate(tidied))
        gain = self.objective - objective
        if gain < -1e-9 or not self.accept(tidied[number], gain > 1e-9):
            return 0.0
        self.solution, self.objective = tidied[number], objective
        return gain
