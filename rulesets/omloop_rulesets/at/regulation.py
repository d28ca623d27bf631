"""The rules and the pay, in plain Python. This is what the checker applies; times are minutes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from attrs import field, frozen
from attrs.validators import and_, ge, instance_of, le

from omloop.model import CrewBase, Fault, Instance, Trip
from omloop.rules import Count, DutyFacts, Rule, Time

NEEDS_GIVEN_BLOCKS = (
    "these rules are for inputs whose buses are given, such as the Austrian benchmark's .json files; "
    'for a scenario choose another rule set, such as "eu"'
)


def _term(default: int) -> int:
    return field(default=default, validator=and_(instance_of(int), ge(0), le(10_000)))


@frozen(kw_only=True)
class Terms:
    most_driving_min: int = _term(540)
    most_span_min: int = _term(840)
    most_work_min: int = _term(600)
    most_splits: int = _term(2)
    shortest_split_min: int = _term(180)

    # Driving is interrupted by one gap, by two, or by three, each of at least:
    most_wheel_min: int = _term(240)
    one_gap_min: int = _term(30)
    two_gaps_min: int = _term(20)
    three_gaps_min: int = _term(15)

    shortest_rest_min: int = _term(15)
    main_rest_min: int = _term(30)
    rest_from_work_min: int = _term(360)
    more_rest_over_work_min: int = _term(540)
    more_rest_min: int = _term(45)

    # Rest is paid near either end of a duty. More of it is unpaid if a main rest lies in the middle.
    paid_margin_min: int = _term(120)
    middle_margin_min: int = _term(180)
    most_unpaid_min: int = _term(60)
    most_unpaid_with_middle_min: int = _term(90)

    guaranteed_min: int = _term(390)
    cost_per_paid_min: int = _term(2)
    cost_per_change: int = _term(30)
    cost_per_split: int = _term(180)


def declared(terms: Terms) -> dict[str, Rule]:
    """What the vocabulary can say."""
    return {
        "driving_time": Time(of="driving", most_min=terms.most_driving_min),
        "span": Time(of="span", most_min=terms.most_span_min),
        "splits": Count(of="split", most=terms.most_splits),
    }


class Gap(NamedTuple):
    """Between two legs the driver first rests, and then rides to where the next one starts."""

    start: float
    length: float
    needed: float
    ride: float
    changes_bus: bool

    @property
    def net(self) -> float:
        return self.length - self.ride


@frozen
class Day:
    """A duty as the agreement sees it, which follows from its legs alone."""

    terms: Terms
    legs: list[Trip]
    gaps: list[Gap]
    start: float
    end: float

    @classmethod
    def of(cls, terms: Terms, instance: Instance, duty: DutyFacts) -> Day:
        assert instance.crew is not None
        legs, gaps = sorted(duty.trips, key=lambda leg: leg.start_s), []
        bus = {trip: step.vehicle for step in duty.activities for trip in step.trips}
        for before, after in pairwise(legs):
            moves, changes = before.destination != after.origin, bus[before.id] != bus[after.id]
            way_s = instance.crew.travel_s.get((before.destination, after.origin), 1e9 * moves)
            needed, length = way_s / 60 * (moves or changes), (after.start_s - before.end_s) / 60
            gaps.append(Gap(before.end_s / 60, length, needed, needed * moves, changes))
        sign_on_s = (instance.places[legs[0].origin].crew_base or CrewBase()).sign_on_s
        sign_off_s = (instance.places[legs[-1].destination].crew_base or CrewBase()).sign_off_s
        return cls(terms, legs, gaps, (legs[0].start_s - sign_on_s) / 60, (legs[-1].end_s + sign_off_s) / 60)

    @property
    def splits(self) -> list[Gap]:
        return [gap for gap in self.gaps if gap.net >= self.terms.shortest_split_min]

    @property
    def rests(self) -> list[Gap]:
        return [g for g in self.gaps if self.terms.shortest_rest_min <= g.net < self.terms.shortest_split_min]

    def rests_within(self, margin: float) -> list[float]:
        opens, closes = self.start + margin, self.end - margin
        return [min(rest.start + rest.net, closes) - max(rest.start, opens) for rest in self.rests]

    @property
    def rested(self) -> bool:
        """There is a main rest, and the first rest comes in time."""
        if not any(rest.net >= self.terms.main_rest_min for rest in self.rests):
            return False
        first = self.rests[0].start
        away = sum(split.net for split in self.splits if split.start < first)
        return first - self.start - away <= self.terms.rest_from_work_min

    @property
    def work(self) -> float:
        terms = self.terms
        unpaid = sum(n for n in self.rests_within(terms.paid_margin_min) if n >= terms.shortest_rest_min)
        middle = any(n >= terms.main_rest_min for n in self.rests_within(terms.middle_margin_min))
        most_unpaid = self.rested * (terms.most_unpaid_with_middle_min if middle else terms.most_unpaid_min)
        return self.end - self.start - sum(split.net for split in self.splits) - min(unpaid, most_unpaid)

    def at_the_wheel(self) -> Iterator[tuple[Trip, float]]:
        """For each leg, the driving since the last interruption that counts."""
        terms, wheel, since = self.terms, 0.0, list[float]()
        for leg, before in zip(self.legs, [None, *self.gaps], strict=True):
            since += [before.length] if before else []
            patterns = enumerate((terms.one_gap_min, terms.two_gaps_min, terms.three_gaps_min), 1)
            if any(sum(length >= least for length in since) >= count for count, least in patterns):
                wheel, since = 0.0, []
            wheel += (leg.end_s - leg.start_s) / 60
            yield leg, wheel


def veto(terms: Terms, duty: DutyFacts) -> str | list[Fault]:
    if duty.instance is None or not duty.instance.given_blocks:
        return NEEDS_GIVEN_BLOCKS
    if not duty.trips:
        return "drives no leg"
    day, faults = Day.of(terms, duty.instance, duty), []

    def breach(rule: str, time: float, value: float, limit: float, message: str) -> None:
        message = message.format(f"{value:g}", f"{limit:g}")
        faults.append(
            Fault(rule=rule, subject=duty.id, message=message, time_s=60 * time, value=value, limit=limit)
        )

    if (on_duty := min(duty.end_s / 60, day.end) - max(duty.start_s / 60, day.start)) < day.end - day.start:
        breach(
            "signing", day.start, on_duty, day.end - day.start, "lasts {} min of the {} that its legs take"
        )
    for gap in day.gaps:
        if gap.length < gap.needed:
            breach("transfer", gap.start, gap.length, gap.needed, "has {} min to reach a leg, and needs {}")
    if len(day.splits) > terms.most_splits >= len(duty.splits):
        breach("splits", day.start, len(day.splits), terms.most_splits, "has {} splits, and the most is {}")
    leg, wheel = max(day.at_the_wheel(), key=lambda pair: pair[1])
    if wheel > terms.most_wheel_min:
        message = "has driven {} min without a break, and the most allowed is {}"
        breach("driving_break", leg.end_s / 60, wheel, terms.most_wheel_min, message)
    work, rest = day.work, sum(rest.net for rest in day.rests)
    if work > terms.most_work_min:
        breach("working_time", day.end, work, terms.most_work_min, "works {} min, and the most allowed is {}")
    if work >= terms.rest_from_work_min and not day.rested:
        message = f"works {{}} min; from {{}} it needs a rest by then, and one of {terms.main_rest_min} min"
        breach("main_rest", day.end, work, terms.rest_from_work_min, message)
    if work > terms.more_rest_over_work_min and rest < terms.more_rest_min:
        message = f"rests {{}} min, and needs {{}} for over {terms.more_rest_over_work_min} min of work"
        breach("total_rest", day.end, rest, terms.more_rest_min, message)
    return faults


def price(terms: Terms, duty: DutyFacts, declared_cost: float) -> float:
    if duty.instance is None or not duty.instance.given_blocks or not duty.trips:
        return declared_cost
    day = Day.of(terms, duty.instance, duty)
    return (
        terms.cost_per_paid_min * max(day.work, terms.guaranteed_min)
        + (day.end - day.start)
        + sum(gap.ride + terms.cost_per_change * gap.changes_bus for gap in day.gaps)
        + terms.cost_per_split * len(day.splits)
    )
