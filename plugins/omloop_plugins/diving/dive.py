"""One dive. Connections go first: they commit to little, and then buses and duties come apart.

Then come the columns that supply connections, which are the blocks, and last those that use them. A step that
costs much more than the others is tried again with a single decision, and then with the opposite one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from attrs import evolve

from omloop.engine import Columns, Relaxation, solve_integer

_WHOLE, _LIKELY, _TRACE = 0.97, 0.55, 0.03
_UNMET, _EXTRA_LOOKS, _PRECIOUS_JUMP = 0.7, 6, 20
_BOLD = 0.25
"""The share of a step's decisions that is taken even if none is likely."""
_UNHURRIED, _CONNECTIONS_BY, _LAST_OF_THE_TIME = 0.3, 0.45, 0.1
_PATIENT_LOOKS = 4
_FAR_OFF = 10
"""With more unmet than this, the objective is too rough to judge a step by."""
_JUMP = 0.4
"""A rise of this many times the problem's scale makes a step worth a second try."""

_TAIL_ROWS, _TAIL_COLUMNS, _MIP_COLUMNS, _MIP_NODES = 350, 60, 400, 20
"""HiGHS needs hundredths of a second for a tail of this size, and many seconds for one twice as large."""

Decision = Callable[[Relaxation], None]


def dive(relaxation: Relaxation, share: float, rounds: int, retries: int) -> Columns:
    scale, tail = relaxation.problem.scale, None
    seen: list[Columns] = []
    pressure, large = 0.0, relaxation.problem.large
    # Where no duties wait for the connections, they may take all of the time. Bold steps can cost a bus.
    hurried = (relaxation.rows.connection & relaxation.rows.binding).any() and not relaxation.problem.precious
    while True:
        if tail is None and _is_tail(relaxation):
            tail = relaxation
        if tail is not None:
            seen.append(relaxation.columns.take(relaxation.amounts > _TRACE))
        earlier, pressure = pressure, min(relaxation.pressure(), 1.0)
        pace = _pace(earlier, pressure, 1.0)
        step = min(1.0, share * 8 ** (pressure**2)) if pressure > _UNHURRIED else share
        # A step on connections costs the same however few are left, so the last ones go together.
        linking = max(step, min(_pace(earlier, pressure, _CONNECTIONS_BY), 1.0)) if hurried else step
        options = list(_connection_steps(relaxation, linking)) or list(_column_steps(relaxation, step, pace))
        if not options:
            break
        if relaxation.budget.expired():
            for decide in list(_column_steps(relaxation, 1.0, 1.0))[:1]:
                decide(relaxation)
            return relaxation.fixed
        before, trials = relaxation.objective, []
        looks = round(_PATIENT_LOOKS * min(1.5 * (1 - pressure), 1)) if large else 0
        for decide in options:
            trials.append(_tried(relaxation, decide, rounds, looks))
            if trials[-1][0] <= before + _allowed_rise(relaxation) or retries <= 0 or pressure > 0.8:
                break
            retries -= 1
        estimate, relaxation = min(trials, key=lambda trial: trial[0])
        if min(estimate, relaxation.objective) - min(0.3 * relaxation.promise, scale) > relaxation.cutoff:
            break
    return relaxation.fixed if tail is None else _mend_tail(tail, relaxation.fixed, Columns.join(seen))


def _pace(earlier: float, pressure: float, due: float) -> float:
    """The share of what is undecided that a step must decide: that which it takes of the time until `due`."""
    return (pressure - earlier) / max(due - pressure, _LAST_OF_THE_TIME)


def _allowed_rise(relaxation: Relaxation) -> float:
    problem = relaxation.problem
    return (
        _JUMP
        * problem.scale
        * (_PRECIOUS_JUMP if problem.precious else max(relaxation.shortfall / _FAR_OFF, 1))
    )


def _is_tail(relaxation: Relaxation) -> bool:
    """Whether only a small choice among columns is left."""
    rows, amounts = relaxation.rows, relaxation.amounts
    small = (rows.target[rows.highest_dual > 0] > 0.5).sum() <= _TAIL_ROWS
    small &= ((amounts > _TRACE) & (amounts < _WHOLE)).sum() <= _TAIL_COLUMNS
    return small and not _suppliers(relaxation).any()


def _mend_tail(tail: Relaxation, solution: Columns, seen: Columns) -> Columns:
    """Where the last steps lost much, as they often do, an integer programme tries them again."""
    rows, scale = tail.rows, tail.problem.scale
    dived = solution.take(~np.isin(solution.key, tail.fixed.key))
    settled = tail.fixed.cost.sum() + (rows.lowest_dual * rows.target)[~rows.binding].sum()
    room_to_gain = min(settled + rows.objective(dived), tail.cutoff) - tail.objective
    if room_to_gain < 0.5 * scale or tail.budget.expired():
        return solution
    reduced = tail.columns.reduced_cost(tail.duals)
    best = np.argsort(reduced)[:_MIP_COLUMNS]
    pool = dived + seen + tail.columns.take(best[reduced[best] < room_to_gain])
    pool = pool.take(np.unique(pool.key, return_index=True)[1])
    found = solve_integer(
        rows,
        pool,
        lambda: tail.budget.expired() or tail.pressure() > 1,
        seconds=tail.side_search_s,
        nodes=_MIP_NODES,
        start=dived,
    )
    return tail.fixed + found


def _suppliers(relaxation: Relaxation) -> np.ndarray:
    columns = relaxation.columns
    supplies = relaxation.rows.connection[columns.entries["row"]] & (columns.entries["value"] < 0)
    return (np.bincount(columns.owner, supplies, len(columns)) > 0) & (relaxation.amounts > 0.1)


def _tried(relaxation: Relaxation, decide: Decision, rounds: int, looks: int) -> tuple[float, Relaxation]:
    scale = relaxation.problem.scale
    trial, tolerance = relaxation.branch(), 0.02 * scale
    decide(trial)
    # A row that stays unmet may only need a column that quick pricing overlooks.
    if not trial.generate(rounds, tolerance, effort=0) and trial.shortfall > _UNMET:
        trial.generate(rounds, tolerance, effort=int(trial.problem.precious or trial.shortfall < _FAR_OFF))
    if not trial.problem.precious:
        # A long column takes much of a large pool with it, which must be rebuilt before the next choice.
        for _ in range(looks):
            if trial.objective < relaxation.objective + tolerance or trial.generate(
                rounds, tolerance, effort=1
            ):
                break
        return trial.objective, trial
    # Small rises do not matter here, but the step must be shown to leave every row within reach.
    for _ in range(_EXTRA_LOOKS):
        if trial.shortfall > _UNMET and trial.objective < relaxation.objective + 100 * scale:
            trial.generate(rounds, tolerance, effort=1)
    return trial.objective + (trial.shortfall > 2 * _UNMET) * trial.shortfall * 3 * scale, trial


def _connection_steps(relaxation: Relaxation, share: float) -> Iterator[Decision]:
    flows, ports = relaxation.flows(), relaxation.rows.ports
    undecided = np.flatnonzero((flows > _TRACE) & (flows < _WHOLE))
    if not len(undecided):
        return
    wanted, whole = math.ceil(share * flows[undecided].sum()), np.flatnonzero(flows >= _WHOLE).tolist()
    chosen: list[int] = []
    taken: set[int] = set()
    for row in [*whole, *undecided[np.argsort(-flows[undecided])[:wanted]].tolist()]:
        own = {port for port in ports[row].tolist() if port >= 0}
        if not own & taken and (flows[row] > _LIKELY or len(chosen) <= len(whole) + _BOLD * wanted):
            chosen.append(row)
            taken |= own
    yield lambda trial: trial.fix_connections(chosen)
    first = next((row for row in chosen if flows[row] < _WHOLE), chosen[0])
    if len(chosen) > len(whole) + 1:
        yield lambda trial: trial.fix_connections([first])
    yield lambda trial: trial.restrict(
        evolve(trial.rows, room=np.where(np.arange(len(flows)) == first, 0.0, trial.rows.room))
    )


def _column_steps(relaxation: Relaxation, share: float, pace: float) -> Iterator[Decision]:
    amounts, columns, rows = relaxation.amounts, relaxation.columns, relaxation.rows
    suppliers = _suppliers(relaxation)
    candidates = np.flatnonzero(suppliers if suppliers.any() and share < 1 else amounts > _TRACE)
    if not len(candidates):
        return
    candidates = candidates[np.argsort(-amounts[candidates])]
    whole = int((amounts[candidates] >= _WHOLE).sum())
    undecided = amounts[candidates[whole:]].sum()
    wanted = whole + math.ceil(share * undecided)
    least = whole + max(1, int(pace * undecided * (3 if suppliers.any() else 1.5)))
    room, chosen = rows.room.copy(), list[int]()
    is_work, done = rows.work, np.zeros(len(rows), bool)
    for rank, column in enumerate(columns.take(candidates[: max(wanted, 4 * least)])):
        likely = rank < wanted and amounts[candidates[rank]] >= _LIKELY
        if not likely and len(chosen) >= least:
            break
        if (likely or not done[column.rows].any()) and (column.values <= room[column.rows] + 1e-5).all():
            chosen.append(candidates[rank])
            room[column.rows] -= column.values
            done[column.rows] = is_work[column.rows]
    if chosen:
        yield lambda trial: trial.fix_columns(chosen)
    for other in candidates[whole + (len(chosen) == 1) :][:2] if chosen else ():
        yield partial(Relaxation.fix_columns, positions=[other])
