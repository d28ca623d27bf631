"""Bounds, and on small inputs the optimum, for given blocks whose pricer can list all its cheap duties.

Take duals under which no duty has a negative reduced cost. Every schedule costs their sum plus the reduced
costs of its duties, so the sum is a bound. And a schedule within some margin of that bound has only duties
whose reduced cost is within the margin: an integer programme over those finds it, or proves there is none.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from attrs import frozen

from omloop.engine.compiled import Floats
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.simplex import add_slacks
from omloop.engine.highs import Solver, new_highs
from omloop.engine.planning.planner import Planner, Share
from omloop.registry import blamed

_MOST_ROUNDS, _POOL_FOR_A_ROW, _CLOSE_ENOUGH = 12, 15, 2e-5
_POOL_MARGIN, _STEP = 0.1, 0.1
"""As shares of the problem's scale."""
_DUTIES_FOR_A_ROW = 7
"""In the first integer programme. Each later one has three times as many."""
_MOST_DUTIES, _MOST_ROWS, _MOST_NODES = 12_000, 400, 1_000
_ROUNDING_ERROR = 1e-4


def prove_duties(planner: Planner, solution: Columns, root: Relaxation, until: float) -> Columns:
    """Gives the run a bound if the model allows one, and returns the best solution that it knows then."""
    run, model, crew = planner.run, planner.model, planner.run.instance.crew
    lists = hasattr(model.problem.families[-1], "every_duty")
    if not (lists and crew and run.instance.given_blocks) or crew.rules.quotas:
        return solution
    if model.missed_rows(solution).size or run.optimal() or run.expired():
        return solution
    run.enter("proving a bound")
    proof = _Proof(planner, model.problem.families[-1], Share(run, until))
    with blamed("ruleset", crew.rules):
        duals = proof.feasible_duals(solution + root.columns.take(root.amounts > 0), root.duals)
        return solution if duals is None else proof.close_gap(solution, duals)


@frozen(eq=False)
class _Proof:
    planner: Planner
    pricer: Any
    budget: Share

    def feasible_duals(self, pool: Columns, duals: Floats) -> Floats | None:
        """Solves the relaxation exactly, from nearly optimal duals, and proves a bound in each round."""
        best, value, scale = None, -math.inf, self.planner.model.problem.scale
        for _ in range(_MOST_ROUNDS):
            _, cheap = self._cheapest(duals, _POOL_MARGIN * scale, _POOL_FOR_A_ROW * len(duals))
            if cheap is None:
                cheap = self.pricer.price(duals, self.pricer.parts, 1, 0)
            else:
                lowered = _lowered(duals, cheap)
                best = lowered if best is None or lowered.sum() > best.sum() else best
                self.planner.run.prove(best.sum() - _ROUNDING_ERROR)
                unsettled = max(duals.sum() - best.sum(), abs(duals.sum() - value))
                if unsettled <= _CLOSE_ENOUGH * abs(duals.sum()):
                    break
            pool += cheap.take(~np.isin(cheap.key, pool.key))
            if (moved := self._duals_near(duals, _STEP * scale, pool)) is None:
                break
            value, duals = duals.sum(), moved
        return best

    def close_gap(self, solution: Columns, duals: Floats) -> Columns:
        run, bound = self.planner.run, float(duals.sum()) - _ROUNDING_ERROR
        most = max(_DUTIES_FOR_A_ROW * len(duals), _MOST_DUTIES // 9)
        while len(duals) <= _MOST_ROWS and most <= _MOST_DUTIES and not run.optimal():
            gap = float(solution.cost.sum()) - bound
            margin, candidates = self._cheapest(duals, gap, most)
            if candidates is None:
                break
            found, least = self._partition(candidates, solution)
            if found.cost.sum() < solution.cost.sum() and self.planner.offer(found):
                solution = found
            run.prove(min(least, bound + margin))
            if margin == gap:
                break
            most *= 3
        return solution

    def _cheapest(self, duals: Floats, margin: float, most: int) -> tuple[float, Columns | None]:
        """The margin, narrowed until at most `most` duties have a reduced cost under it, and those."""
        while not self.budget.expired():
            if (duties := self.pricer.every_duty(duals, margin, most, self.budget.expired)) is not None:
                return margin, duties
            if margin < 0.01 * self.planner.model.problem.scale:
                break
            margin *= 0.7
        return margin, None

    def _duals_near(self, duals: Floats, step: float, pool: Columns) -> Floats | None:
        """The best within a step. Not a vertex, at which many duties outside the pool are negative."""
        highs = self._programme(pool)
        add_slacks(highs, np.arange(len(duals)), duals - step, duals + step)
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("run_crossover", "off")
        highs.run()
        solved = highs.getSolution()
        return np.array(solved.row_dual) if solved.dual_valid and not self.budget.expired() else None

    def _partition(self, candidates: Columns, start: Columns) -> tuple[Columns, float]:
        """The best solution that is found among these duties, and a bound on all that they make."""
        columns = start + candidates.take(~np.isin(candidates.key, start.key))
        highs, positions = self._programme(columns), np.arange(len(columns))
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_max_nodes", _MOST_NODES)
        highs.make_whole(positions)
        highs.start_from(positions, positions < len(start))
        if not highs.run_to_solution():
            return start, -math.inf
        return columns.take(np.array(highs.getSolution().col_value) > 0.5), highs.getInfo().mip_dual_bound

    def _programme(self, columns: Columns) -> Solver:
        """Each row exactly once."""
        run, highs = self.planner.run, new_highs(self.budget.expired)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("time_limit", max(self.budget.until * run.time_limit - run.seconds(), 1e-3))
        once = np.ones(len(self.planner.model.problem.rows))
        highs.add_rows(once, once)
        highs.add_columns(columns.cost, columns.owner, columns.entries["row"], np.ones(len(columns.entries)))
        return highs


def _lowered(duals: Floats, duties: Columns) -> Floats:
    """Each negative duty spreads what it lacks over its rows, and each dual falls by its largest share."""
    lack = -duties.reduced_cost(duals) / duties.headers["entries"]
    cut = np.zeros(len(duals))
    np.maximum.at(cut, duties.entries["row"], lack[duties.owner])
    return duals - cut
