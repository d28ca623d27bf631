"""One dive. Connections go first: they commit to little, and once they are fixed, buses and duties come apart."""

from __future__ import annotations

import math

import numpy as np

from omloop.engine import Columns, Relaxation
import os
T = lambda k, d: type(d)(os.environ.get(k, d))

_WHOLE = T("WHOLE", 0.97)
_TRACE = 0.03
_LIKELY = 0.55
_BOLD = T("BOLD", 0.25)
MODE = T("MODE", "links")


def dive(relaxation: Relaxation, share: float, rounds: int) -> Columns:
    tolerance = 0.02 * relaxation.problem.scale
    while True:
        step = min(1.0, share * 8 ** min(relaxation.pressure(), 1.0) ** 2)
        if not (_fix_connections(relaxation, step) or _fix_columns(relaxation, step)):
            break
        if relaxation.budget.expired():
            _fix_columns(relaxation, 1.0)
            break
        before = relaxation.objective
        relaxation.generate(rounds, tolerance, effort=0)
        # A row that stays unmet may only need a column that quick pricing overlooks.
        if relaxation.shortfall > 0.7:
            relaxation.generate(rounds, tolerance, effort=1)
        if T("DD", 0): print("dive", round(relaxation.objective), round(relaxation.promise), round(relaxation.shortfall,2), len(relaxation.fixed), relaxation.rows.settled.sum())
        if min(before, relaxation.objective) - min(relaxation.promise, 100 * tolerance) > relaxation.cutoff:
            break
    return relaxation.fixed


def _fix_connections(relaxation: Relaxation, share: float) -> bool:
    if MODE == "cols":
        return False
    flows, ports = relaxation.flows(), relaxation.rows.ports
    undecided = np.flatnonzero((flows > _TRACE) & (flows < _WHOLE))
    if not len(undecided):
        return False
    wanted = math.ceil(share * flows[undecided].sum())
    chosen, taken = [], set()
    whole = np.flatnonzero(flows >= _WHOLE)
    for row in [*whole, *undecided[np.argsort(-flows[undecided])[:wanted]]]:
        own = {port for port in ports[row].tolist() if port >= 0}
        if not own & taken and (flows[row] > _LIKELY or len(chosen) <= len(whole) + _BOLD * wanted):
            chosen.append(row)
            taken |= own
    relaxation.fix_connections(chosen)
    return True


def _fix_columns(relaxation: Relaxation, share: float) -> bool:
    amounts, columns, rows = relaxation.amounts, relaxation.columns, relaxation.rows
    candidates = np.flatnonzero(amounts > _TRACE)
    if not len(candidates):
        return False
    candidates = candidates[np.argsort(-amounts[candidates])]
    whole = int((amounts >= _WHOLE).sum())
    wanted = whole + math.ceil(share * amounts[candidates[whole:]].sum())
    room, chosen = rows.room.copy(), []
    for rank, (position, column) in enumerate(zip(candidates[:wanted], columns.take(candidates[:wanted]), strict=True)):
        if rank > whole and amounts[position] < _LIKELY:
            break
        if (column.values <= room[column.rows] + 1e-5).all():
            chosen.append(position)
            room[column.rows] -= column.values
    relaxation.fix_columns(chosen)
    return bool(chosen)
