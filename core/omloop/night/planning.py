"""From a schedule to the night's sessions, depot by depot."""

from __future__ import annotations

from collections import defaultdict

from omloop.model import Charger, Instance, Schedule
from omloop.night.booking import TOLERANCE_KWH, best_plan
from omloop.night.calendar import DAY_MINUTES, Booking, Calendar, Draw, Prices
from omloop.night.needs import Stay, needs_of
from omloop.night.remedies import beyond_help, find_remedies
from omloop.night.results import Night, NightSession, Shortfall
from omloop.replays import bus_days, remember_last


@remember_last
def plan_night(instance: Instance, schedule: Schedule) -> Night:
    """Plans around the charges inside the blocks, which come back every day."""
    stays: dict[str, list[Stay]] = defaultdict(list)
    day_charges: dict[str, list[tuple[float, float, list[Draw]]]] = defaultdict(list)
    for day in bus_days(instance, schedule):
        if day.electric is None or not day.steps:
            continue
        for step in day.charges:
            peaks = [(draw.start_s, draw.end_s, max(draw.first_kw, draw.last_kw)) for draw in step.draws]
            day_charges[step.activity.origin].append((step.activity.start_s, step.activity.end_s, peaks))
        stays[day.block.depot].append(
            Stay(
                vehicle=day.block.id,
                kind=day.electric,
                soc=max(0.0, day.steps[-1].soc_after or 0.0),
                arrives_s=day.block.activities[-1].end_s,
                leaves_s=day.block.activities[0].start_s + 60 * DAY_MINUTES,
            )
        )
    prices = Prices(instance.energy)
    sessions, shortfalls, warnings, notes = [], [], [], []
    for depot, home in stays.items():
        place = instance.places[depot]
        name, charger = place.label or depot, place.charger
        served = [
            stay for stay in home if charger and stay.kind.name in (charger.vehicle_types or {stay.kind.name})
        ]
        if len(served) < len(home):
            notes.append(_note(name, charger, [stay for stay in home if stay not in served]))
        if charger is None or not (needs := needs_of(served, charger.kw)):
            continue
        held = Calendar.used_by(day_charges[depot])
        bookings = best_plan(needs, held.on(charger), prices)
        sessions += [session for booking in bookings for session in _sessions(booking, depot, prices)]
        short = {each.need.vehicle: each.short_kwh for each in bookings if each.short_kwh >= TOLERANCE_KWH}
        if short:
            remedies = find_remedies(served, charger, held, prices)
            hopeless = tuple(sorted(beyond_help(served)))
            shortfalls.append(
                Shortfall(depot=depot, kwh_by_vehicle=short, remedies=remedies, beyond_help=hopeless)
            )
            warnings.append(_warning(name, charger, shortfalls[-1]))
    return Night(
        sessions=tuple(sorted(sessions, key=lambda session: (session.start_s, session.vehicle))),
        shortfalls=tuple(shortfalls),
        warnings=tuple(warnings),
        notes=tuple(notes),
    )


def _sessions(booking: Booking, depot: str, prices: Prices) -> list[NightSession]:
    runs: list[list[Draw]] = []
    for draw in booking.draws:
        if runs and runs[-1][-1][1] == draw[0]:
            runs[-1].append(draw)
        else:
            runs.append([draw])
    sessions, soc = [], booking.need.soc
    for run in runs:
        gain = sum((end_s - start_s) * kw for start_s, end_s, kw in run) / 3600 / booking.need.battery_kwh
        sessions.append(
            NightSession(
                vehicle=booking.need.vehicle,
                depot=depot,
                power=tuple(run),
                soc_before=soc,
                soc_after=min(1.0, soc + gain),
                cost=prices.cost(run),
            )
        )
        soc += gain
    return sessions


def _buses(count: int) -> str:
    return "1 bus" if count == 1 else f"{count} buses"


def _note(depot: str, charger: Charger | None, stays: list[Stay]) -> str:
    kwh = sum((1 - stay.soc) * (stay.kind.battery_kwh or 0.0) for stay in stays)
    kinds = "" if charger is None else " for " + ", ".join(sorted({stay.kind.name for stay in stays}))
    need = f"{kwh:,.0f} kWh for {_buses(len(stays))}"
    return f"{depot} has no charger{kinds}, so the night's {need} is not planned."


def _warning(depot: str, charger: Charger, shortfall: Shortfall) -> str:
    text = (
        f"The night's charging does not fit at {depot}: "
        f"{_buses(len(shortfall.kwh_by_vehicle))} would leave "
        f"{shortfall.kwh:,.{1 if shortfall.kwh >= 1 else 2}f} kWh short of full in all."
    )
    if shortfall.beyond_help:
        text += f" No charger would do for {', '.join(shortfall.beyond_help)}: too little time at the depot."
    if shortfall.remedies:
        changes = ", or with ".join(_change(charger, new) for new in shortfall.remedies)
        text += f" {'The others' if shortfall.beyond_help else 'It'} would fit with {changes}."
    return text


def _change(old: Charger, new: Charger) -> str:
    changes = []
    if new.points != old.points:
        changes.append(f"{new.points} points (now {old.points})")
    if new.kw != old.kw:
        changes.append(f"{new.kw:,g} kW a point (now {old.kw:,g})")
    if new.site_kw != old.site_kw:
        changes.append(f"{new.site_kw:,g} kW for the site (now {old.site_kw:,g})")
    return " and ".join(changes)
