"""Solving a tiny town the same way every time, and looking into the result."""

from functools import cache

import omloop
from omloop.model import Crew, CrewBase, Place, Relief
from omloop.rules import RuleSet, Time

BASE = Place(name="D", depot=True, relief=Relief(), crew_base=CrewBase())
plugins = cache(omloop.Registry.load)


def planned(instance, **options):
    schedule = omloop.solve(instance, **({"work_limit": 300, "threads": 1, "plugins": plugins()} | options))
    assert omloop.check(instance, schedule) == []
    assert schedule.lower_bound is not None
    return schedule


def steps(owners, kind):
    """The activities of one kind in some blocks or duties, in time order."""
    found = (step for owner in owners for step in owner.activities if step.kind == kind)
    return sorted(found, key=lambda step: step.start_s)


def crew(longest_min=480, walks=(), rules=None, **costs):
    """A duty costs 50, and a minute 1. `walks` are (from, to, minutes)."""
    travel_s = {pair: 60 * minutes for a, b, minutes in walks for pair in ((a, b), (b, a))}
    rules = rules or RuleSet(name="simple", rules={"span": Time(of="span", most_min=longest_min)})
    return Crew(rules=rules, travel_s=travel_s, **({"cost_per_duty": 50, "cost_per_hour": 60} | costs))
