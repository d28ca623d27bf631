"""The domestic rules of Great Britain for passenger vehicles.

Source: gov.uk, "Drivers' hours"; the limits on driving and spread are from secondary sources.
Stricter: a break counts from 15 minutes. A duty with short breaks ends within its 8.5 hours, so it never owes
the further 30 minutes. A duty has at most one split, which must be a whole break.
Left out: rest between days, and days off.
"""

from omloop import hookimpl
from omloop.rules import BreakTotal, Continuous, Count, Length, RuleSet, Time

RULES = RuleSet(
    name="gb",
    description="The domestic rules of Great Britain for passenger vehicles",
    shortest_break_min=15,
    rules={
        "driving_time": Time(of="driving", most_min=10 * 60),
        "span": Time(of="span", most_min=16 * 60),
        # Continuous driving starts again after a split.
        "splits": Count(of="split", most=1),
        "split_length": Length(of="split", least_min=30),
    },
    types={
        "standard": {
            "continuous_driving": Continuous(of="driving", most_min=5.5 * 60, breaks_min=((30,),)),
        },
        "short_breaks": {
            "span": Time(of="span", most_min=8.5 * 60),
            "break_time": BreakTotal(of="span", total_min=45),
        },
    },
)


@hookimpl
def omloop_rulesets() -> list[RuleSet]:
    return [RULES]
