"""The points or power with which a night that does not fit would."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from attrs import evolve

from omloop.model import Charger
from omloop.night.booking import a_queue_fits, fits, plans
from omloop.night.calendar import Calendar, Prices, charge
from omloop.night.needs import Stay, needs_of

_STEP_KW = 10
_PRECISION = 0.02
_STRONGEST_POINT_KW = 2000
# A larger depot tries only queues, which are quick and may ask for a little more than it needs.
_MOST_BUSES_FOR_SHARING = 24


def beyond_help(stays: list[Stay]) -> set[str]:
    """The buses that no charger fills in their time at home."""
    needs = needs_of(stays, _STRONGEST_POINT_KW)
    return {need.vehicle for need in needs if need.minutes > need.end_minute - need.first_minute}


def find_remedies(stays: list[Stay], charger: Charger, day: Calendar, prices: Prices) -> tuple[Charger, ...]:
    """More points or a larger connection, else both, and stronger points where a bus lacks the time.

    Each is tried with plans that `best_plan` makes too, so it is known to do. Buses beyond help keep a
    point throughout, and the remedy is for the others.
    """
    hopeless, day = beyond_help(stays), day.copy()
    for need in needs_of([stay for stay in stays if stay.vehicle in hopeless], charger.kw):
        day.book(charge(need, np.full(need.end_minute - need.first_minute, need.peak_kw)))
    stays = [stay for stay in stays if stay.vehicle not in hopeless]

    needs_at = cache(partial(needs_of, stays))

    def does(trial: Charger) -> bool:
        needs, calendar = needs_at(trial.kw), day.on(trial)
        if len(needs) > _MOST_BUSES_FOR_SHARING:
            return a_queue_fits(needs, calendar)
        return any(map(fits, plans(needs, calendar, prices)))

    def more_points(base: Charger) -> Charger | None:
        if base.points is None:
            return None
        most = len(stays) - int(day.free_points.min())
        return _least(lambda points: evolve(base, points=points), base.points, most, does)

    def more_power(base: Charger) -> Charger | None:
        if base.site_kw is None:
            return None
        most = math.ceil((len(stays) * base.kw - day.free_kw.min()) / _STEP_KW)
        least = math.ceil(base.site_kw / _STEP_KW)
        return _least(lambda steps: evolve(base, site_kw=float(steps * _STEP_KW)), least, most, does)

    if hopeless and (not stays or does(charger)):
        return ()
    unlimited = evolve(charger, points=None, site_kw=None)
    if not does(unlimited):
        least, most = math.ceil(charger.kw / _STEP_KW), _STRONGEST_POINT_KW // _STEP_KW
        stronger = _least(lambda steps: evolve(unlimited, kw=float(steps * _STEP_KW)), least, most, does)
        if stronger is None:
            return ()
        charger = evolve(charger, kw=stronger.kw)
        if does(charger):
            return (charger,)
    remedies = [more_points(charger), more_power(charger)]
    if not any(remedies) and (roomier := more_points(evolve(charger, site_kw=None))):
        remedies = [more_power(evolve(roomier, site_kw=charger.site_kw))]
    return tuple(remedy for remedy in remedies if remedy is not None)


def _least(
    build: Callable[[int], Charger], least: int, most: int, does: Callable[[Charger], bool]
) -> Charger | None:
    too_few, enough = least - 1, max(least, most)
    if not does(build(enough)):
        return None
    while enough - too_few > max(1, enough * _PRECISION):
        middle = (too_few + enough) // 2
        if does(build(middle)):
            enough = middle
        else:
            too_few = middle
    return build(enough)
