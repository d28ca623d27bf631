"""The German rules for regular services on routes up to 50 km.

Source: section 1 of the Fahrpersonalverordnung (FPersV), with the Arbeitszeitgesetz (ArbZG). The break after
unbroken driving under the one-sixth rule is from secondary sources.
Assumed: stops are on average at most 3 km apart. Where they are not, remove the type `sixth`.
Stricter: a pause counts from the ArbZG's 15 minutes, though the one-sixth rule counts it from 10; where a
collective agreement allows such short pauses, lower `shortest_break_min`. A duty has at most one split, which
must be a whole driving break.
Left out: weekly limits and the mean working day of 8 hours. Daily rest appears only as the longest span.
"""

from omloop import hookimpl
from omloop.rules import BreakTotal, Continuous, Count, Length, RuleSet, Time

RULES = RuleSet(
    name="de",
    description="FPersV section 1 with the ArbZG, for routes up to 50 km",
    shortest_break_min=15,
    rules={
        # FPersV.
        "driving_time": Time(of="driving", most_min=9 * 60),
        # ArbZG.
        "working_time": Time(of="working", most_min=10 * 60),
        "continuous_work": Continuous(of="working", most_min=6 * 60, breaks_min=((15,),)),
        "breaks_over_6h": BreakTotal(of="working", over_min=6 * 60, total_min=30),
        "breaks_over_9h": BreakTotal(of="working", over_min=9 * 60, total_min=45),
        "span": Time(of="span", most_min=(24 - 11) * 60),
        # Continuous driving starts again after a split.
        "splits": Count(of="split", most=1),
        "split_length": Length(of="split", least_min=45),
    },
    types={
        "standard": {
            "continuous_driving": Continuous(
                of="driving", most_min=4.5 * 60, breaks_min=((30,), (20, 20), (15, 15, 15))
            ),
        },
        "sixth": {
            "one_sixth": BreakTotal(of="driving", share=1 / 6, each_part=True),
            # A full 4.5 hours would call for 45 minutes, so the pause comes before that.
            "continuous_driving": Continuous(of="driving", most_min=4.5 * 60 - 1, breaks_min=((8,),)),
        },
    },
)


@hookimpl
def omloop_rulesets() -> list[RuleSet]:
    return [RULES]
