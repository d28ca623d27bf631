"""Books one depot's buses onto its calendar, in several ways, and keeps the best."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from omloop.night.calendar import Booking, Calendar, Floats, Prices, charge, minutes_of
from omloop.night.needs import Need
from omloop.night.shares import Share, share_out

TOLERANCE_KWH = 0.005

_ORDERS: tuple[Callable[[Need], float], ...] = (
    lambda need: need.first_minute,
    lambda need: need.end_minute - need.minutes,
    lambda need: need.end_minute - need.first_minute - need.minutes,
)
"""First come, the latest possible start, and the least time to spare."""


def fits(bookings: Iterable[Booking]) -> bool:
    return all(booking.short_kwh < TOLERANCE_KWH for booking in bookings)


def best_plan(needs: list[Need], calendar: Calendar, prices: Prices) -> list[Booking]:
    """The least shortfall, then the least cost; among equals the plan that is simplest to carry out."""
    flat = np.ptp(prices.by_minute) == 0
    ranked: list[tuple[float, float, int, list[Booking]]] = []
    for bookings in plans(needs, calendar, prices):
        if flat and fits(bookings):
            return bookings
        short_kwh = 0.0 if fits(bookings) else sum(booking.short_kwh for booking in bookings)
        cost = prices.cost([draw for booking in bookings for draw in booking.draws])
        ranked.append((round(short_kwh, 3), round(cost, 2), len(ranked), bookings))
    return min(ranked)[-1]


def plans(needs: list[Need], calendar: Calendar, prices: Prices) -> Iterator[list[Booking]]:
    for order in _ORDERS:
        yield list(_queue(needs, calendar, order))
    most_kw = min(calendar.free_points.max(), len(needs)) * max(need.peak_kw for need in needs)
    site_limited = bool(calendar.free_kw.max() < most_kw)
    # Behind a weak connection buses are held below their curves, and their mean power is the better guide.
    shares = share_out(needs, calendar, prices, tapers=not site_limited)
    joined = [_joined(need, own, prices) for need, own in zip(needs, shares, strict=True)]
    yield _follow(needs, joined, calendar, prices, _earliest)
    yield _follow(needs, shares, calendar, prices, _least_crowded)
    if np.isfinite(calendar.free_kw[0]):
        yield _follow(needs, shares, calendar, prices, _spread)


def a_queue_fits(needs: list[Need], calendar: Calendar) -> bool:
    return any(fits(_queue(needs, calendar, order)) for order in _ORDERS[1:])


def _queue(needs: list[Need], calendar: Calendar, order: Callable[[Need], float]) -> Iterator[Booking]:
    """Each bus in turn takes the earliest minutes that are left."""
    left = calendar.copy()
    return (left.book(charge(need, left.offer(need))) for need in sorted(needs, key=order))


def _joined(need: Need, shares: list[Share], prices: Prices) -> list[Share]:
    """One share for each period of one price, which leaves room for long unbroken sessions."""
    price = prices.by_minute[minutes_of(need)]
    firsts = np.flatnonzero(np.diff(price, prepend=np.inf)).tolist()
    return [
        (first, end, sum(minutes for start, _, minutes in shares if first <= start < end))
        for first, end in zip(firsts, [*firsts[1:], len(price)], strict=False)
    ]


def _earliest(offer: Floats, free_points: Floats, minutes: float, mean_kw: float) -> Floats:
    return _first_of(np.arange(len(offer)), offer, minutes, mean_kw)


def _least_crowded(offer: Floats, free_points: Floats, minutes: float, mean_kw: float) -> Floats:
    """This packs buses that share a slot onto its points with nothing lost (Gale and Ryser)."""
    return _first_of(np.lexsort((-free_points, -np.round(offer, 3))), offer, minutes, mean_kw)


def _spread(offer: Floats, free_points: Floats, minutes: float, mean_kw: float) -> Floats:
    """A low power throughout, which suits many points behind a weak connection."""
    return np.minimum(offer, mean_kw * minutes / len(offer))


def _first_of(ranking: NDArray[np.intp], offer: Floats, minutes: float, mean_kw: float) -> Floats:
    worth = np.minimum(offer[ranking] / mean_kw, 1.0)
    taken = ranking[np.cumsum(worth) - worth < minutes - 1e-6]
    allowed = np.zeros(len(offer))
    allowed[taken] = offer[taken]
    return allowed


def _follow(
    needs: list[Need],
    shares: list[list[Share]],
    calendar: Calendar,
    prices: Prices,
    place: Callable[[Floats, Floats, float, float], Floats],
) -> list[Booking]:
    """Places each bus's shares, and then tops up those that are still short from what is left."""
    left = calendar.copy()
    bookings = []
    for need, own in sorted(zip(needs, shares, strict=True), key=lambda pair: pair[0].end_minute):
        offer, free_points = left.offer(need), left.free_points[minutes_of(need)]
        allowed = np.zeros(len(offer))
        for first, end, minutes in own:
            allowed[first:end] = place(offer[first:end], free_points[first:end], minutes, need.mean_kw)
        bookings.append(left.book(charge(need, allowed)))
    for number, booking in enumerate(bookings):
        if booking.short_kwh > 0:
            left.release(booking)
            bookings[number] = left.book(_top_up(booking, left.offer(booking.need), prices))
    return bookings


def _top_up(booking: Booking, offer: Floats, prices: Prices) -> Booking:
    """Adds the fewest of the cheapest minutes that fill the battery, those nearest to its sessions first."""
    need, held = booking.need, booking.kw_by_minute()
    best = charge(need, offer)
    if best.short_kwh > 0:
        return best
    plugged, stay = np.flatnonzero(held), np.arange(len(held))
    distance = stay
    if len(plugged):
        after = np.minimum(np.searchsorted(plugged, stay), len(plugged) - 1)
        distance = np.minimum(abs(plugged[after] - stay), abs(stay - plugged[np.maximum(after - 1, 0)]))
    ranking = np.lexsort((distance, prices.by_minute[minutes_of(need)]))
    too_few, enough = 0, len(ranking)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        allowed = np.minimum(held, offer)
        allowed[ranking[:middle]] = offer[ranking[:middle]]
        trial = charge(need, allowed)
        if trial.short_kwh > 0:
            too_few = middle
        else:
            enough, best = middle, trial
    return best
