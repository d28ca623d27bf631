"""Completion bounds for duties: the best that the rest of a duty could do if it needed no breaks.

A bound depends on the time by which the duty must end, so each task has one for each of LANES deadlines, counted
from its own end. It is in absolute terms: the rate times the duty's end, less the gains of the tasks to come and
the rate times the splits to come. Layer 0 holds the bounds with no further split, and layer 1 those with one.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from omloop.engine import SPLIT, kernel

LANES = 32
NEVER = np.float32(1e30)


@kernel
def lane(time_s: float, lanes_per_s: float) -> int:
    return int(np.floor(time_s * lanes_per_s))


@kernel
def _lower(into: Any, row: int, source: Any, source_row: int, shift: int, add: float) -> None:
    """Lowers a row of bounds to another's plus a number, where the other's lanes begin `shift` later."""
    extra = np.float32(add)
    here, there = np.uint64(row * LANES + shift), np.uint64(source_row * LANES)
    for offset in range(np.uint64(max(LANES - shift, 0))):
        value, known = source[there + offset] + extra, into[here + offset]
        into[here + offset] = value if value < known else known


@kernel
def completion_bounds(tasks: Any, gain: Any, ways: Any, book: Any, rate: float, lanes_per_s: float, joints: int) -> Any:
    """Three flat tables with a row for each task and layer.

    `after` is from the task's end. `later` is from getting on, at the task's place, at its start or later, with
    lanes from its start. `resumed` is from signing on again for it or any later task.
    """
    count, layers = len(tasks), 2 if book.most[SPLIT] >= 1 else 1
    after, later = np.full(count * layers * LANES, NEVER), np.full(count * layers * LANES, NEVER)
    resumed = np.full((count + 1) * LANES if layers == 2 else 1, NEVER)
    leaving, next_leaving = np.full(joints, -1, np.int32), np.empty(count, np.int32)
    boardings, boarding_count = np.empty((len(ways), count), np.int32), np.zeros(len(ways), np.int32)
    for index in range(count - 1, -1, -1):
        task = tasks[index]
        start, end = lane(task.start_s, lanes_per_s), lane(task.end_s, lanes_per_s)
        onward = leaving[task.to_joint] if task.to_joint >= 0 else -1
        while onward >= 0:
            shift = lane(tasks[onward].end_s, lanes_per_s) - end
            for layer in range(layers):
                _lower(after, index * layers + layer, after, onward * layers + layer, shift, -gain[onward])
            onward = next_leaving[onward]
        if task.off_place >= 0:
            for place in range(len(ways)):
                ready_s = task.end_s + ways[task.off_place, place].walk_s
                low, high = 0, boarding_count[place] if ready_s < np.inf else 0
                while low < high:
                    middle = (low + high) // 2
                    if tasks[boardings[place, middle]].start_s >= ready_s:
                        low = middle + 1
                    else:
                        high = middle
                if low > 0:
                    first = np.int64(boardings[place, low - 1])
                    shift = lane(tasks[first].start_s, lanes_per_s) - end
                    for layer in range(layers):
                        _lower(after, index * layers + layer, later, first * layers + layer, shift, 0.0)
            signed_off_s = task.end_s + ways[task.off_place, task.off_place].last_tail_s
            end_s = max(signed_off_s, book.ends_from_s)
            if end_s <= book.ends_by_s and end_s < np.inf:
                for layer in range(1 if book.fewest[SPLIT] >= 1 and book.most[SPLIT] < 2 else layers):
                    row = (index * layers + layer) * LANES
                    for position in range(row + lane(end_s, lanes_per_s) - end, row + LANES):
                        after[position] = min(after[position], np.float32(rate * end_s))
            if layers == 2 and signed_off_s < np.inf:
                low, high = index + 1, count
                while low < high:
                    middle = (low + high) // 2
                    if tasks[middle].start_s < signed_off_s + book.shortest_s[SPLIT]:
                        low = middle + 1
                    else:
                        high = middle
                _lower(after, index * 2 + 1, resumed, low, np.int64(0), rate * signed_off_s + book.cost_per_split)
        if task.from_joint >= 0:
            next_leaving[index], leaving[task.from_joint] = leaving[task.from_joint], index
        if layers == 2:
            _lower(resumed, index, resumed, index + 1, np.int64(0), 0.0)
        if task.on_place >= 0:
            place = task.on_place
            for layer in range(layers):
                _lower(later, index * layers + layer, after, index * layers + layer, end - start, -gain[index])
                if boarding_count[place]:
                    following = np.int64(boardings[place, boarding_count[place] - 1])
                    shift = lane(tasks[following].start_s, lanes_per_s) - start
                    _lower(later, index * layers + layer, later, following * layers + layer, shift, 0.0)
            boardings[place, boarding_count[place]] = index
            boarding_count[place] += 1
            signed_on_s = task.start_s - ways[place, place].first_lead_s
            if layers == 2 and signed_on_s > -np.inf:
                # The time left carries over a split, and can fall a lane higher.
                row, value = index * 2 + (book.most[SPLIT] >= 2), -gain[index] - rate * signed_on_s
                for left in range(max(end - start - 1, 0), LANES):
                    best = after[row * LANES + min(left + 1 - (end - start), LANES - 1)] + np.float32(value)
                    resumed[index * LANES + left] = min(resumed[index * LANES + left], best)
    return after, later, resumed
