"""The shifts of one or two spells in Shen and Li's study of Xiaogan.

Source: Table 4 of Shen and Li (2023), "Minimum Cost Flow-Based Integrated Model for Electric Vehicle and Crew
Scheduling".
Differs: the paper's break is the gap between two spells. Here it is time in a break room, and waiting or
travel beside it counts as work. The vocabulary cannot tie it to the gap, except where both spells together
drive for longer than one may last.
Left out: the split shifts and meal times that the paper mentions without numbers.
"""

from omloop import hookimpl
from omloop.rules import Continuous, Count, Length, RuleSet, Time

RULES = RuleSet(
    name="xiaogan",
    description="Shifts of one or two spells (Shen and Li 2023, Table 4)",
    shortest_break_min=30,
    rules={"spell_length": Length(of="spell", least_min=45, most_min=270)},
    types={
        "one_spell": {
            "spells": Count(of="spell", least=1, most=1),
            "span": Time(of="span", least_min=45, most_min=270),
            "breaks": Count(of="break", most=0),
            "working_time": Time(of="working", least_min=45, most_min=270),
        },
        "two_spells": {
            "spells": Count(of="spell", least=2, most=2),
            "span": Time(of="span", least_min=45, most_min=540),
            "breaks": Count(of="break", least=1, most=1),
            "break_length": Length(of="break", least_min=30, most_min=60),
            "working_time": Time(of="working", least_min=45, most_min=450),
            "continuous_driving": Continuous(of="driving", most_min=270, breaks_min=((30,),)),
        },
    },
)


@hookimpl
def omloop_rulesets() -> list[RuleSet]:
    return [RULES]
