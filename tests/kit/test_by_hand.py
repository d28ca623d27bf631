import pytest

from omloop.rules import Continuous, Count, Length, RuleSet, Window
from omloop.testing import broken_rules, duty_facts, written_duty

RULES = RuleSet(
    name="ours",
    rules={
        "wheel": Continuous(of="driving", most_min=240, breaks_min=((30,),)),
        "spells": Count(of="spell", most=2),
    },
    veto=lambda duty: "drives route 13" if any(trip.route == "13" for trip in duty.trips) else None,
)
TYPED = RuleSet(
    name="typed",
    types={"early": {"home": Window(ends_by="14:00")}, "any": {"waits": Length(of="wait", most_min=30)}},
)


def test_a_line_becomes_an_unbroken_chain():
    duty = written_duty("23:00 sign_on 5, drive:V2@7 24:30, break 20.5 ride 10", "night")
    assert duty.type == "night"
    assert [(step.kind, step.start_s, step.end_s, step.vehicle) for step in duty.activities] == [
        ("sign_on", 82_800, 83_100, None),
        ("drive", 83_100, 88_200, "V2"),
        ("break", 88_200, 89_430, None),
        ("ride", 89_430, 90_030, "V1"),
    ]


@pytest.mark.parametrize(
    ("text", "broken"),
    [
        ("06:00 drive 240, break 30, drive 240", set()),
        ("06:00 drive 240, break 29, drive 1", {"wheel"}),
        ("06:00 drive 20, drive 20, drive:V2 20", set()),
        ("06:00 drive 20, drive:V2 20, drive 20", {"spells"}),
        ("06:00 drive@13 241", {"wheel", "veto"}),
        ("06:00 drive 20, sign_off 0, split 90, sign_on 0, drive 20", {"no_split"}),
    ],
)
def test_the_broken_rules_are_named(text, broken):
    assert broken_rules(RULES, text) == broken


def test_each_type_has_its_own_rules():
    text = "12:00 drive 60, wait 45, drive 60"
    assert [broken_rules(TYPED, text, name) for name in TYPED.types] == [{"home"}, {"waits"}]


def test_the_facts_are_measured():
    facts = duty_facts(RULES, "06:00 sign_on 10, drive 100, break 30, drive 50")
    assert (facts.span_min, facts.working_min, facts.driving_min) == (190, 160, 150)


@pytest.mark.parametrize(
    ("text", "duty_type", "complaint"),
    [
        ("06:00 drive 60", None, "give one of early, any"),
        ("06:00 drive 60", "erly", 'did you mean "early"'),
        ("06:00 drive", "any", "write a duty like"),
        ("six drive 60", "any", "'six' is not a time"),
        ("06:00 driev 60", "any", 'did you mean "drive"'),
        ("06:00 drive long", "any", "neither minutes nor a time"),
        ("23:00 drive 01:30", "any", "as 25:30"),
        ("06:00 drive nan", "any", "does not end after it starts"),
        ("06:00 break:V1 20", "any", "only a drive or a ride has a bus"),
    ],
)
def test_a_slip_is_explained(text, duty_type, complaint):
    with pytest.raises(ValueError, match=complaint):
        broken_rules(TYPED, text, duty_type)
