"""What buses share at a place, at every moment: charging points, the grid connection and parking."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from omloop.checker.basics import SLACK_S, fault, stops
from omloop.checker.replay import Step, charger_at
from omloop.clock import format_clock
from omloop.model import Block, Fault, Instance

# A schedule file rounds its kWh, which moves the power that they imply.
_SLACK_SHARE = 1e-4
_WORDS = {
    "points": "{value:g} buses charge at once, and there are {limit:g} points",
    "site_kw": "buses draw {value:g} kW, and the site gives {limit:g}",
    "parking": "{value:g} buses stand at once, and there is room for {limit:g}",
}


class _Load(NamedTuple):
    """What one bus takes of a place; it runs straight from `first` to `last`."""

    bus: str
    start_s: float
    end_s: float
    first: float = 1.0
    last: float = 1.0

    def at(self, time_s: float) -> float:
        return self.first + (self.last - self.first) * (time_s - self.start_s) / (self.end_s - self.start_s)


def site_faults(instance: Instance, replays: Sequence[tuple[Block, Sequence[Step]]]) -> Iterator[Fault]:
    loads: defaultdict[tuple[str, str, float], list[_Load]] = defaultdict(list)
    for block, steps in replays:
        for step in steps:
            charge = step.activity
            charger = charger_at(instance, charge.origin) if charge.kind == "charge" else None
            if charger and charger.points is not None:
                loads["points", charge.origin, charger.points].append(
                    _Load(block.id, charge.start_s, charge.end_s)
                )
            if charger and charger.site_kw is not None:
                loads["site_kw", charge.origin, charger.site_kw] += [
                    _Load(block.id, draw.start_s, draw.end_s, draw.first_kw, draw.last_kw)
                    for draw in step.draws
                ]
        for stop in stops(block):
            place = instance.places.get(stop.origin)
            if place and place.parking is not None:
                loads["parking", stop.origin, place.parking].append(_Load(block.id, stop.start_s, stop.end_s))
    for (rule, name, limit), taken in loads.items():
        for time_s, until_s, value, buses in _overloads(taken, limit):
            stated = _WORDS[rule].format(value=value, limit=limit)
            message = f"{stated} ({', '.join(buses)}; until {format_clock(until_s)})"
            yield fault(rule, name, message, time_s, value, limit)


def _overloads(loads: Sequence[_Load], limit: float) -> Iterator[tuple[float, float, float, list[str]]]:
    """Start, end, peak and buses of each overload. A sum of straight lines peaks where one ends."""
    lasting = [load for load in loads if load.end_s - load.start_s > SLACK_S]
    # A bus may take over at the very moment that another leaves.
    events = [(load.start_s + SLACK_S, True, number) for number, load in enumerate(lasting)]
    events += [(load.end_s, False, number) for number, load in enumerate(lasting)]
    allowed = limit * (1 + _SLACK_SHARE) + 1e-9
    present: dict[int, _Load] = {}
    ceiling, since_s, until_s, peak = 0.0, 0.0, 0.0, 0.0
    buses: dict[str, None] = {}
    for time_s, starts, number in sorted(events):
        load = lasting[number]
        if starts:
            present[number] = load
            ceiling += max(load.first, load.last)
        total = sum(one.at(time_s) for one in present.values()) if ceiling > allowed else 0.0
        if total > allowed:
            moment_s = load.start_s if starts else time_s
            if buses and starts and total - load.at(time_s) <= allowed and moment_s > until_s + SLACK_S:
                yield since_s, until_s, peak, list(buses)
                buses = {}
            if not buses:
                since_s, peak = moment_s, 0.0
            until_s, peak = moment_s, max(peak, total)
            buses.update(dict.fromkeys(one.bus for one in present.values()))
        if not starts:
            del present[number]
            ceiling -= max(load.first, load.last)
    if buses:
        yield since_s, until_s, peak, list(buses)
