"""The course of one charge on the battery's true curve.

A charge takes the integral of 1 / power over its kWh. Between two breakpoints a curve is monotone, so equal
power at both ends means constant power, which is exact; anything else is halved until Simpson's rule is sure.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from attrs import frozen

from omloop.checker.basics import SLACK_S, SLACK_SOC
from omloop.clock import HOUR
from omloop.model import Curve

# The power of some curves falls to nothing at 1, where the integral has no end.
_FULL = 1 - 1e-6
_NARROWEST_SOC = 1e-7
_JUST_BELOW = 1e-12
_LEAST_KW = 1e-9
_STEEPEST_RATIO = 1.1
_LARGEST_BEND = 1e-3
_NEWTON_STEPS = 30


class Draw(NamedTuple):
    """Power taken from the grid. It runs straight from `first_kw` to `last_kw`, and `kw` is its mean."""

    start_s: float
    end_s: float
    kw: float
    first_kw: float
    last_kw: float


class _Slice(NamedTuple):
    soc_gain: float
    mean_kw: float
    first_kw: float
    last_kw: float


@frozen
class Charge:
    """One battery on its way from one state of charge to another."""

    battery_kwh: float
    curve: Curve | None
    from_soc: float
    to_soc: float

    def least_s(self, cap_kw: float) -> float:
        """The time it needs, with the last sliver of charge forgiven."""
        return sum(self._seconds(part) for part in self._slices(cap_kw, self.to_soc - SLACK_SOC))

    def lowest_cap_kw(self, duration_s: float, most_kw: float) -> float:
        """The lowest constant cap that delivers it in time, or `most_kw` if none does.

        The time is convex in 1 / cap, and its slope is the energy taken at the cap, so Newton's method climbs
        to the answer from the mean power without passing it.
        """
        if duration_s <= 0:
            return most_kw
        cap_kw = max((self.to_soc - self.from_soc) * self.battery_kwh * HOUR / duration_s, _LEAST_KW)
        for _ in range(_NEWTON_STEPS):
            parts = list(self._slices(cap_kw, self.to_soc))
            late_s = sum(self._seconds(part) for part in parts) - duration_s
            if late_s <= SLACK_S or cap_kw >= most_kw:
                break
            capped_s = sum(self._seconds(part) for part in parts if part.mean_kw == cap_kw)
            if capped_s <= late_s:
                return most_kw
            cap_kw *= capped_s / (capped_s - late_s)
        return min(cap_kw, most_kw)

    def draws(self, cap_kw: float, start_s: float, end_s: float) -> Iterator[Draw]:
        """From `start_s` until the energy is in, or the bus leaves its point."""
        for part in self._slices(cap_kw, self.to_soc):
            if start_s >= end_s:
                return
            until_s = min(start_s + self._seconds(part), end_s)
            yield Draw(start_s, until_s, part.mean_kw, part.first_kw, part.last_kw)
            start_s = until_s

    def _seconds(self, part: _Slice) -> float:
        return part.soc_gain * self.battery_kwh / part.mean_kw * HOUR

    def _slices(self, cap_kw: float, to_soc: float) -> Iterator[_Slice]:
        curve, low, high = self.curve, self.from_soc, min(to_soc, _FULL)
        if high <= low:
            return
        if curve is None:
            yield _Slice(high - low, cap_kw, cap_kw, cap_kw)
            return

        def power_kw(soc: float) -> float:
            return min(cap_kw, max(curve.power_kw(max(soc, 0.0)), _LEAST_KW))

        edges = [low, *sorted(soc for soc in curve.breakpoints if low < soc < high), high]
        for first, last in pairwise(edges):
            first_kw, last_kw = power_kw(first), power_kw(max(first, last - _JUST_BELOW))
            if (first_kw == cap_kw) == (last_kw == cap_kw):
                yield from _halve(power_kw, first, last, first_kw, last_kw)
            else:
                knee = _knee(power_kw, cap_kw, *((first, last) if first_kw == cap_kw else (last, first)))
                yield from _halve(power_kw, first, knee, first_kw, cap_kw)
                yield from _halve(power_kw, knee, last, cap_kw, last_kw)


def _knee(power_kw: Callable[[float], float], cap_kw: float, capped: float, free: float) -> float:
    """Where the curve crosses the cap."""
    while abs(capped - free) > _NARROWEST_SOC:
        middle = (capped + free) / 2
        capped, free = (middle, free) if power_kw(middle) == cap_kw else (capped, middle)
    return capped


def _halve(
    power_kw: Callable[[float], float], first: float, last: float, first_kw: float, last_kw: float
) -> Iterator[_Slice]:
    pending = [(first, last, first_kw, last_kw)]
    while pending:
        first, last, first_kw, last_kw = pending.pop()
        if first_kw == last_kw:
            yield _Slice(last - first, first_kw, first_kw, last_kw)
            continue
        middle = (first + last) / 2
        middle_kw = power_kw(middle)
        steep = max(first_kw, last_kw) > _STEEPEST_RATIO * min(first_kw, last_kw)
        bent = abs(first_kw + last_kw - 2 * middle_kw) > _LARGEST_BEND * middle_kw
        if (steep or bent) and last - first > _NARROWEST_SOC:
            pending += [(middle, last, middle_kw, last_kw), (first, middle, first_kw, middle_kw)]
        else:
            yield _Slice(last - first, 6 / (1 / first_kw + 4 / middle_kw + 1 / last_kw), first_kw, last_kw)
