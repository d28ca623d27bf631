"""The rules from which a rule set is declared. Lengths are minutes, times are "HH:MM", limits include their ends.

A *break* is a `break` activity less the room's lost time, half at each end, if that leaves the rule set's
`shortest_break_min`; otherwise it is a wait. A *wait* is an unbroken run of waiting. A *spell* is an unbroken
run of `drive` activities on one bus, and a *piece* is a stretch of it from one chance of relief to the next.
A *part* runs from a sign-on to the next sign-off.

span      first sign-on to last sign-off
paid      the span less splits and unpaid breaks
working   the span less splits and breaks
driving   the time in which the bus moves, on trips and deadheads, during `drive` activities
"""

import math
from typing import Literal

from attrs import frozen

Total = Literal["span", "paid", "working", "driving"]
Item = Literal["piece", "spell", "break", "wait", "split"]


@frozen(kw_only=True)
class Time:
    """Limits a total over the duty."""

    of: Total
    least_min: float = 0.0
    most_min: float = math.inf


@frozen(kw_only=True)
class Count:
    """Limits how many there are in the duty. A duty has no split unless a Count of splits applies to it."""

    of: Item
    least: int = 0
    most: float = math.inf


@frozen(kw_only=True)
class Length:
    """Limits the length of each one."""

    of: Item
    least_min: float = 0.0
    most_min: float = math.inf


@frozen(kw_only=True)
class Window:
    """Limits the first sign-on's start and the last sign-off's end."""

    starts_from: str | None = None
    starts_by: str | None = None
    ends_from: str | None = None
    ends_by: str | None = None


@frozen(kw_only=True)
class Continuous:
    """Limits the driving or working time from a sign-on, or from the last completed pattern of breaks.

    A pattern lists the least lengths of breaks, in order, with any others in between: `((45,), (15, 30))`.
    When one is complete, the count and all patterns start again.
    """

    of: Literal["driving", "working"]
    most_min: float
    breaks_min: tuple[tuple[float, ...], ...]


@frozen(kw_only=True)
class BreakTotal:
    """Where `of` exceeds `over_min`, breaks total `total_min` and `share` of `of`, and one lasts `longest_min`.

    With `each_part`, every part is judged alone and its span is its own. Otherwise splits count as breaks.
    """

    of: Literal["span", "working", "driving"]
    over_min: float = 0.0
    total_min: float = 0.0
    share: float = 0.0
    longest_min: float = 0.0
    each_part: bool = False


@frozen(kw_only=True)
class Meal:
    """`length_min` of one break or split lies between `opens` and `closes`, in the duties that meet both ifs."""

    opens: str
    closes: str
    length_min: float
    if_starts_before: str | None = None
    if_ends_after: str | None = None


Rule = Time | Count | Length | Window | Continuous | BreakTotal | Meal


@frozen(kw_only=True)
class Share:
    """Limits the share (0 to 1) of duties that have one of `types`, if given, and whose `of` exceeds `over_min`."""

    types: tuple[str, ...] = ()
    of: Total = "paid"
    over_min: float | None = None
    least: float = 0.0
    most: float = 1.0


@frozen(kw_only=True)
class Mean:
    """Limits the mean of a total over the duties of `types`, or over all."""

    of: Total
    types: tuple[str, ...] = ()
    least_min: float = 0.0
    most_min: float = math.inf


Quota = Share | Mean


@frozen(kw_only=True)
class Premium:
    """Adds `extra` times the hourly cost for the time that the parts spend between two times of any day."""

    opens: str
    closes: str
    extra: float


@frozen(kw_only=True)
class Pay:
    """How paid time becomes money, on top of the scenario's costs per duty and per split."""

    guaranteed_min: float = 0.0
    """A duty with less paid time is paid this much."""
    overtime_after_min: float = math.inf
    overtime_extra: float = 0.0
    """The share of the hourly cost that is added for paid time past `overtime_after_min`."""
    unpaid_break_min: float = 0.0
    """Breaks are unpaid up to this total."""
    premiums: tuple[Premium, ...] = ()
