"""A named set of labour rules."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from omloop.rules.vocabulary import Pay, Quota, Rule

if TYPE_CHECKING:
    from omloop.rules.facts import DutyFacts


@frozen(kw_only=True)
class RuleSet:
    """A declaration, with optional Python for what the vocabulary cannot say."""

    name: str
    description: str = ""
    shortest_break_min: float = 15.0
    rules: Mapping[str, Rule] = field(factory=dict)
    """By name; they hold for every duty."""
    types: Mapping[str, Mapping[str, Rule]] = field(factory=lambda: {"duty": {}})
    """Each duty has one type, whose rules are added to the common ones and replace those of the same name."""
    quotas: Mapping[str, Quota] = field(factory=dict)
    pay: Pay = Pay()
    veto: Callable[[DutyFacts], Any] | None = None
    """Returns None for a duty that it accepts; else a reason, a Fault, or a list of Faults."""
    price: Callable[[DutyFacts, float], float] | None = None
    """Given a duty and its declared cost, returns its cost."""
    pricer: Callable[..., Any] | None = None
    """Builds the rule set's own source of duties, in place of the duty kernel."""

    def rules_of(self, duty_type: str) -> Mapping[str, Rule]:
        return {**self.rules, **self.types[duty_type]}
