"""The testing kit: duties by hand, random inputs, and a conformance suite for each of the five hooks.

It needs Hypothesis, which `pip install "path/to/omloop[testing]"` brings. A suite is a function that raises
AssertionError, so it runs under any test runner.
"""

from omloop.testing.by_hand import broken_rules, duty_facts, written_duty
from omloop.testing.random_instances import random_instance
from omloop.testing.random_rules import random_ruleset
from omloop.testing.strategies import curves, duties, instances, rulesets
from omloop.testing.suites.curve import check_curve
from omloop.testing.suites.pricing import check_pricing
from omloop.testing.suites.reader import check_reader
from omloop.testing.suites.rounding import check_rounding
from omloop.testing.suites.ruleset import check_ruleset

__all__ = [
    "broken_rules",
    "check_curve",
    "check_pricing",
    "check_reader",
    "check_rounding",
    "check_ruleset",
    "curves",
    "duties",
    "duty_facts",
    "instances",
    "random_instance",
    "random_ruleset",
    "rulesets",
    "written_duty",
]
