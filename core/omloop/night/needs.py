"""What each bus needs in the night: its energy as stages of constant power, and the minutes it is at home."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

from attrs import frozen

from omloop.model import Curve, VehicleType

# A taper is followed by a staircase just below it, so that a session's energy is exact and never overstated.
_STAIR_RATIO = 1.03
_NARROWEST_SOC = 1e-4
_LEAST_KW = 0.01
_INSIDE = 1e-9

Stairs = list[tuple[float, float, float]]
"""(from state of charge, to state of charge, kW)."""


@frozen(kw_only=True, slots=False)
class Need:
    vehicle: str
    battery_kwh: float
    soc: float
    stages: tuple[tuple[float, float], ...]
    """(kWh, most kW), in the order in which the battery takes them."""
    first_minute: int
    end_minute: int

    @cached_property
    def kwh(self) -> float:
        return sum(kwh for kwh, _ in self.stages)

    @cached_property
    def minutes(self) -> float:
        """On a point that holds nothing back."""
        return sum(60 * kwh / kw for kwh, kw in self.stages)

    @cached_property
    def peak_kw(self) -> float:
        return max(kw for _, kw in self.stages)

    @property
    def mean_kw(self) -> float:
        return 60 * self.kwh / self.minutes


@frozen(kw_only=True)
class Stay:
    """A bus at its depot, from the end of its block to the start of the next day's."""

    vehicle: str
    kind: VehicleType
    soc: float
    arrives_s: float
    leaves_s: float


def needs_of(stays: list[Stay], point_kw: float) -> list[Need]:
    kinds = {stay.kind.name: stay.kind for stay in stays}
    stairs = {name: staircase(kind.curve, point_kw) for name, kind in kinds.items()}
    needs = []
    for stay in stays:
        battery_kwh = stay.kind.battery_kwh or 0.0
        stages = tuple(
            ((high - max(low, stay.soc)) * battery_kwh, kw)
            for low, high, kw in stairs[stay.kind.name]
            if high > stay.soc + _INSIDE
        )
        first_minute = math.ceil(stay.arrives_s / 60)
        if stages:
            needs.append(
                Need(
                    vehicle=stay.vehicle,
                    battery_kwh=battery_kwh,
                    soc=stay.soc,
                    stages=stages,
                    first_minute=first_minute,
                    end_minute=max(first_minute, math.floor(stay.leaves_s / 60)),
                )
            )
    return needs


def staircase(curve: Curve | None, point_kw: float) -> Stairs:
    """Steps that never exceed the curve. They stop short of 1 only where the curve dies away to nothing."""
    if curve is None:
        return [(0.0, 1.0, point_kw)]
    edges = sorted({0.0, 1.0, *(soc for soc in curve.breakpoints if 0 < soc < 1)})
    stairs: Stairs = []
    for low, high in pairwise(edges):
        for start, end, kw in _steps(curve, point_kw, low, high):
            if stairs and stairs[-1][2] == kw:
                stairs[-1] = (stairs[-1][0], end, kw)
            else:
                stairs.append((start, end, kw))
    while stairs and stairs[-1][2] < _LEAST_KW and stairs[-1][0] >= 1 - 10 * _NARROWEST_SOC:
        stairs.pop()
    return stairs


def _steps(curve: Curve, point_kw: float, low: float, high: float) -> Stairs:
    ends = [min(point_kw, curve.power_kw(soc)) for soc in (low, max(low, high - _INSIDE))]
    if max(ends) <= min(ends) * _STAIR_RATIO or high - low < _NARROWEST_SOC:
        return [(low, high, min(ends))]
    middle = (low + high) / 2
    return _steps(curve, point_kw, low, middle) + _steps(curve, point_kw, middle, high)
