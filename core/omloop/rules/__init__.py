"""Labour rules: the vocabulary in which they are declared, and the judging of one duty."""

from omloop.rules.facts import DutyFacts, Stretch
from omloop.rules.files import read_ruleset
from omloop.rules.judging import judge_facts
from omloop.rules.ruleset import RuleSet
from omloop.rules.vocabulary import (
    BreakTotal,
    Continuous,
    Count,
    Length,
    Meal,
    Mean,
    Pay,
    Premium,
    Quota,
    Rule,
    Share,
    Time,
    Window,
)

__all__ = [
    "BreakTotal",
    "Continuous",
    "Count",
    "DutyFacts",
    "Length",
    "Meal",
    "Mean",
    "Pay",
    "Premium",
    "Quota",
    "Rule",
    "RuleSet",
    "Share",
    "Stretch",
    "Time",
    "Window",
    "judge_facts",
    "read_ruleset",
]
