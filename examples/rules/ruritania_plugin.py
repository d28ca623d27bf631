"""Ruritania's rule file, with two clauses that the vocabulary cannot say."""

from pathlib import Path

from attrs import evolve

import omloop
from omloop.rules import DutyFacts, RuleSet, read_ruleset


def at_most_two_routes(duty: DutyFacts) -> str | None:
    routes = {trip.route for trip in duty.trips}
    if len(routes) > 2:
        return f"drives {len(routes)} routes, and the most allowed is 2"
    return None


def early_start_bonus(duty: DutyFacts, cost: float) -> float:
    return cost + 15 if duty.start_s < 5 * 3600 else cost


@omloop.hookimpl
def omloop_rulesets() -> list[RuleSet]:
    declared = read_ruleset(Path(__file__).with_name("ruritania.toml"))
    return [evolve(declared, veto=at_most_two_routes, price=early_start_bonus)]
