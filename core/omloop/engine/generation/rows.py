"""The rows of a master problem, and what is left of them once some columns are fixed."""

from __future__ import annotations

from typing import Literal

import numpy as np
from attrs import define, evolve, field, frozen
from numpy.typing import ArrayLike

from omloop.engine.compiled import Floats, Ints, Mask
from omloop.engine.generation.columns import Columns

TOLERANCE = 1e-4


@frozen(kw_only=True, eq=False)
class Rows:
    """Each unit that a row falls short of `target` costs `highest_dual`, and each unit over it
    `-lowest_dual`.

    So no master is ever infeasible. A row whose two limits are equal constrains nothing and only carries a
    price.

    A *connection* is a row on which a solution can be decided before its columns are. It has up to two
    `ports`, and of the connections that share a port a solution uses one. One kind of column supplies a
    connection (entry -1) and another uses it (entry 1); where it is `shareable`, a supplied one may have
    extra users.
    """

    target: Floats
    lowest_dual: Floats
    highest_dual: Floats
    first_dual: Floats
    stiffness: Floats
    """How fast a first-order master moves the row's dual, relative to the others."""
    room: Floats
    """The most that one more column may put into the row."""
    connection: Mask
    shareable: Mask
    ports: Ints
    """Two for each row, -1 for none."""
    settled: Mask
    """Connections that are certain to be supplied."""

    def __len__(self) -> int:
        return len(self.target)

    @property
    def binding(self) -> Mask:
        return self.lowest_dual < self.highest_dual

    @property
    def work(self) -> Mask:
        """The rows that still ask for one column."""
        return (np.abs(self.target - 1) < TOLERANCE) & (self.highest_dual > 0) & self.binding

    def after(self, fixed: Columns) -> Rows:
        """What the other columns still have to do."""
        activity = fixed.activity(len(self))
        rows, values = fixed.entries["row"], fixed.entries["value"]
        certain = self.connection[rows] & ((values < 0) | (self.ports[rows].max(axis=1, initial=-1) >= 0))
        return evolve(self, target=self.target - activity, room=self.room - activity).settling(rows[certain])

    def settling(self, connections: ArrayLike) -> Rows:
        """Commits to some connections, and so closes their rivals."""
        settled = self.settled.copy()
        settled[np.asarray(connections, dtype=np.int64)] = True
        taken = np.zeros(self.ports.max(initial=0) + 2, dtype=bool)
        taken[self.ports[settled]] = True
        taken[-1] = False
        closed = (taken[self.ports[:, 0]] | taken[self.ports[:, 1]]) & ~settled
        return evolve(
            self,
            settled=settled,
            room=np.where(closed, 0.0, self.room),
            lowest_dual=np.where(settled & self.shareable & self.binding, 0.0, self.lowest_dual),
        )

    def without(self, rows: ArrayLike) -> Rows:
        """Neither asks for these rows nor lets a column touch them."""
        gone = np.zeros(len(self), dtype=bool)
        gone[np.asarray(rows)] = True
        return evolve(self.priced(gone, 0.0), room=np.where(gone, 0.0, self.room))

    def priced(self, rows: ArrayLike, prices: ArrayLike) -> Rows:
        """Lifts the demands of these rows, and fixes their duals."""
        lowest, highest = self.lowest_dual.copy(), self.highest_dual.copy()
        lowest[np.asarray(rows)] = highest[np.asarray(rows)] = prices
        return evolve(self, lowest_dual=lowest, highest_dual=highest)

    def retargeted(self, row: int, target: float) -> Rows:
        targets = self.target.copy()
        targets[row] = target
        return evolve(self, target=targets)

    def violation(self, solution: Columns) -> Floats:
        """What each row charges a whole solution for missing it. The least miss counts as a whole unit."""
        shortfall = self.target - solution.activity(len(self))
        lowest = self.lowest_dual.copy()
        supplied = solution.entries["row"][solution.entries["value"] < 0]
        lowest[supplied[self.shareable[supplied]]] = 0.0
        rate = np.where(shortfall > 0, self.highest_dual, -lowest)
        missed = self.binding & (np.abs(shortfall) > TOLERANCE)
        return np.where(missed, rate * np.maximum(np.abs(shortfall), 1 + 0.5 * np.abs(shortfall) - 0.5), 0.0)

    def cost(self, solution: Columns) -> float:
        """The columns' costs, with the prices of the rows that only carry one."""
        return float(solution.reduced_cost(np.where(self.binding, 0.0, self.lowest_dual)).sum())

    def objective(self, solution: Columns) -> float:
        return self.cost(solution) + float(self.violation(solution).sum())


@define
class RowsBuilder:
    """Numbers rows as they are added."""

    penalty: float
    """The cost of missing a row by one: more than any way of meeting it should cost."""
    count: int = 0
    _batches: list[dict[str, np.ndarray]] = field(factory=list)

    def add(
        self,
        count: int,
        sense: Literal["=", ">=", "<=", "free"],
        target: ArrayLike,
        *,
        dual: ArrayLike = 0.0,
        stiffness: float = 1.0,
        packing: bool = False,
        ports: Ints | None = None,
        shareable: bool = False,
    ) -> Ints:
        """`packing` rows have no negative entries, and never pass their target. `ports` make connections."""
        fields: dict[str, ArrayLike] = {
            "target": np.asarray(target, dtype=float),
            "lowest_dual": -self.penalty if sense in ("=", "<=") else 0.0,
            "highest_dual": self.penalty if sense in ("=", ">=") else 0.0,
            "first_dual": np.asarray(dual, dtype=float),
            "stiffness": stiffness,
            "room": np.asarray(target if packing else np.inf, dtype=float),
            "connection": ports is not None,
            "shareable": shareable,
            "settled": False,
        }
        batch = {name: np.broadcast_to(value, count) for name, value in fields.items()}
        batch["ports"] = np.full((count, 2), -1, np.int32) if ports is None else ports.astype(np.int32)
        self._batches.append(batch)
        self.count += count
        return np.arange(self.count - count, self.count, dtype=np.int32)

    def build(self) -> Rows:
        return Rows(
            **{name: np.concatenate([batch[name] for batch in self._batches]) for name in self._batches[0]}
        )
