"""Hypothesis strategies. Rule sets and instances come from a seed, and shrink to fewer rules or trips."""

from hypothesis import strategies as st

from omloop.clock import MINUTE, format_clock
from omloop.model import Curve, Duty, Instance
from omloop.rules import RuleSet
from omloop.testing.by_hand import written_duty
from omloop.testing.random_instances import PiecewiseCurve, random_instance
from omloop.testing.random_rules import random_ruleset

SEEDS = st.integers(0, 2**31 - 1)


def instances(
    most_trips: int = 8, *, crew: bool | RuleSet | None = None, tight: bool = False
) -> st.SearchStrategy[Instance]:
    """What `random_instance` gives."""
    return st.builds(
        random_instance, SEEDS, st.integers(1, most_trips), crew=st.just(crew), tight=st.just(tight)
    )


def rulesets(most_rules: int = 8, *, tight: bool = True) -> st.SearchStrategy[RuleSet]:
    """What `random_ruleset` gives."""
    return st.builds(random_ruleset, SEEDS, st.integers(0, most_rules), tight=st.just(tight))


@st.composite
def curves(draw: st.DrawFn) -> Curve:
    """Up to five pieces that rise, fall or stay level, with or without a jump between them."""
    starts = (0.0, *(percent / 100 for percent in sorted(draw(st.sets(st.integers(1, 99), max_size=4)))))
    power_kw = st.integers(5, 600)
    pieces: list[tuple[float, float]] = []
    for _ in starts:
        first_kw = draw(power_kw | st.just(pieces[-1][1]) if pieces else power_kw)
        pieces.append((first_kw, draw(st.just(first_kw) | power_kw)))
    return PiecewiseCurve(starts, tuple(pieces))


@st.composite
def duties(draw: st.DrawFn, rules: RuleSet | None = None) -> Duty:
    """Unbroken chains from a sign-on to a sign-off, legal or not, with a type of `rules`."""

    def minutes(most: int) -> int:
        return draw(st.integers(1, most // 5).map(lambda fives: 5 * fives) | st.integers(1, most))

    words = [format_clock(minutes(24 * 60) * MINUTE), f"sign_on {minutes(15)}", f"drive {minutes(300)}"]
    for pause in draw(st.lists(st.sampled_from(["break", "break", "wait", "ride", "split"]), max_size=4)):
        if pause == "split":
            words += [f"sign_off {minutes(15)}", f"split {minutes(300)}", f"sign_on {minutes(15)}"]
        else:
            words.append(f"{pause} {minutes(75)}")
        words.append(f"drive:V{draw(st.integers(1, 2))} {minutes(240)}")
    words.append(f"sign_off {minutes(15)}")
    return written_duty(" ".join(words), draw(st.sampled_from(list(rules.types) if rules else ["duty"])))
