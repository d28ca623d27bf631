"""The rules from which a rule set is declared.

Lengths are minutes, times are "HH:MM", and limits include their ends.

A *break* is a `break` activity less the room's lost time, half at each end, if that leaves the rule set's
`shortest_break_min`; otherwise it is a wait. A *wait* is an unbroken run of waiting. A *spell* is an unbroken
run of `drive` activities on one bus, and a *piece* is a stretch of it from one chance of relief to the next,
without the stops at which relief is possible. A *part* runs from a sign-on to the next sign-off.

span      first sign-on to last sign-off
paid      the span less splits and unpaid breaks
working   the span less splits and breaks
driving   the time in which the bus moves, on trips and deadheads, during `drive` activities
"""

import math
from typing import Literal, get_args

from attrs import field, frozen
from attrs.validators import optional

from omloop.clock import DAY, MINUTE, parse_clock
from omloop.rules import validation as valid

Total = Literal["span", "paid", "working", "driving"]
Item = Literal["piece", "spell", "break", "wait", "split"]

MOST_PREMIUMS = 6

_total = valid.one_of(*get_args(Total))
_item = valid.one_of(*get_args(Item))


@frozen(kw_only=True)
class Time:
    """Limits a total over the duty."""

    of: Total = field(validator=_total)
    least_min: float = field(default=0.0, validator=valid.minutes)
    most_min: float = field(default=math.inf, validator=valid.open_minutes)

    def __attrs_post_init__(self) -> None:
        valid.require_order(self, "least_min", "most_min")


@frozen(kw_only=True)
class Count:
    """Limits how many there are in the duty. A duty has no split unless a Count of splits applies to it."""

    of: Item = field(validator=_item)
    least: int = field(default=0, validator=valid.whole)
    most: float = field(default=math.inf, validator=valid.open_whole)

    def __attrs_post_init__(self) -> None:
        valid.require_order(self, "least", "most")


@frozen(kw_only=True)
class Length:
    """Limits the length of each one."""

    of: Item = field(validator=_item)
    least_min: float = field(default=0.0, validator=valid.minutes)
    most_min: float = field(default=math.inf, validator=valid.open_minutes)

    def __attrs_post_init__(self) -> None:
        valid.require_order(self, "least_min", "most_min")


@frozen(kw_only=True)
class Window:
    """Limits the first sign-on's start and the last sign-off's end."""

    starts_from: str | None = field(default=None, validator=optional(valid.clock))
    starts_by: str | None = field(default=None, validator=optional(valid.clock))
    ends_from: str | None = field(default=None, validator=optional(valid.clock))
    ends_by: str | None = field(default=None, validator=optional(valid.clock))

    def __attrs_post_init__(self) -> None:
        valid.require_order(self, "starts_from", "starts_by")
        valid.require_order(self, "ends_from", "ends_by")
        valid.require_order(self, "starts_from", "ends_by")


@frozen(kw_only=True)
class Continuous:
    """Limits the driving or working time from a sign-on, or from the last completed pattern of breaks.

    A pattern lists the least lengths of breaks, in order, with any others in between: `((45,), (15, 30))`.
    When one is complete, the count and all patterns start again. A rest shorter than the rule set's
    `shortest_break_min` is no break, whatever a pattern lists.
    """

    of: Literal["driving", "working"] = field(validator=valid.one_of("driving", "working"))
    most_min: float = field(validator=valid.open_minutes)
    breaks_min: tuple[tuple[float, ...], ...] = field(converter=valid.as_tuples, validator=valid.patterns)


@frozen(kw_only=True)
class BreakTotal:
    """Requires breaks in a duty whose `of` exceeds `over_min`.

    They total at least `total_min` and at least `share` of `of`, and one lasts `longest_min`.
    With `each_part`, every part is judged alone and its span is its own. Otherwise splits count as breaks.
    """

    of: Literal["span", "working", "driving"] = field(validator=valid.one_of("span", "working", "driving"))
    over_min: float = field(default=0.0, validator=valid.minutes)
    total_min: float = field(default=0.0, validator=valid.minutes)
    share: float = field(default=0.0, validator=valid.share)
    longest_min: float = field(default=0.0, validator=valid.minutes)
    each_part: bool = field(default=False, validator=valid.flag)

    def __attrs_post_init__(self) -> None:
        if not (self.total_min or self.share or self.longest_min):
            raise ValueError("this rule asks for no break; give total_min, share or longest_min")


@frozen(kw_only=True)
class Meal:
    """`length_min` of one break or split lies between `opens` and `closes`, if both ifs hold."""

    opens: str = field(validator=valid.clock)
    closes: str = field(validator=valid.clock)
    length_min: float = field(validator=valid.minutes)
    if_starts_before: str | None = field(default=None, validator=optional(valid.clock))
    if_ends_after: str | None = field(default=None, validator=optional(valid.clock))

    def __attrs_post_init__(self) -> None:
        valid.require_order(self, "opens", "closes")
        if self.length_min * MINUTE > parse_clock(self.closes) - parse_clock(self.opens):
            raise ValueError(
                f"length_min ({self.length_min:g}) does not fit between {self.opens} and {self.closes}"
            )


Rule = Time | Count | Length | Window | Continuous | BreakTotal | Meal


@frozen(kw_only=True)
class Share:
    """Limits the share (0 to 1) of some duties among all.

    A duty counts if it has one of `types` and its `of` exceeds `over_min`, as far as those are given.
    """

    types: tuple[str, ...] = field(default=(), converter=valid.as_tuples, validator=valid.names)
    of: Total = field(default="paid", validator=_total)
    over_min: float | None = field(default=None, validator=optional(valid.minutes))
    least: float = field(default=0.0, validator=valid.share)
    most: float = field(default=1.0, validator=valid.share)

    def __attrs_post_init__(self) -> None:
        valid.require_order(self, "least", "most")
        if not self.types and self.over_min is None:
            raise ValueError("this share counts every duty; give types or over_min")


@frozen(kw_only=True)
class Mean:
    """Limits the mean of a total over the duties of `types`, or over all."""

    of: Total = field(validator=_total)
    types: tuple[str, ...] = field(default=(), converter=valid.as_tuples, validator=valid.names)
    least_min: float = field(default=0.0, validator=valid.minutes)
    most_min: float = field(default=math.inf, validator=valid.open_minutes)

    def __attrs_post_init__(self) -> None:
        valid.require_order(self, "least_min", "most_min")


Quota = Share | Mean


@frozen(kw_only=True)
class Premium:
    """Adds `extra` times the hourly cost for the time that the parts spend between two times of any day."""

    opens: str = field(validator=valid.clock)
    closes: str = field(validator=valid.clock)
    extra: float = field(validator=valid.extra)

    def __attrs_post_init__(self) -> None:
        if not 0 < abs(parse_clock(self.closes) - parse_clock(self.opens)) <= DAY:
            raise ValueError(
                f"opens ({self.opens}) and closes ({self.closes}) must differ, by at most 24 hours"
            )


@frozen(kw_only=True)
class Pay:
    """How paid time becomes money, on top of the scenario's costs per duty and per split."""

    guaranteed_min: float = field(default=0.0, validator=valid.minutes)
    """A duty with less paid time is paid this much."""
    overtime_after_min: float = field(default=math.inf, validator=valid.open_minutes)
    overtime_extra: float = field(default=0.0, validator=valid.extra)
    """The share of the hourly cost that is added for paid time past `overtime_after_min`."""
    unpaid_break_min: float = field(default=0.0, validator=valid.minutes)
    """Breaks are unpaid up to this total."""
    premiums: tuple[Premium, ...] = field(default=(), converter=valid.as_tuples)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.premiums, tuple) or not all(isinstance(one, Premium) for one in self.premiums):
            raise ValueError(f"premiums is {self.premiums!r}, but must be a list of Premium")
        if len(self.premiums) > MOST_PREMIUMS:
            raise ValueError(
                f"there are {len(self.premiums)} premiums, and the most is {MOST_PREMIUMS}; merge some"
            )
