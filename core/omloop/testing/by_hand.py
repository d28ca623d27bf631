"""Duties written in a line, such as "06:00 sign_on 5, drive 200, break 20, drive:V2 60, sign_off 5"."""

import math

from omloop.clock import MINUTE, parse_clock
from omloop.model import Activity, Duty, Trip
from omloop.model.schedule import DUTY_KINDS
from omloop.rules import DutyFacts, RuleSet, judge_facts
from omloop.text.messages import show, suggest

_PLACE = "depot"
_EXAMPLE = 'write a duty like "06:00 drive 200, break 20, drive 60"'


def written_duty(text: str, type: str = "duty") -> Duty:
    """A start time, and then each activity with its minutes, or with the time at which it ends.

    `drive:V2` names a bus, which is otherwise V1. `drive@7` drives a trip of route 7. Commas are optional.
    """
    return _parse(text, type)[0]


def duty_facts(rules: RuleSet, text: str, type: str | None = None) -> DutyFacts:
    """What the rules, and their `veto` and `price`, see of a written duty.

    Each `drive` is one piece in which the bus never stands, and a break loses no time. The type may be left
    out if the rule set has only one.
    """
    if type is None and len(rules.types) > 1:
        raise ValueError(f"{rules.name} has several types of duty; give one of {', '.join(rules.types)}")
    if type is not None and type not in rules.types:
        raise ValueError(f"{rules.name} has no duty type {show(type)}; {suggest(type, rules.types)}")
    duty, trips = _parse(text, type or next(iter(rules.types)))
    return DutyFacts.of(duty, rules, trips=trips)


def broken_rules(rules: RuleSet, text: str, type: str | None = None) -> set[str]:
    """The names of the rules that a written duty breaks. A veto that gives only a reason is called `veto`."""
    return {fault.rule for fault in judge_facts(rules, duty_facts(rules, text, type))}


def _parse(text: str, duty_type: str) -> tuple[Duty, list[Trip]]:
    words = text.replace(",", " ").split()
    if len(words) < 3 or len(words) % 2 == 0:
        raise ValueError(f"{text!r} is not a start time and then activities with lengths; {_EXAMPLE}")
    start_s = parse_clock(words[0])
    activities, trips = [], list[Trip]()
    for word, length in zip(words[1::2], words[2::2], strict=True):
        step, _, route = word.partition("@")
        kind, _, bus = step.partition(":")
        if kind not in DUTY_KINDS:
            raise ValueError(f"{show(kind)} is no activity of a duty; {suggest(kind, DUTY_KINDS)}")
        if (route and kind != "drive") or (bus and kind not in ("drive", "ride")):
            raise ValueError(f"{word!r}: only a drive has a route, and only a drive or a ride has a bus")
        end_s, name = _end_s(start_s, kind, length), f"T{len(trips) + 1}"
        if route:
            trips.append(
                Trip(
                    id=name,
                    origin=_PLACE,
                    start_s=start_s,
                    destination=_PLACE,
                    end_s=end_s,
                    km=0,
                    route=route,
                )
            )
        vehicle = (bus or "V1") if kind in ("drive", "ride") else None
        driven = (name,) if route else ()
        activities.append(Activity(kind, start_s, end_s, _PLACE, _PLACE, vehicle=vehicle, trips=driven))
        start_s = end_s
    return Duty(id="D1", type=duty_type, activities=tuple(activities)), trips


def _end_s(start_s: float, kind: str, length: str) -> float:
    try:
        end_s = parse_clock(length) if ":" in length else start_s + float(length) * MINUTE
    except ValueError:
        raise ValueError(f"{length!r} after {kind} is neither minutes nor a time; {_EXAMPLE}") from None
    if not start_s <= end_s < math.inf:
        raise ValueError(f'"{kind} {length}" does not end after it starts; write 01:30 at night as 25:30')
    return end_s
