"""A depot's points and power, minute by minute over a day that repeats.

A bus takes a point and its peak power for every minute that it touches, so whatever is booked here is legal
at every instant.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from attrs import define, frozen
from numpy.typing import NDArray

from omloop.model import Charger, Energy
from omloop.night.needs import Need

DAY_MINUTES = 1440
_NEGLIGIBLE_KWH = 1e-6
_NEGLIGIBLE_KW = 1e-3

Floats = NDArray[np.float64]
Draw = tuple[float, float, float]
"""(start_s, end_s, kW)."""


@frozen(eq=False)
class Booking:
    need: Need
    draws: list[Draw]
    short_kwh: float

    def kw_by_minute(self) -> Floats:
        """The peak in each minute of the bus's stay."""
        first = self.need.first_minute
        peaks = [0.0] * (self.need.end_minute - first)
        for start_s, end_s, kw in self.draws:
            low, high = int(start_s // 60) - first, math.ceil(end_s / 60) - first
            if high > low:
                # Draws are in order, so only the first minute can be shared with an earlier one.
                peaks[low:high] = [max(kw, peaks[low])] + [kw] * (high - low - 1)
        return np.array(peaks)


def charge(need: Need, allowed_kw: Floats) -> Booking:
    """Charges as early and as fast as allowed in each minute of the stay, until the battery is full."""
    draws: list[Draw] = []
    changes = np.flatnonzero(np.diff(allowed_kw, prepend=-1.0)).tolist()
    stage, left_kwh = 0, need.stages[0][0]
    for first, end, cap in zip(
        changes, [*changes[1:], len(allowed_kw)], allowed_kw[changes].tolist(), strict=False
    ):
        now_s, end_s = 60.0 * (need.first_minute + first), 60.0 * (need.first_minute + end)
        while cap > _NEGLIGIBLE_KW and now_s < end_s:
            kw = min(cap, need.stages[stage][1])
            until_s = min(end_s, round(now_s + 3600 * left_kwh / kw, 6))
            if draws and draws[-1][1:] == (now_s, kw):
                draws[-1] = (draws[-1][0], until_s, kw)
            elif until_s > now_s:
                draws.append((now_s, until_s, kw))
            left_kwh -= (until_s - now_s) * kw / 3600
            now_s = until_s
            if now_s < end_s or left_kwh < _NEGLIGIBLE_KWH:
                stage += 1
                if stage == len(need.stages):
                    return Booking(need, draws, 0.0)
                left_kwh = need.stages[stage][0]
    return Booking(need, draws, left_kwh + sum(kwh for kwh, _ in need.stages[stage + 1 :]))


@define(eq=False)
class Calendar:
    """By minute of the day; infinite where there is no limit."""

    free_points: Floats
    free_kw: Floats

    @classmethod
    def used_by(cls, charges: Iterable[tuple[float, float, Iterable[Draw]]]) -> Calendar:
        """Less than nothing: the most that the day's charges, (start, end, draws), hold in each minute."""
        listed = list(charges)
        points = _peaks([(start_s, end_s, 1.0) for start_s, end_s, _ in listed])
        return cls(-points, -_peaks([draw for _, _, draws in listed for draw in draws]))

    def on(self, charger: Charger) -> Calendar:
        """What the charger has left beside this use."""
        points = math.inf if charger.points is None else charger.points
        site_kw = math.inf if charger.site_kw is None else charger.site_kw
        return Calendar(np.maximum(self.free_points + points, 0), np.maximum(self.free_kw + site_kw, 0))

    def copy(self) -> Calendar:
        return Calendar(self.free_points.copy(), self.free_kw.copy())

    def offer(self, need: Need) -> Floats:
        """The power to be had in each minute of the stay."""
        minutes = minutes_of(need)
        return np.where(self.free_points[minutes] >= 1, np.clip(self.free_kw[minutes], 0, need.peak_kw), 0.0)

    def book(self, booking: Booking) -> Booking:
        self._take(booking, 1)
        return booking

    def release(self, booking: Booking) -> None:
        self._take(booking, -1)

    def _take(self, booking: Booking, sign: int) -> None:
        minutes, peaks = minutes_of(booking.need), booking.kw_by_minute()
        self.free_points[minutes] -= sign * (peaks > 0)
        self.free_kw[minutes] -= sign * peaks


def minutes_of(need: Need) -> NDArray[np.intp]:
    return np.arange(need.first_minute, need.end_minute) % DAY_MINUTES


def _peaks(draws: list[Draw]) -> Floats:
    """The highest sum in each minute, with all days laid over one another."""
    day_s = 60.0 * DAY_MINUTES
    events = []
    for start_s, end_s, amount in draws:
        for day in range(math.floor(start_s / day_s), math.ceil(end_s / day_s)):
            events += [(max(0.0, start_s - day * day_s), amount), (min(day_s, end_s - day * day_s), -amount)]
    events.sort()
    peaks, level = np.zeros(DAY_MINUTES), 0.0
    for (start_s, amount), (end_s, _) in pairwise(events):
        level += amount
        if end_s > start_s:
            minutes = peaks[math.floor(start_s / 60) : math.ceil(end_s / 60)]
            np.maximum(minutes, level, out=minutes)
    return peaks


class Prices:
    """The tariff, by minute and summed from midnight."""

    def __init__(self, energy: Energy) -> None:
        tariff = energy.tariff or ((0.0, energy.cost_per_kwh),)
        times_s, prices = zip(*tariff, strict=True)
        self._edges_s = np.array([0.0, *times_s, 60.0 * DAY_MINUTES])
        self._sums = np.concatenate([[0.0], np.cumsum(np.diff(self._edges_s) * [prices[-1], *prices])])
        sums = self._sum_until(np.linspace(0, 60 * DAY_MINUTES, DAY_MINUTES + 1, dtype=np.float64))
        self.by_minute: Floats = np.round(np.diff(sums) / 60.0, 9)

    def cost(self, draws: list[Draw]) -> float:
        if not draws:
            return 0.0
        starts_s, ends_s, kw = np.array(draws).T
        return float((self._sum_until(ends_s) - self._sum_until(starts_s)) @ kw / 3600)

    def _sum_until(self, times_s: Floats) -> Floats:
        days, within_s = np.divmod(times_s, 60.0 * DAY_MINUTES)
        return days * self._sums[-1] + np.interp(within_s, self._edges_s, self._sums)
