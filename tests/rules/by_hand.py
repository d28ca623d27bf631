"""Duties written as "06:00 drive 120 break 30 drive:V2 60", with lengths in minutes."""

from omloop.clock import parse_clock
from omloop.model import Activity, Duty
from omloop.rules import DutyFacts, judge_facts


def written(text, kind="duty"):
    start, *words = text.split()
    time_s, steps = parse_clock(start), []
    for step, minutes in zip(words[::2], words[1::2], strict=True):
        name, _, bus = step.partition(":")
        end_s = time_s + float(minutes) * 60
        steps.append(
            Activity(name, time_s, end_s, "D", "D", vehicle=bus or "V1" if name == "drive" else None)
        )
        time_s = end_s
    return Duty(id="D1", type=kind, activities=tuple(steps))


def facts(rules, text, kind="duty"):
    return DutyFacts.of(written(text, kind), rules)


def broken(rules, text, kind="duty"):
    return {fault.rule for fault in judge_facts(rules, facts(rules, text, kind))}
