"""The checker's replay of a schedule, worked out once for all who report on it."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from omloop.checker import Step, judge_duty, replay_block
from omloop.model import Instance, Schedule
from omloop.rules import DutyFacts

Result = TypeVar("Result")


def remember_last(derive: Callable[[Instance, Schedule], Result]) -> Callable[[Instance, Schedule], Result]:
    """The summary and every writer ask in turn about one schedule, which is frozen but cannot be hashed."""
    last: tuple[Instance, Schedule, Result] | None = None

    @wraps(derive)
    def remembered(instance: Instance, schedule: Schedule) -> Result:
        nonlocal last
        known = last
        if known is None or known[0] is not instance or known[1] is not schedule:
            known = last = instance, schedule, derive(instance, schedule)
        return known[2]

    return remembered
