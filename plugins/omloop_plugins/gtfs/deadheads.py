"""Deadheads estimated from the straight line between places."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from omloop.model import Deadheads
from omloop_plugins.gtfs.geometry import distance_matrix_km
from omloop_plugins.gtfs.terminals import Spot


def apart_km(spots: Iterable[Spot], others: Iterable[Spot]) -> NDArray[np.float64]:
    return distance_matrix_km([(s.lat, s.lon) for s in spots], [(s.lat, s.lon) for s in others])


def estimate_deadheads(places: dict[str, Spot], detour: float, speed_kmh: float) -> Deadheads:
    """Rounding both measures up keeps the triangle inequality, so no chain beats a direct run."""
    km = np.ceil(apart_km(places.values(), places.values()) * detour * 1000) / 1000
    duration_s = np.maximum(np.ceil(km / speed_kmh * 60 - 1e-9), 1) * 60
    np.fill_diagonal(duration_s, np.inf)
    return Deadheads(
        places=tuple(places), duration_s=duration_s, km=km, climb_m=np.zeros_like(km), chained=False
    )


def override(estimated: Deadheads, listed: Deadheads) -> Deadheads:
    """A listed run is driven as listed, even where two estimates by way of a third place would be quicker.

    Only a run that some types may not drive makes it necessary to look for ways round.
    """
    given = np.isfinite(listed.duration_s)
    return Deadheads(
        places=estimated.places,
        duration_s=np.where(given, listed.duration_s, estimated.duration_s),
        km=np.where(given, listed.km, estimated.km),
        climb_m=listed.climb_m,
        vehicle_types=listed.vehicle_types,
        chained=bool(listed.vehicle_types),
    )
