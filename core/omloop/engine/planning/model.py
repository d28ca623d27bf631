"""An instance as one master problem, and its solutions as schedules."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from attrs import asdict, evolve, frozen

from omloop.engine.buses.blocks import build_block
from omloop.engine.compiled import Mask, Record
from omloop.engine.crew.duties import build_duty
from omloop.engine.crew.rulebook import (
    riding_is_harmless,
)
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.problem import Problem
from omloop.engine.planning.formulation import Formulation, formulate, formulate_duties
from omloop.model import Block, Duty

if TYPE_CHECKING:
    from omloop.run import Run


Freedom = Literal["blocks", "duties", "both"]


@frozen(kw_only=True, eq=False)
class Model(Formulation):
    """The families are the blocks of each type of bus, if blocks are sought, and then the duties, if those
    are.

    Rows: each trip has one bus; each segment of a trip has a driver; each link has as many drivers as buses;
    chargers, parking, the fleet and the quotas keep their limits.
    """

    @classmethod
    def of(cls, run: Run, level: int = 0) -> Model:
        """For the run's instance. A higher `level` makes a larger network, for when no schedule is found."""
        return cls(**asdict(formulate(run, level), recurse=False))

    @classmethod
    def of_blocks(cls, run: Run, blocks: Sequence[Block], level: int = 0) -> Model:
        """For the duties of fixed blocks. A row is a piece."""
        return cls(**asdict(formulate_duties(run, blocks, level), recurse=False))

    @property
    def block_families(self) -> range:
        return range(len(self.problem.families) - (self.crew is not None))

    @property
    def freedom(self) -> Freedom:
        """What is sought."""
        return "blocks" if self.crew is None else "duties" if self.buses is None else "both"

    def work_of(self, blocks: Columns) -> Mask:
        """The rows of the tasks that drivers must do for some blocks."""
        used, work = blocks.activity(len(self.problem.rows)) != 0, np.zeros(len(self.problem.rows), bool)
        if self.crew is not None:
            rows, trips = self.crew.tasks["row"], self.crew.tasks["trip"]
            work[rows] = used[np.where(trips >= 0, trips, rows)]
        return work

    def is_block(self, columns: Columns) -> np.ndarray:
        return columns.family < len(self.block_families)

    @property
    def needs_checking(self) -> bool:
        """Whether rules that depend on the actual buses can make a solution illegal that misses no row."""
        return self.crew is not None and not riding_is_harmless(self.crew.crew.rules)

    def missed_rows(self, solution: Columns) -> np.ndarray:
        return np.flatnonzero(self.problem.rows.violation(solution))

    def tidy(self, solution: Columns) -> Columns:
        """Without the blocks that have no trip and no driver, which only stood in to fill the fleet's row."""
        if self.buses is None:
            return solution
        rows, owner, is_block = solution.entries["row"], solution.owner, self.is_block(solution)
        wanted = np.arange(len(self.problem.rows)) < len(self.buses.trips)
        wanted[rows[~is_block[owner]]] = True
        useful = ~is_block | (np.bincount(owner, wanted[rows], len(solution)) > 0)
        if useful.all():
            return solution
        tidied = solution.take(useful)
        return (
            tidied
            if self.problem.rows.objective(tidied) <= self.problem.rows.objective(solution)
            else solution
        )

    def bus_problem(self) -> Problem:
        """Blocks alone. With a crew, each link is charged the wage for its length."""
        assert self.buses is not None
        rows = self.problem.rows
        if self.crew is not None:
            rows = rows.priced(np.arange(self.buses.limit_rows[-1] + 1, len(rows)), 0.0)
            rows = rows.priced(self.buses.link_rows, rows.first_dual[self.buses.link_rows])
        return evolve(self.problem, rows=rows).pricing_only(self.block_families)

    def crew_problem(self, blocks: Columns) -> Problem:
        """Duties alone, for blocks of this model."""
        assert self.buses is not None
        rows = self.problem.rows.after(blocks)
        bus_rows = np.ones(len(rows), bool)
        bus_rows[self.buses.limit_rows[-1] + 1 :] = False
        bus_rows[self.buses.link_rows[rows.settled[self.buses.link_rows]]] = False
        return self.problem.pricing_only([len(self.block_families)]).within(rows.without(bus_rows))

    def plan(self, solution: Columns) -> tuple[list[Block], list[Duty]]:
        """Blocks and duties, each numbered in the order in which they start."""
        blocks = list(self.crew.blocks) if self.crew is not None else []
        buses_on: dict[int, list[str]] = {}
        if self.buses is not None:
            built = [
                (build_block(self.buses, column, ""), column)
                for column in solution.take(self.is_block(solution))
            ]
            for number, (block, column) in enumerate(
                sorted(built, key=lambda pair: pair[0].activities[0].start_s), 1
            ):
                blocks.append(evolve(block, id=f"V{number}"))
                for row in column.rows[column.rows < self.buses.moment_rows.start].tolist():
                    buses_on.setdefault(row, []).append(f"V{number}")
        if self.crew is None:
            return blocks, []
        seated: dict[int, int] = {}

        def seat(task: Record) -> tuple[str, str]:
            buses = (
                [blocks[task["bus"]].id]
                if task["bus"] >= 0
                else buses_on[task["trip"] if task["trip"] >= 0 else task["row"]]
            )
            before = seated.get(task["row"], 0)
            seated[task["row"]] = before + 1
            return "drive" if before < len(buses) else "ride", buses[before % len(buses)]

        by_id, columns = {block.id: block for block in blocks}, solution.take(~self.is_block(solution))
        if (family := self.problem.families[-1]) is not None and hasattr(family, "duty"):
            duties = [family.duty(column) for column in columns]
        else:
            duties = [build_duty(self.crew, column, "", seat, by_id) for column in columns]
        duties.sort(key=lambda duty: duty.activities[0].start_s)
        return blocks, [evolve(duty, id=f"D{number}") for number, duty in enumerate(duties, 1)]
