"""The linear programme that shares a depot's night among its buses.

The day is cut into slots. A variable holds the minutes at full power that one bus gets in one slot, and a row
limits each slot's points and power. Minutes left out cost more than any price, by the energy at the top of
the battery that they would have brought. The answer only guides the booking, which is what makes a plan legal.
"""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from omloop.night.calendar import DAY_MINUTES, Calendar, Floats, Prices, minutes_of
from omloop.night.needs import Need

# Slots follow every change of the problem until that would take more variables than this.
_MOST_VARIABLES = 9000
_SHORTFALL_STEPS = 6
_TIE = 1e-4

Share = tuple[int, int, float]
"""(first, end, minutes at full power), with both ends counted in minutes from the start of the stay."""
Column = tuple[float, float, dict[int, float]]
"""(cost, upper bound, coefficient by row)."""


def share_out(needs: list[Need], calendar: Calendar, prices: Prices) -> list[list[Share]]:
    slot_of = _slots(needs, calendar, prices)
    slots = int(slot_of[-1]) + 1
    price = prices.by_minute - prices.by_minute.min()
    price = price / (price.max() or 1.0)
    top_kw = max(need.peak_kw for need in needs)
    usable = (calendar.free_points >= 1) & (calendar.free_kw > 0)
    columns: list[Column] = []
    owners: list[tuple[int, int, int]] = []
    for number, need in enumerate(needs):
        minutes = minutes_of(need)
        firsts = np.flatnonzero(np.diff(slot_of[minutes], prepend=-1)).tolist()
        weight = need.mean_kw / top_kw
        for first, end in zip(firsts, [*firsts[1:], len(minutes)], strict=False):
            slot, lateness = int(slot_of[minutes[first]]), first / DAY_MINUTES
            # Among equals, cheap minutes come early and dear ones late, where the taper takes little energy.
            cost = weight * (price[minutes[first]] * (1 - 20 * _TIE * lateness) + _TIE * lateness)
            rows = {2 * slots + number: 1.0, slot: 1.0, slots + slot: weight}
            columns.append((cost, float(usable[minutes[first:end]].sum()), rows))
            owners.append((number, first, end))
    wanted = [
        math.ceil(need.minutes - 1e-6) if np.isfinite(calendar.free_points[0]) else need.minutes
        for need in needs
    ]
    for number, need in enumerate(needs):
        for step, kw in enumerate(_last_powers(need)):
            # Each further step costs a little more, so that a shortfall is spread over the buses.
            cost = 1000 * kw / top_kw * (1 + 0.01 * step)
            columns.append((cost, wanted[number] / _SHORTFALL_STEPS, {2 * slots + number: 1.0}))
    limits = [np.bincount(slot_of, free) for free in (calendar.free_points, calendar.free_kw / top_kw)]
    lower = np.concatenate([np.full(2 * slots, -np.inf), wanted])
    # HiGHS fixes its number of threads once for each thread that calls it, and the solver sets its own.
    with ThreadPoolExecutor(1) as pool:
        values = pool.submit(_solve, columns, lower, np.concatenate([*limits, wanted])).result()
    shares: list[list[Share]] = [[] for _ in needs]
    for (number, first, end), value in zip(owners, values, strict=False):
        if value > 1e-6:
            shares[number].append((first, end, value))
    return shares


def _slots(needs: list[Need], calendar: Calendar, prices: Prices) -> NDArray[np.intp]:
    """The slot of each minute of the day."""
    starts = np.zeros(DAY_MINUTES, dtype=bool)
    for free in (calendar.free_points, calendar.free_kw):
        starts[1:] |= free[1:] != free[:-1]
    starts[[minute % DAY_MINUTES for need in needs for minute in (need.first_minute, need.end_minute)]] = True
    days_at_home = sum(need.end_minute - need.first_minute for need in needs) / DAY_MINUTES
    if starts.sum() * days_at_home > _MOST_VARIABLES / 2:
        starts[:] = False
        starts[:: max(5, math.ceil(DAY_MINUTES * days_at_home / _MOST_VARIABLES))] = True
    starts[1:] |= prices.by_minute[1:] != prices.by_minute[:-1]
    starts[0] = True
    return np.cumsum(starts) - 1


def _last_powers(need: Need) -> list[float]:
    """The mean power in equal parts of the charging time, the last part first."""
    kwh, kw = np.array(need.stages).T
    times = np.concatenate([[0.0], np.cumsum(60 * kwh / kw)])
    gained = np.interp(np.linspace(0, times[-1], _SHORTFALL_STEPS + 1), times, np.cumsum([0.0, *kwh]))
    return list(np.diff(gained)[::-1] * 60 * _SHORTFALL_STEPS / times[-1])


def _solve(columns: list[Column], lower: Floats, upper: Floats) -> list[float]:
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    none = np.zeros(0, dtype=np.int32)
    highs.addRows(len(lower), lower, upper, 0, none, none, np.zeros(0))
    costs, bounds, rows = zip(*columns, strict=True)
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    highs.addCols(
        len(columns),
        np.array(costs),
        np.zeros(len(columns)),
        np.array(bounds),
        int(starts[-1]),
        starts[:-1],
        np.array([row for entries in rows for row in entries], dtype=np.int32),
        np.array([value for entries in rows for value in entries.values()]),
    )
    highs.run()
    return list(highs.getSolution().col_value)
