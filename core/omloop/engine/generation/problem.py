"""What the loop needs to know of a problem: its rows, and the families from which columns come."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from attrs import evolve, frozen

from omloop.engine.compiled import Floats
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.rows import Rows

_MANY_ROWS, _PRECIOUS_BY_SCALE = 1200, 500


class Family(Protocol):
    """A source of legal, rightly priced columns. Its methods may be called from several threads at once."""

    @property
    def parts(self) -> tuple[int, ...]:
        """The searches that can be priced apart, such as one for each depot."""

    def restricted(self, rows: Rows) -> Family:
        """The same family, less the columns that would overfill `rows.room`."""

    def price(self, duals: Floats, parts: Sequence[int], effort: int, seed: int) -> Columns:
        """Some columns of negative reduced cost. Effort runs from 0 (quick) to 2 (thorough)."""


class Master(Protocol):
    def solve(self, rows: Rows, columns: Columns, amounts: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """Better amounts and duals, starting from the last ones."""

    def balance(self, promise: float, shortfall: float) -> None:
        """Hears after each round what new columns promise, and by how much the rows are missed."""

    def fresh(self) -> Master:
        """A master with the same settings that shares no state with this one."""


class Budget(Protocol):
    def expired(self) -> bool: ...

    def count(self, **amounts: float) -> None:
        """Records `iterations`, `pricing_seconds` and `master_seconds`."""


@frozen(eq=False)
class Problem:
    rows: Rows
    families: tuple[Family | None, ...]
    """A column's `family` is a position here. None stands for a family that is not to be priced."""
    scale: float
    """The size of a difference in cost that matters for one row."""

    @property
    def precious(self) -> bool:
        """Whether one more column costs more than all other choices together, as a very dear bus does."""
        return bool(self.rows.highest_dual.max() > _PRECIOUS_BY_SCALE * self.scale)

    @property
    def large(self) -> bool:
        """Whether there is so much work that the duals settle slowly."""
        return int(self.rows.work.sum()) > _MANY_ROWS

    def within(self, rows: Rows) -> Problem:
        families = tuple(family and family.restricted(rows) for family in self.families)
        return evolve(self, rows=rows, families=families)

    def pricing_only(self, numbers: Sequence[int]) -> Problem:
        return evolve(
            self, families=tuple(each if n in numbers else None for n, each in enumerate(self.families))
        )
