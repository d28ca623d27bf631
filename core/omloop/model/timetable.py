"""Trips, and the empty runs between places."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray


@frozen
class ReliefCall:
    """A moment inside a trip at which the driver may change."""

    place: str
    time_s: float


@frozen(kw_only=True)
class Trip:
    id: str
    origin: str
    start_s: float
    destination: str
    end_s: float
    km: float
    route: str = ""
    min_layover_s: float = 0.0
    vehicle_types: frozenset[str] = frozenset()
    """The types that may drive it; empty for all."""
    reliefs: tuple[ReliefCall, ...] = ()
    """In time order, from `start_s` to `end_s`."""
    kwh: float | None = None
    """Its own consumption, which replaces that of the vehicle type."""
    climb_m: float = 0.0
    agency_block: str = ""

    def allows(self, vehicle_type: str) -> bool:
        return not self.vehicle_types or vehicle_type in self.vehicle_types


@frozen(kw_only=True)
class Deadhead:
    origin: str
    destination: str
    duration_s: float
    km: float
    climb_m: float = 0.0
    vehicle_types: frozenset[str] = frozenset()
    """The types that may drive it; empty for all."""


@frozen(kw_only=True, eq=False)
class Deadheads:
    """The listed empty runs, as matrices by origin and destination. An unlisted pair takes for ever."""

    places: tuple[str, ...]
    duration_s: NDArray[np.float64]
    km: NDArray[np.float64]
    climb_m: NDArray[np.float64]
    vehicle_types: Mapping[tuple[str, str], frozenset[str]] = field(factory=dict)
    """Only the pairs that some types may not drive."""
    chained: bool = True
    """False where the table is known to list the best way between every pair, so that no chain is sought."""
    index: Mapping[str, int] = field(init=False)

    @index.default
    def _number_places(self) -> Mapping[str, int]:
        return {name: number for number, name in enumerate(self.places)}

    @classmethod
    def from_rows(cls, places: Iterable[str], rows: Iterable[Deadhead]) -> Deadheads:
        """A row serves both directions unless the reverse is listed too."""
        names, listed = tuple(places), list(rows)
        shape = (len(names), len(names))
        index = {name: number for number, name in enumerate(names)}
        duration_s, km, climb_m = np.full(shape, np.inf), np.zeros(shape), np.zeros(shape)
        types = {}
        mirrored = [(row.destination, row.origin, -row.climb_m, row) for row in listed]
        for origin, destination, climb, row in mirrored + [
            (row.origin, row.destination, row.climb_m, row) for row in listed
        ]:
            cell = index[origin], index[destination]
            duration_s[cell], km[cell], climb_m[cell] = row.duration_s, row.km, climb
            types[origin, destination] = row.vehicle_types
        limited = {pair: allowed for pair, allowed in types.items() if allowed}
        return cls(places=names, duration_s=duration_s, km=km, climb_m=climb_m, vehicle_types=limited)

    def get(self, origin: str, destination: str) -> Deadhead | None:
        if origin not in self.index or destination not in self.index:
            return None
        cell = self.index[origin], self.index[destination]
        if not np.isfinite(self.duration_s[cell]):
            return None
        return Deadhead(
            origin=origin,
            destination=destination,
            duration_s=float(self.duration_s[cell]),
            km=float(self.km[cell]),
            climb_m=float(self.climb_m[cell]),
            vehicle_types=self.vehicle_types.get((origin, destination), frozenset()),
        )
