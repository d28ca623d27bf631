"""Says in the planner's terms what the best attempt still misses."""

from __future__ import annotations

import numpy as np

from omloop.clock import format_clock
from omloop.engine.generation.columns import Columns
from omloop.engine.planning.model import Model

_MOST_TOLD = 8
_NO_PADDING = (
    "The search puts breaks and splits only between two pieces of work, and adds no driving to meet a rule."
    " If a rule asks more of a short duty, let it apply to longer ones only."
)


def trips_without_bus(model: Model, solution: Columns) -> int:
    return 0 if model.buses is None else int((model.missed_rows(solution) < len(model.instance.trips)).sum())


def describe_shortfalls(model: Model, solution: Columns) -> list[str]:
    missed, trips = model.missed_rows(solution), model.instance.trips
    told = []
    if model.buses is not None:
        for trip in (trips[row] for row in missed[missed < len(trips)]):
            told.append(
                f"No bus was found for trip {trip.id} ({trip.origin} {format_clock(trip.start_s)} to "
                f"{trip.destination} {format_clock(trip.end_s)}); more buses, chargers or reliefs may help."
            )
    # Without a bus the trip has no driver either, which would only repeat the cause.
    pieces = [] if told else _pieces(model, missed)
    told += pieces
    first_rows = np.array(sorted(model.row_names))
    is_task = np.isin(missed, model.crew.tasks["row"] if model.crew is not None else [])
    limits = missed[~is_task & (missed >= first_rows.min(initial=len(model.problem.rows)))]
    names = (
        model.row_names[first_rows[np.searchsorted(first_rows, row, side="right") - 1]] for row in limits
    )
    told += [
        f"No schedule was found that keeps to {name}."
        for name in dict.fromkeys(names)
        if name != "the least fleet"
    ]
    more = [f"And {len(told) - _MOST_TOLD} more."] if len(told) > _MOST_TOLD else []
    return [*told[:_MOST_TOLD], *more, *([_NO_PADDING] if pieces else [])]


def _pieces(model: Model, missed: np.ndarray) -> list[str]:
    if model.crew is None:
        return []
    tasks, trips = model.crew.tasks, model.instance.trips
    pieces: list[list[np.void]] = []
    for task in tasks[np.isin(tasks["row"], missed)]:
        joined = [
            piece for piece in pieces if task["on_place"] < 0 and piece[-1]["to_joint"] == task["from_joint"]
        ]
        if joined:
            joined[0].append(task)
        else:
            pieces.append([task])
    told = []
    for piece in pieces:
        ids = list(dict.fromkeys(trips[task["trip"]].id for task in piece if task["trip"] >= 0))
        work = (
            "an empty run"
            if not ids
            else f"trip {ids[0]}"
            if len(ids) == 1
            else f"trips {ids[0]} to {ids[-1]}"
        )
        told.append(
            f"No legal duty was found for the piece from {format_clock(piece[0]['start_s'])} to "
            f"{format_clock(piece[-1]['end_s'])} ({work}) under the rules '{model.crew.crew.rules.name}'; "
            "a relief place, break room or crew base nearer to it may help."
        )
    return told
