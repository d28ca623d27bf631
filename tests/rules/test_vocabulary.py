import pytest
from rules.by_hand import broken, facts

from omloop import PluginError
from omloop.model import Crew, Fault
from omloop.rules import (
    BreakTotal,
    Continuous,
    Count,
    Length,
    Meal,
    Mean,
    Pay,
    Premium,
    RuleSet,
    Share,
    Time,
    Window,
)
from omloop.rules.quotas import quota_faults
from omloop.rules.wages import declared_cost

PATTERNS = Continuous(of="driving", most_min=100, breaks_min=((45,), (15, 30)))
WORK = Continuous(of="working", most_min=100, breaks_min=((30,),))
LUNCH = {"opens": "07:00", "closes": "08:00", "length_min": 20}


@pytest.mark.parametrize(
    ("rule", "kept", "not_kept"),
    [
        (Time(of="span", most_min=100), "drive 40 split 30 drive 30", "drive 40 split 31 drive 30"),
        (Time(of="paid", most_min=100), "drive 70 split 90 break 30", "drive 70 break 31"),
        (Time(of="working", most_min=100), "drive 100 break 15", "drive 100 break 14"),
        (Time(of="driving", least_min=60), "drive 60", "drive 59 ride 60"),
        (Count(of="spell", most=1), "drive 10 wait 0 drive 10", "drive 10 drive:V2 10"),
        (Count(of="piece", least=2), "drive 10 drive 10", "drive 20"),
        (Count(of="wait", most=1), "wait 5 break 14 wait 5", "wait 5 break 15 wait 5"),
        (Count(of="break", least=1), "break 15", "break 14 wait 30"),
        (Length(of="wait", most_min=20), "wait 10 break 10", "wait 11 break 10"),
        (Length(of="spell", most_min=60), "drive 60 wait 1 drive 60", "drive 30 drive 31"),
        (Length(of="split", least_min=60), "drive 9 split 60 drive 9", "drive 9 split 59 drive 9"),
        (Window(ends_by="07:00"), "drive 60", "drive 61"),
        (Window(ends_from="07:00"), "drive 60", "drive 59"),
        (PATTERNS, "drive 100 break 45 drive 100", "drive 100 break 44 drive 1"),
        (
            PATTERNS,
            "drive 50 break 15 drive 50 break 30 drive 9",
            "drive 50 break 30 drive 50 break 15 drive 9",
        ),
        (
            PATTERNS,
            "break 15 break 20 drive 99 break 30 drive 9",
            "break 15 break 45 drive 99 break 30 drive 9",
        ),
        (PATTERNS, "drive 100 split 5 drive 100", "drive 100 wait 60 drive 1"),
        (WORK, "drive 50 break 20 wait 50", "drive 50 break 20 wait 51"),
        (BreakTotal(of="working", over_min=100, total_min=30), "drive 100", "drive 101 break 29"),
        (BreakTotal(of="span", total_min=40, longest_min=25), "break 15 break 25", "break 20 break 24"),
        (BreakTotal(of="driving", total_min=20, share=0.2), "drive 150 break 30", "drive 151 break 30"),
        (BreakTotal(of="span", total_min=30), "drive 9 split 30 drive 9", "drive 9 split 29 drive 9"),
        (
            BreakTotal(of="span", over_min=60, total_min=15, each_part=True),
            "drive 60 split 90 drive 60 break 15",
            "drive 61 split 90 drive 60 break 15",
        ),
        (Meal(**LUNCH), "drive 50 break 30", "drive 49 break 30"),
        (Meal(**LUNCH), "drive 100 split 60 drive 9", "drive 60 break 15 drive 5 break 15"),
        (Meal(**LUNCH, if_ends_after="08:00"), "drive 120", "drive 121"),
    ],
)
def test_each_rule_holds_to_its_end(rule, kept, not_kept):
    rules = RuleSet(name="test", rules={"splits": Count(of="split"), "it": rule})
    assert broken(rules, f"06:00 {kept}") == set()
    assert broken(rules, f"06:00 {not_kept}") == {"it"}


@pytest.mark.parametrize(
    ("rule", "not_kept"),
    [
        (Window(starts_from="06:00"), "05:59"),
        (Window(starts_by="06:00"), "06:01"),
        (Meal(**LUNCH, if_starts_before="06:00"), "05:59"),
    ],
)
def test_rules_on_the_start(rule, not_kept):
    rules = RuleSet(name="test", rules={"it": rule})
    assert broken(rules, "06:00 drive 200") == set()
    assert broken(rules, f"{not_kept} drive 200") == {"it"}


@pytest.mark.parametrize(
    ("pay", "text", "minutes"),
    [
        (Pay(guaranteed_min=240), "06:00 drive 100", 240),
        (Pay(overtime_after_min=400, overtime_extra=0.5), "06:00 drive 460", 490),
        (Pay(unpaid_break_min=30), "06:00 drive 100 break 20 break 20", 110),
        (Pay(unpaid_break_min=30), "06:00 drive 100 break 20 break 10", 110),
        (
            Pay(premiums=[Premium(opens="22:00", closes="06:00", extra=0.5)]),
            "05:00 drive 60 split 900 drive 240",
            420,
        ),
        (Pay(premiums=[Premium(opens="00:00", closes="24:00", extra=1)]), "23:00 drive 120", 240),
    ],
)
def test_pay(pay, text, minutes):
    rules = RuleSet(name="test", pay=pay)
    assert declared_cost(Crew(rules=rules, cost_per_hour=60), facts(rules, text))["wages"] == pytest.approx(
        minutes
    )


@pytest.mark.parametrize(
    ("kept", "not_kept"),
    [
        (Share(types=["a"], most=0.5), Share(types=["a"], most=0.49)),
        (Share(types=["a"], least=0.5), Share(types=["a"], least=0.51)),
        (Share(over_min=300, most=0.25), Share(over_min=299, most=0.25)),
        (Share(types=["a"], over_min=100, most=0.25), Share(types=["b"], over_min=100, most=0.25)),
        (Mean(of="paid", most_min=250), Mean(of="paid", most_min=249)),
        (Mean(of="span", types=["b"], least_min=350), Mean(of="span", types=["a"], least_min=151)),
        (Mean(of="span", types=["c"], least_min=350), Share(types=["c"], least=0.1)),
    ],
)
def test_quotas(kept, not_kept):
    rules = RuleSet(
        name="test", types={"a": {}, "b": {}, "c": {}}, quotas={"kept": kept, "not_kept": not_kept}
    )
    duties = [facts(rules, f"06:00 drive {100 * n}", kind) for n, kind in enumerate("aabb", 1)]
    assert [fault.rule for fault in quota_faults(rules, duties)] == ["not_kept"]


def test_what_a_veto_may_return():
    def verdict(value):
        return broken(RuleSet(name="ours", veto=lambda duty: value), "06:00 drive 60")

    own = Fault(rule="own", subject="D1", message="no")
    assert [verdict(value) for value in (None, [], "no", own, [own, "no"])] == [
        set(),
        set(),
        {"veto"},
        {"own"},
        {"own", "veto"},
    ]
    with pytest.raises(PluginError, match="'ours': its veto returned False"):
        verdict(False)


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: Time(of="work"), 'of is "work", but must be one of span'),
        (lambda: Time(of="span", least_min=10, most_min=5), "least_min .10. is above most_min"),
        (lambda: Continuous(of="driving", most_min=9, breaks_min=(30,)), "patterns"),
        (lambda: Continuous(of="driving", most_min=9, breaks_min=[[30]] * 5), "1 to 4 patterns"),
        (lambda: Continuous(of="driving", most_min=9, breaks_min=[[30] * 5]), "1 to 4 lengths"),
        (lambda: Pay(premiums=[Premium(opens="01:00", closes="02:00", extra=1)] * 7), "the most is 6"),
        (lambda: RuleSet(name="x", rules={"q": Mean(of="paid")}), "rules.q is Mean"),
        (
            lambda: RuleSet(
                name="x", rules=dict.fromkeys("abc", WORK), types={"t": dict.fromkeys("cde", WORK)}
            ),
            "5 Continuous",
        ),
        (lambda: RuleSet(name="x", rules=dict.fromkeys("abcde", Meal(**LUNCH))), "5 Meal"),
        (
            lambda: RuleSet(name="x", rules=dict.fromkeys("abcdefg", BreakTotal(of="span", share=0.1))),
            "7 BreakTotal",
        ),
        (lambda: RuleSet(name="x", quotas=dict.fromkeys("abcdefghijklm", Mean(of="paid"))), "the most is 12"),
        (lambda: RuleSet(name="x", types={str(n): {} for n in range(17)}), "1 to 16"),
    ],
)
def test_a_wrong_declaration_is_refused(declare, message):
    with pytest.raises(ValueError, match=message):
        declare()
