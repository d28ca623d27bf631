"""A first-order master: an augmented Lagrangian, minimised one column at a time.

Its solutions are only nearly feasible, but a round costs milliseconds however many rows there are, and its
duals move smoothly, which is what pricing needs.
"""

from __future__ import annotations

import numpy as np
from attrs import define, evolve

from omloop.engine.compiled import Floats, Records, kernel, record
from omloop.engine.generation.columns import ENTRY, Columns, reduced_costs
from omloop.engine.generation.rows import Rows

_LIVE_ROW = record(pull="f8", lowest="f8", highest="f8", penalty="f8")
_LIVE_COLUMN = record(cost="f8", amount="f8", step="f8", first="i4", last="i4", index="i4", sleep="i4")
# A soft row with this much slack and no price is left out of a round: there are thousands, and few ever bind.
_IDLE_SLACK = 0.3
_SWEEPS_BY_LENGTH = 240
_BOOST_STEP, _MOST_BOOST = 1.5, 1e5
_HOPELESS_BY_PENALTY = 4
"""An unused column whose reduced cost is this many penalties sits a round out."""
_SLEEP_BY_PENALTY, _LONGEST_SLEEP = 4, 10
"""In sweeps. An unused column is passed over for longer the dearer it is."""


@define
class FirstOrderMaster:
    penalty: float
    """What a shortfall of one adds to a row's dual in a step."""
    steps: int = 8
    sweeps: int = 5
    boost: float = 1.0

    def fresh(self) -> FirstOrderMaster:
        return evolve(self)

    def balance(self, promise: float, shortfall: float) -> None:
        """Pulls harder while rows stay unmet and pricing has little to offer: some dual has far to go."""
        pull = self.penalty * self.boost * shortfall
        if shortfall > 0.2 and promise < 0.5 * pull:
            self.boost = min(_BOOST_STEP * self.boost, _MOST_BOOST)
        elif shortfall < 0.1 or promise > 4.0 * pull:
            self.boost = max(self.boost / _BOOST_STEP, 1.0)

    def solve(self, rows: Rows, columns: Columns, amounts: Floats, duals: Floats) -> tuple[Floats, Floats]:
        amounts, duals = amounts.copy(), np.clip(duals, rows.lowest_dual, rows.highest_dual)
        shortfall = rows.target - columns.activity(len(rows), amounts)
        limits = (rows.lowest_dual, rows.highest_dual, rows.stiffness)
        _descend(
            columns.headers,
            columns.entries,
            shortfall,
            *limits,
            amounts,
            duals,
            self.penalty * self.boost,
            self.steps,
            self.sweeps,
        )
        return amounts, duals


@kernel
def _descend(
    headers: Records,
    entries: Records,
    shortfall: Floats,
    lowest: Floats,
    highest: Floats,
    stiffness: Floats,
    amounts: Floats,
    duals: Floats,
    penalty: float,
    steps: int,
    sweeps: int,
) -> None:
    """Updates amounts and duals in place, on a compact copy of the promising columns and the rows they touch.

    A row's pull is dual + penalty * shortfall. Sweeps minimise over the amounts; a step then takes the pull,
    clipped to the row's limits, as the new dual.
    """
    reduced = reduced_costs(headers, entries, duals)
    local = np.full(len(duals), -1, np.int32)
    rows, row_of = np.empty(len(duals), _LIVE_ROW), np.empty(len(duals), np.int32)
    columns, packed = np.empty(len(headers), _LIVE_COLUMN), np.empty(len(entries), ENTRY)
    row_count = column_count = entry_count = position = 0
    for index in range(len(headers)):
        own = entries[position : position + headers[index].entries]
        position += len(own)
        if amounts[index] == 0 and reduced[index] > _HOPELESS_BY_PENALTY * penalty:
            continue
        column = columns[column_count]
        column_count += 1
        column.cost, column.amount, column.index = headers[index].cost, amounts[index], index
        column.first, column.sleep = entry_count, 0
        curvature = 1e-3 * penalty
        for entry in own:
            row = entry.row
            idle = (
                stiffness[row] < 1 and duals[row] == 0 and shortfall[row] > _IDLE_SLACK and highest[row] == 0
            )
            if idle or lowest[row] == highest[row]:
                column.cost -= duals[row] * entry.value
                continue
            if local[row] < 0:
                local[row], row_of[row_count] = row_count, row
                live = rows[row_count]
                live.lowest, live.highest, live.penalty = lowest[row], highest[row], penalty * stiffness[row]
                live.pull = duals[row] + live.penalty * shortfall[row]
                row_count += 1
            packed[entry_count].row, packed[entry_count].value = local[row], entry.value
            entry_count += 1
            curvature += penalty * stiffness[row] * entry.value**2
        column.last, column.step = entry_count, 1 / curvature
    # Short columns pass a change on slowly, and are cheap to sweep.
    sweeps = max(sweeps, min(_SWEEPS_BY_LENGTH * column_count // max(entry_count, 1), 8 * sweeps))
    for _ in range(steps):
        for _ in range(sweeps):
            _sweep(columns[:column_count], packed, rows, penalty)
        for index in range(row_count):
            live, row = rows[index], row_of[index]
            dual = min(max(live.pull, live.lowest), live.highest)
            live.pull += dual - duals[row]
            duals[row] = dual
    for row in range(len(duals)):
        if local[row] < 0:
            moved = duals[row] + steps * penalty * stiffness[row] * shortfall[row]
            duals[row] = min(max(moved, lowest[row]), highest[row])
    for column in columns[:column_count]:
        amounts[column.index] = column.amount


@kernel
def _sweep(columns: Records, entries: Records, rows: Records, penalty: float) -> None:
    for column in columns:
        if column.sleep > 0:
            column.sleep -= 1
            continue
        slope = column.cost
        for position in range(np.uint32(column.first), np.uint32(column.last)):
            row = rows[np.uint32(entries[position].row)]
            slope -= entries[position].value * min(max(row.pull, row.lowest), row.highest)
        change = max(-column.amount, -slope * column.step)
        if change == 0:
            column.sleep = min(_LONGEST_SLEEP, int(1 + _SLEEP_BY_PENALTY * slope / penalty))
            continue
        column.amount += change
        for position in range(np.uint32(column.first), np.uint32(column.last)):
            row = rows[np.uint32(entries[position].row)]
            row.pull -= row.penalty * entries[position].value * change
