"""Duties as the rows of run_events.txt."""

from __future__ import annotations

from collections.abc import Iterator

import polars as pl
from attrs import evolve, frozen

from omloop.feeds import feed_time
from omloop.model import Activity, Duty, Schedule
from omloop_plugins.tods_export.movements import Movements

MID_TRIP, NOT_MID_TRIP = "1", "2"
EVENT_TYPES = {"sign_on": "sign-in", "sign_off": "sign-off"}


@frozen
class Event:
    type: str
    start_stop: str
    start_s: float
    end_stop: str
    end_s: float
    trip_id: str | None = None
    start_mid_trip: str | None = None
    end_mid_trip: str | None = None
    piece_id: str | None = None
    block_id: str | None = None


def run_events(schedule: Schedule, movements: Movements) -> pl.DataFrame:
    rows = [row for duty in schedule.duties for row in _rows(duty, movements)]
    return pl.DataFrame(rows, schema=dict.fromkeys(rows[0], pl.String))


def _rows(duty: Duty, movements: Movements) -> Iterator[dict[str, str | None]]:
    overlay, pieces, events = movements.overlay, 0, []
    for activity in duty.activities:
        driving = activity.kind == "drive"
        pieces += driving
        piece_id = f"{duty.id}-{pieces}" if driving else None
        block_id = overlay.block_ids[activity.vehicle] if activity.vehicle else None
        events += [evolve(e, piece_id=piece_id, block_id=block_id) for e in _events(activity, movements)]
    for sequence, event in enumerate(_connected(events), start=1):
        yield {
            "service_id": overlay.service_id(),
            "run_id": duty.id,
            "event_sequence": str(sequence),
            "piece_id": event.piece_id,
            "block_id": event.block_id,
            "job_type": "operator",
            "event_type": event.type,
            "trip_id": event.trip_id,
            "start_location": event.start_stop,
            "start_time": feed_time(event.start_s),
            "start_mid_trip": event.start_mid_trip,
            "end_location": event.end_stop,
            "end_time": feed_time(event.end_s),
            "end_mid_trip": event.end_mid_trip,
        }


def _connected(events: list[Event]) -> list[Event]:
    """A place may have several bays, and each event must begin at the very stop where the last one ended."""
    chain = events[:1]
    for event in events[1:]:
        last = chain[-1]
        if event.trip_id is None:
            end_stop = last.end_stop if event.end_stop == event.start_stop else event.end_stop
            event = evolve(event, start_stop=last.end_stop, end_stop=end_stop)
        elif last.trip_id is None:
            chain[-1] = evolve(last, end_stop=event.start_stop)
        elif last.end_stop != event.start_stop:
            move = Event("layover", last.end_stop, last.end_s, event.start_stop, event.start_s)
            chain.append(evolve(move, piece_id=event.piece_id, block_id=event.block_id))
        chain.append(event)
    return chain


def _events(activity: Activity, movements: Movements) -> Iterator[Event]:
    """A drive is cut into the bus's movements and the layovers between them."""
    here, now_s = movements.stop(activity.origin), activity.start_s
    if activity.kind != "drive" or activity.vehicle is None:
        kind = EVENT_TYPES.get(activity.kind, activity.kind)
        yield Event(kind, here, now_s, movements.stop(activity.destination), activity.end_s)
        return
    for movement in movements.by_block[activity.vehicle]:
        run = movement.activity
        start_s, end_s = max(run.start_s, activity.start_s), min(run.end_s, activity.end_s)
        if start_s > end_s or (start_s == end_s and run.duration_s > 0):
            continue
        joins, leaves = start_s > run.start_s, end_s < run.end_s
        first = movement.relief_stops[round(start_s)] if joins else movement.first_stop
        last = movement.relief_stops[round(end_s)] if leaves else movement.last_stop
        if start_s > now_s:
            yield Event("layover", here, now_s, first, start_s)
        flags = (MID_TRIP if mid_trip else NOT_MID_TRIP for mid_trip in (joins, leaves))
        yield Event(movement.kind, first, start_s, last, end_s, movement.trip_id, *flags)
        here, now_s = last, end_s
    if now_s < activity.end_s:
        yield Event("layover", here, now_s, here, activity.end_s)
