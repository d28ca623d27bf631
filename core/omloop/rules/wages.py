"""What one duty costs."""

import math
from numbers import Real

from omloop.clock import DAY, HOUR, MINUTE, parse_clock
from omloop.errors import PluginError
from omloop.model import Crew
from omloop.rules.facts import DutyFacts, Stretch
from omloop.rules.judging import call_plugin
from omloop.rules.ruleset import RuleSet
from omloop.rules.vocabulary import Premium


def declared_cost(crew: Crew, facts: DutyFacts) -> dict[str, float]:
    """The parts `duties`, `wages` and `splits`, before the rule set's own `price`."""
    pay = crew.rules.pay
    minutes = max(facts.paid_min, pay.guaranteed_min)
    minutes += pay.overtime_extra * max(0.0, facts.paid_min - pay.overtime_after_min)
    for premium in pay.premiums:
        minutes += premium.extra * sum(_premium_s(premium, part) for part in facts.parts) / MINUTE
    return {
        "duties": crew.cost_per_duty,
        "wages": crew.cost_per_hour * minutes * MINUTE / HOUR,
        "splits": crew.cost_per_split * len(facts.splits),
    }


def repriced(rules: RuleSet, facts: DutyFacts, declared: float) -> float:
    if rules.price is None:
        return declared
    cost = call_plugin(rules, "price", rules.price, facts, declared)
    if isinstance(cost, bool) or not isinstance(cost, Real) or not math.isfinite(cost):
        raise PluginError(
            f"rule set {rules.name!r}: its price function returned {cost!r} for duty {facts.id}; "
            "return the duty's cost as a finite number, and refuse duties with a veto"
        )
    return float(cost)


def _premium_s(premium: Premium, part: Stretch) -> float:
    opens_s = parse_clock(premium.opens)
    daily_s = (parse_clock(premium.closes) - opens_s) % DAY or DAY

    def until(time_s: float) -> float:
        days, rest_s = divmod(time_s - opens_s, DAY)
        return days * daily_s + min(rest_s, daily_s)

    return until(part.end_s) - until(part.start_s)
