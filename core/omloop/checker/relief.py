"""Where drivers meet buses: the chances of relief, and the pieces between them that need one driver each."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import define, field, frozen

from omloop.checker.basics import MOVES, SLACK_S, fault, is_measurable, trips_by_id
from omloop.clock import format_clock
from omloop.model import Activity, Block, Duty, Fault, Instance
from omloop.rules import Stretch


class ReliefWindow(NamedTuple):
    """While a bus may change drivers or stand alone. The first and the last of a block have no outer end."""

    start_s: float
    end_s: float
    place: str


def relief_windows(instance: Instance, block: Block) -> list[ReliefWindow]:
    """In time order."""
    moves = [step for step in block.activities if step.kind in MOVES]
    if not moves:
        return []
    first, last = moves[0], moves[-1]
    windows = {
        ReliefWindow(-math.inf, first.start_s, first.origin),
        ReliefWindow(last.end_s, math.inf, last.destination),
    }
    for before, after in pairwise(moves):
        stop = ReliefWindow(before.end_s, after.start_s, before.destination)
        place = instance.places.get(stop.place)
        if instance.given_blocks and after.origin != stop.place:
            windows |= {stop._replace(end_s=stop.start_s), ReliefWindow(stop.end_s, stop.end_s, after.origin)}
        elif instance.given_blocks or (
            place and place.relief and stop.end_s - stop.start_s + SLACK_S >= place.relief.min_stop_s
        ):
            windows.add(stop)
    trips = trips_by_id(instance)
    for step in moves:
        if step.kind == "trip" and (trip := trips.get(step.trip or "")):
            windows.update(ReliefWindow(call.time_s, call.time_s, call.place) for call in trip.reliefs)
    return sorted(windows)


@frozen
class Bus:
    """A block as its drivers see it."""

    moves: list[Activity]
    windows: list[ReliefWindow]
    pieces: list[Stretch]

    @classmethod
    def of(cls, instance: Instance, block: Block) -> Bus:
        moves = [step for step in block.activities if step.kind in MOVES]
        windows = relief_windows(instance, block)
        pieces = [
            Stretch(before.end_s, after.start_s, before.place, block.id)
            for before, after in pairwise(windows)
            if after.start_s > before.end_s
        ]
        if instance.given_blocks:
            # A given bus gets from one trip to the next without a driver of ours.
            trips = [step for step in moves if step.kind == "trip"]
            pieces = [
                piece for piece in pieces if any(piece.overlap_s(t.start_s, t.end_s) > 0 for t in trips)
            ]
        return cls(moves, windows, pieces)

    def windows_at(self, time_s: float, place: str) -> list[int]:
        return [
            number
            for number, window in enumerate(self.windows)
            if window.place == place and window.start_s - SLACK_S <= time_s <= window.end_s + SLACK_S
        ]


@define
class Buses:
    """The buses of a schedule, each worked out when a duty first names it."""

    instance: Instance
    blocks: Mapping[str, Block]
    _known: dict[str, Bus] = field(factory=dict, init=False)

    def get(self, name: str | None) -> Bus | None:
        if name is None or name not in self.blocks:
            return None
        if name not in self._known:
            block = self.blocks[name]
            self._known[name] = Bus.of(self.instance, block) if is_measurable(block) else Bus([], [], [])
        return self._known[name]


def driver_faults(buses: Buses, duties: Sequence[Duty]) -> Iterator[Fault]:
    drives = defaultdict(list)
    for duty in duties:
        for step in duty.activities:
            if step.kind == "drive":
                drives[step.vehicle].append((step.start_s - SLACK_S, step.end_s + SLACK_S, duty.id))
    for name in buses.blocks:
        bus = buses.get(name)
        for piece in bus.pieces if bus else ():
            aboard = [
                who for on_s, off_s, who in drives[name] if on_s <= piece.start_s and piece.end_s <= off_s
            ]
            if len(aboard) != 1:
                drivers = f"{len(aboard)} drivers ({', '.join(aboard)})" if aboard else "no driver"
                message = f"has {drivers} from {piece.place} until {format_clock(piece.end_s)}, and needs one"
                yield fault("one_driver", name, message, piece.start_s, len(aboard), 1)
