"""What the slower proofs share: a solver that may give up, and the search for the limits that clash."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from omloop.bounds.ways import Floats

Clock = Callable[[], float]
"""The seconds that are left."""

# The solver cannot be interrupted, so this is how long a signal may have to wait.
_LONGEST_SOLVE_S = 1.0


class UndecidedError(Exception):
    """A proof ran out of time or room, and shows nothing either way."""


def any_solution(clock: Clock, size: int, **program: Any) -> Floats | None:
    """Of a programme in the terms of `scipy.optimize.milp`. None only where there is proven to be none."""
    from scipy.optimize import milp

    if (seconds := min(clock(), _LONGEST_SOLVE_S)) <= 0:
        raise UndecidedError
    found = milp(np.zeros(size), options={"time_limit": seconds}, **program)
    # SciPy gives a faulty model the same status as an infeasible one.
    if found.x is None and not found.message.startswith("The problem is infeasible"):
        raise UndecidedError
    return found.x


def clashing(limits: Iterable[str], possible_without: Callable[[set[str]], bool]) -> list[str]:
    """Of limits that cannot all be kept, some that still cannot. Time allowing, each of them is needed."""
    names, waived = list(limits), set[str]()
    for name in names:
        try:
            if not possible_without(waived | {name}):
                waived.add(name)
        except UndecidedError:
            continue
    return [name for name in names if name not in waived]
