"""The linear programme that shares a depot's night among its buses.

The day is cut into slots. A variable holds the minutes at full power that one bus gets in one slot, and a row
limits each slot's points and power. Minutes left out cost more than any price, by the energy at the top of
the battery that they would have brought. The answer only guides the booking, which keeps a plan legal.

A bus's bill is the sum, over the changes of price, of the drop in price times the energy taken until then.
That energy is concave in the minutes charged. So where the price rises the term is convex, and a variable for
each phase of the curve gives it; where the price falls it is overestimated, at the first phase's power.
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
_PHASE_RATIO = 0.7
_TIE = 1e-4

Share = tuple[int, int, float]
"""(first, end, minutes at full power), with both ends counted in minutes from the start of the stay."""
Column = tuple[float, float, dict[int, float]]
"""(cost, upper bound, coefficient by row)."""


def share_out(needs: list[Need], calendar: Calendar, prices: Prices, *, tapers: bool) -> list[list[Share]]:
    """Without `tapers`, a bus is taken to draw its mean power throughout."""
    slot_of = _slots(needs, calendar, prices)
    slots = int(slot_of[-1]) + 1
    price = (prices.by_minute - prices.by_minute.min()) / (np.ptp(prices.by_minute) or 1.0)
    top_kw = max(need.peak_kw for need in needs)
    usable = (calendar.free_points >= 1) & (calendar.free_kw > 0)
    limits = [np.bincount(slot_of, free) for free in (calendar.free_points, calendar.free_kw / top_kw)]
    rows = [(-math.inf, limit) for limit in np.concatenate(limits).tolist()]
    columns: list[Column] = []
    owners: list[list[tuple[int, int, int]]] = []
    for need in needs:
        minutes = minutes_of(need)
        firsts = np.flatnonzero(np.diff(slot_of[minutes], prepend=-1)).tolist()
        spans = list(zip(firsts, [*firsts[1:], len(minutes)], strict=False))
        wanted = math.ceil(need.minutes - 1e-6) if np.isfinite(calendar.free_points[0]) else need.minutes
        phases = _phases(need) if tapers else [(need.minutes, need.mean_kw)]
        counted_in = {len(rows): 1.0}
        rows.append((wanted, wanted))
        for step, kw in enumerate(_last_powers(need)):
            # Each further step costs a little more, so that a shortfall is spread over the buses.
            columns.append(
                (1000 * kw / top_kw * (1 + 0.01 * step), wanted / _SHORTFALL_STEPS, dict(counted_in))
            )
        owners.append([])
        cost, next_price = 0.0, 0.0
        for first, end in reversed(spans):
            slot, drop = int(slot_of[minutes[first]]), price[minutes[first]] - next_price
            next_price += drop
            if end == len(minutes):
                cost += drop * phases[-1][1] / top_kw
            elif drop > -1e-9 or len(phases) == 1:
                cost += drop * phases[0][1] / top_kw
            else:
                columns += [(drop * kw / top_kw, length, {len(rows): -1.0}) for length, kw in phases]
                counted_in[len(rows)] = 1.0
                rows.append((0.0, math.inf))
            # Among equals, the cheapest minutes come early and dearer ones late, next to those.
            tie = _TIE * first / DAY_MINUTES * (1 - 20 * next_price) * need.mean_kw / top_kw
            entries = {**counted_in, slot: 1.0, slots + slot: need.mean_kw / top_kw}
            owners[-1].append((len(columns), first, end))
            columns.append((cost + tie, float(usable[minutes[first:end]].sum()), entries))
    # HiGHS fixes its number of threads once for each thread that calls it, and the solver sets its own.
    with ThreadPoolExecutor(1) as pool:
        values = pool.submit(_solve, columns, *np.array(rows).T.copy()).result()
    return [[(first, end, values[at]) for at, first, end in own if values[at] > 1e-6] for own in owners]


def _phases(need: Need) -> list[tuple[float, float]]:
    """(minutes, mean kW) of runs of stages with much the same power."""
    runs: list[list[tuple[float, float]]] = []
    for kwh, kw in need.stages:
        if not runs or kw < _PHASE_RATIO * runs[-1][0][1]:
            runs.append([])
        runs[-1].append((kwh, kw))
    hours = [sum(kwh / kw for kwh, kw in run) for run in runs]
    return [(60 * time, sum(kwh for kwh, _ in run) / time) for run, time in zip(runs, hours, strict=True)]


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
