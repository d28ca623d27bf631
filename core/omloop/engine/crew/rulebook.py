"""A rule set as numbers: one record for each type of duty, and one for each quota."""

from __future__ import annotations

from collections.abc import Iterable
from typing import get_args

import numpy as np

from omloop.clock import HOUR, MINUTE, parse_clock
from omloop.engine.compiled import Record, Records, record
from omloop.engine.generation.rows import RowsBuilder
from omloop.model import Crew
from omloop.rules import BreakTotal, Continuous, Count, Length, Meal, Mean, RuleSet, Time, Window
from omloop.rules.vocabulary import Item, Rule, Total

SPAN, PAID, WORKING, DRIVING = range(4)
PIECE, SPELL, BREAK, WAIT, SPLIT = range(5)
DAY_S = 24 * HOUR

BOOK = record(
    least_s=("f8", 4),
    most_s=("f8", 4),
    fewest=("f8", 5),
    most=("f8", 5),
    shortest_s=("f8", 5),
    longest_s=("f8", 5),
    starts_from_s="f8",
    starts_by_s="f8",
    ends_from_s="f8",
    ends_by_s="f8",
    continuous_of=("i4", 4),
    continuous_s=("f8", 4),
    pattern_s=("f8", (4, 4, 5)),
    total_of=("i4", 6),
    total_each_part=("i4", 6),
    total_over_s=("f8", 6),
    total_s=("f8", 6),
    total_share=("f8", 6),
    total_longest_s=("f8", 6),
    meal_opens_s=("f8", 4),
    meal_closes_s=("f8", 4),
    meal_s=("f8", 4),
    meal_starts_before_s=("f8", 4),
    meal_ends_after_s=("f8", 4),
    premium_opens_s=("f8", 6),
    premium_s=("f8", 6),
    premium_extra=("f8", 6),
    cost_per_duty="f8",
    cost_per_s="f8",
    cost_per_split="f8",
    guaranteed_s="f8",
    overtime_after_s="f8",
    overtime_extra="f8",
    unpaid_break_s="f8",
    continuous_rules="i4",
    total_rules="i4",
    meal_rules="i4",
    premiums="i4",
    counts_pieces="?",
    distinct_spells="?",
    may_skip_breaks="?",
)
"""Totals are indexed by SPAN, PAID, WORKING and DRIVING; counts and lengths by PIECE, SPELL, BREAK, WAIT and
SPLIT. `pattern_s[rule, pattern, step]` is the length of the next break needed: -1 once complete, infinite if
unused."""

QUOTA = record(over_s="f8", limit="f8", row="i4", of="i4", types="i4", is_mean="?")
"""`types` has a bit for each type of duty that counts."""


def _all_rules(rules: RuleSet) -> Iterable[Rule]:
    return (rule for name in rules.types for rule in rules.rules_of(name).values())


def needs_screening(rules: RuleSet) -> bool:
    """Whether Python must see each duty: for its own functions, or for reliefs in a chain of deadheads."""
    about_pieces = any(isinstance(rule, Count | Length) and rule.of == "piece" for rule in _all_rules(rules))
    return about_pieces or rules.veto is not None or rules.price is not None


def tells_buses_apart(rules: RuleSet) -> bool:
    """Whether it can matter that a driver stays on the same bus."""
    about_spells = any(isinstance(rule, Count | Length) and rule.of == "spell" for rule in _all_rules(rules))
    return about_spells or needs_screening(rules)


def riding_is_harmless(rules: RuleSet) -> bool:
    """Whether a legal duty stays legal, at the same cost, when it rides in place of driving."""
    needs_driving = any(
        isinstance(rule, Time) and rule.of == "driving" and rule.least_min for rule in _all_rules(rules)
    )
    return not (
        needs_driving or tells_buses_apart(rules) or any(q.of == "driving" for q in rules.quotas.values())
    )


def compile_books(crew: Crew) -> Records:
    rules = crew.rules
    books = np.zeros(len(rules.types), BOOK)
    for book, name in zip(books, rules.types, strict=True):
        for field in ("most_s", "most", "longest_s", "starts_by_s", "ends_by_s", "pattern_s"):
            book[field] = np.inf
        book["starts_from_s"] = book["ends_from_s"] = -np.inf
        book["shortest_s"][BREAK] = max(rules.shortest_break_min * MINUTE, 1.0)
        declared = rules.rules_of(name).values()
        if not any(isinstance(rule, Count) and rule.of == "split" for rule in declared):
            book["most"][SPLIT] = 0
        for rule in declared:
            _enter(book, rule)
        _enter_pay(book, crew)
        limited = (
            np.isfinite(book["most"])
            | np.isfinite(book["longest_s"])
            | (book["fewest"] + book["shortest_s"] > 0)
        )
        book["counts_pieces"] = limited[PIECE]
        book["distinct_spells"] = tells_buses_apart(rules)
        book["may_skip_breaks"] = (
            np.isfinite(book["most"][BREAK])
            or book["least_s"][[PAID, WORKING]].any()
            or limited[WAIT]
            or needs_screening(rules)
        )
    return books


def _enter(book: Record, rule: Rule) -> None:
    def tighten(low: str, high: str, index: int, least: float, most: float) -> None:
        book[low][index], book[high][index] = max(book[low][index], least), min(book[high][index], most)

    def append(counter: str, **values: float) -> int:
        for name, value in values.items():
            book[name][book[counter]] = value
        book[counter] += 1
        return int(book[counter]) - 1

    totals, items = get_args(Total), get_args(Item)
    match rule:
        case Time():
            tighten(
                "least_s", "most_s", totals.index(rule.of), rule.least_min * MINUTE, rule.most_min * MINUTE
            )
        case Count():
            tighten("fewest", "most", items.index(rule.of), rule.least, rule.most)
        case Length():
            tighten(
                "shortest_s",
                "longest_s",
                items.index(rule.of),
                rule.least_min * MINUTE,
                rule.most_min * MINUTE,
            )
        case Window():
            for name, tighter in (
                ("starts_from", max),
                ("starts_by", min),
                ("ends_from", max),
                ("ends_by", min),
            ):
                book[name + "_s"] = tighter(book[name + "_s"], _clock(getattr(rule, name), book[name + "_s"]))
        case Continuous():
            slot = append(
                "continuous_rules", continuous_of=totals.index(rule.of), continuous_s=rule.most_min * MINUTE
            )
            for number, pattern in enumerate(rule.breaks_min):
                book["pattern_s"][slot, number, : len(pattern) + 1] = [
                    *(each * MINUTE for each in pattern),
                    -1,
                ]
        case BreakTotal():
            append(
                "total_rules",
                total_of=totals.index(rule.of),
                total_each_part=rule.each_part,
                total_over_s=rule.over_min * MINUTE,
                total_s=rule.total_min * MINUTE,
                total_share=rule.share,
                total_longest_s=rule.longest_min * MINUTE,
            )
        case Meal():
            append(
                "meal_rules",
                meal_opens_s=parse_clock(rule.opens),
                meal_closes_s=parse_clock(rule.closes),
                meal_s=rule.length_min * MINUTE,
                meal_starts_before_s=_clock(rule.if_starts_before, np.inf),
                meal_ends_after_s=_clock(rule.if_ends_after, -np.inf),
            )


def _enter_pay(book: Record, crew: Crew) -> None:
    pay = crew.rules.pay
    book["cost_per_duty"], book["cost_per_split"] = crew.cost_per_duty, crew.cost_per_split
    book["cost_per_s"], book["overtime_extra"] = crew.cost_per_hour / HOUR, pay.overtime_extra
    book["guaranteed_s"], book["overtime_after_s"] = (
        pay.guaranteed_min * MINUTE,
        pay.overtime_after_min * MINUTE,
    )
    book["unpaid_break_s"], book["premiums"] = min(pay.unpaid_break_min * MINUTE, DAY_S), len(pay.premiums)
    for number, premium in enumerate(pay.premiums):
        opens_s = book["premium_opens_s"][number] = parse_clock(premium.opens)
        book["premium_s"][number] = (parse_clock(premium.closes) - opens_s) % DAY_S or DAY_S
        book["premium_extra"][number] = premium.extra


def _clock(text: str | None, otherwise: float) -> float:
    return otherwise if text is None else parse_clock(text)


def longest_piece_s(books: Records) -> float:
    """The longest that any duty lets a driver stay on a bus with no break."""
    limits = [
        min(
            *book["most_s"],
            *book["longest_s"][[PIECE, SPELL]],
            *book["continuous_s"][: book["continuous_rules"]],
        )
        for book in books
    ]
    return float(max(limits))


def compile_quotas(rules: RuleSet, rows: RowsBuilder, names: dict[int, str]) -> Records:
    """A row for each side of each quota, in which a duty counts by how far it lies above the limit.

    The last, unless the rule set has its own pricer, only counts the duties.
    """
    listed = []
    for name, quota in rules.quotas.items():
        types = sum(
            1 << bit for bit, each in enumerate(rules.types) if not quota.types or each in quota.types
        )
        if isinstance(quota, Mean):
            over_s, least, most = -np.inf, quota.least_min * MINUTE, quota.most_min * MINUTE
        else:
            over_s = -np.inf if quota.over_min is None else quota.over_min * MINUTE
            least, most = quota.least, quota.most if quota.most < 1 else np.inf
        for limit, needed, at_least in ((least, least > 0, True), (most, np.isfinite(most), False)):
            if needed:
                names[rows.count] = f"the quota '{name}'"
                (row,) = rows.add(1, ">=" if at_least else "<=", 0.0)
                listed.append(
                    (over_s, limit, row, get_args(Total).index(quota.of), types, isinstance(quota, Mean))
                )
    if rules.pricer is None:
        listed.append((-np.inf, 0.0, rows.add(1, "free", 0.0)[0], SPAN, (1 << len(rules.types)) - 1, False))
    return np.array(listed, QUOTA)
