"""Each trip's best successors at given duals, over all pairs but without visiting each."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from omloop.bounds.connections import Connections, Departures, Ints
from omloop.bounds.ways import Floats

_MOST_CELLS_KEPT = 25_000_000


class Scan:
    """A passage's cost is linear in the next trip's start, so one running minimum a queue serves every trip."""

    def __init__(self, connections: Connections) -> None:
        self._connections = connections
        self._departures = [Departures(connections, passage) for passage in connections.passages]
        self._kept: dict[tuple[int, int], np.ndarray] = {}
        self._cells_kept = 0

    def best(self, enter_dual: Floats, count: int, cost_per_s: float = 0.0) -> tuple[Ints, Ints, Floats]:
        """Pairs with their cost less `enter_dual`: for each trip the least, and the best at `count` places.

        `cost_per_s` is an extra charge on the gap.
        """
        first, second = self._connections.backward
        found = [(first, second, self._connections.cost(first, second) - enter_dual[second])]
        for number in range(len(self._departures)):
            found += self._best_of_passage(number, enter_dual, count, cost_per_s)
        first, second, value = (np.concatenate(part) for part in zip(*found, strict=True))
        real = np.isfinite(value)
        return first[real], second[real], value[real]

    def _best_of_passage(
        self, number: int, enter_dual: Floats, count: int, cost_per_s: float
    ) -> Iterator[tuple[Ints, Ints, Floats]]:
        connections, departures = self._connections, self._departures[number]
        passage, size = connections.passages[number], len(departures.trips)
        if size == 0:
            return
        rate = passage.cost_per_s + cost_per_s
        value = (rate * connections.start_s - enter_dual)[departures.trips]
        order = np.argsort(value, kind="stable")
        # Keys rise from queue to queue, so a running minimum from the right starts afresh in each.
        keys = departures.queue * size + np.argsort(order)
        best = order[np.minimum.accumulate(keys[::-1])[::-1] % size]
        best_value, best_trip = np.append(value[best], np.inf), np.append(departures.trips[best], 0)
        count = min(count, len(departures.places))
        for part, trips in enumerate(departures.chunks(departures.trips)):
            reached = self._reached(number, part, trips)
            values = best_value[reached]
            values += passage.cost[:, departures.places][connections.destination[trips]]
            rows, queues = np.arange(len(trips))[:, None], np.argpartition(values, count - 1)[:, :count]
            least = values[rows, queues] - rate * connections.end_s[trips, None]
            yield np.repeat(trips, count), best_trip[reached[rows, queues]].ravel(), least.ravel()

    def _reached(self, number: int, part: int, trips: Ints) -> np.ndarray:
        if (number, part) in self._kept:
            return self._kept[number, part]
        reached = np.ascontiguousarray(self._departures[number].first_reached(trips).T, dtype=np.int32)
        if self._cells_kept < _MOST_CELLS_KEPT:
            self._kept[number, part] = reached
            self._cells_kept += reached.size
        return reached
