"""Telling a schedule with mistakes from a schedule of something else."""

from omloop.checker.basics import SLACK_S, trips_by_id
from omloop.errors import InputError
from omloop.model import Activity, Instance, Schedule, Trip


def require_same_instance(instance: Instance, schedule: Schedule) -> None:
    """Raises InputError if most of the schedule's trips are not the instance's.

    Benchmarks number their trips alike, so a trip must also share its start, its end or both of its places.
    """
    timetable = trips_by_id(instance)
    driven = [step for block in schedule.blocks for step in block.activities if step.kind == "trip"]
    foreign = [step for step in driven if not _resembles(step, timetable.get(step.trip or ""))]
    # Where places are named after trips they match in any instance, and only the times tell.
    retimed = [step for step in driven if not _shares_time(step, timetable.get(step.trip or ""))]
    if 2 * len(foreign) <= len(driven):
        foreign = retimed if len(retimed) > max(5, 0.9 * len(driven)) else []
    if foreign:
        examples = ", ".join(repr(step.trip) for step in foreign[:3])
        raise InputError(
            f"the schedule is of another instance than {instance.name!r}: {len(foreign)} of its "
            f"{len(driven)} trips, such as {examples}, are not in that timetable; "
            "give the input that it was solved from"
        )


def _shares_time(step: Activity, trip: Trip | None) -> bool:
    return trip is not None and min(abs(step.start_s - trip.start_s), abs(step.end_s - trip.end_s)) <= SLACK_S


def _resembles(step: Activity, trip: Trip | None) -> bool:
    same_way = trip is not None and (step.origin, step.destination) == (trip.origin, trip.destination)
    return same_way or _shares_time(step, trip)
