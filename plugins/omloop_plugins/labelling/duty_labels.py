"""What a label of a duty holds, and what one pass of labelling works out beforehand from the rules."""

from __future__ import annotations

from typing import Any

import numpy as np

from omloop.engine import BREAK, DRIVING, PAID, SPAN, SPELL, SPLIT, WORKING, as_int, inner_kernel, record
from omloop_plugins.labelling.completion import (
    LANES,
    LAYERS,
    OWES_BREAK,
    OWES_NOTHING,
    OWES_REST,
    OWES_SPLIT,
    lane,
    look_up,
)

PASS = record(
    rate="f8",
    constant="f8",
    threshold="f8",
    lanes_per_s="f8",
    horizon_s="f8",
    last_s="f8",
    fresh_per_s="f8",
    shortest_break_s="f8",
    full_rest_s="f8",
    longest_rest_s="f8",
    stretch_s="f8",
    part_unrested_s="f8",
    first_task="i8",
    last_task="i8",
    joints="i8",
    width="i8",
    most_waiting="i8",
    label_count="i8",
    state_count="i8",
    end_count="i8",
    margin="f8",
    soft_paid_s="f8",
    soft_cost="f8",
    skipped="i8",
    seed="i8",
    exhaustive="?",
)
"""`stretch_s` is the most work with no break. `full_rest_s` and `longest_rest_s` are the most that a rule
asks of all breaks and of one, and a part that lasts over `part_unrested_s` needs the full rest. A duty that
is paid over `soft_paid_s` costs `soft_cost` more by a quota. Of every 16 sign-on times, `skipped` are left
out by chance."""

LABEL = record(
    value="f8",
    gain="f8",
    score="f8",
    deadline_s="f8",
    until=("i2", LAYERS),
    unrested="i2",
    soft="i2",
    how="i2",
    state="i4",
    parent="i4",
    task="i4",
    missing_rest_s="f4",
    kind="i4",
)
"""Its reduced cost so far is `value` plus the rate times the time. `until` is the lane by which the duty must
end if it does only what each layer of the bounds owes, and `unrested` that if its breaks stay
`missing_rest_s` short. `soft` is the last lane that escapes the pass's `soft_cost`. `kind` is its class, less
its freshness."""

RESTED, FRESH = 3, 4
CLASSES = 4 * RESTED * FRESH
NO_LANE = -30_000


@inner_kernel
def prepare(this: Any, book: Any, tasks: Any, ways: Any) -> None:
    lead_s = tail_s = 0.0
    for place in range(len(ways)):
        way = ways[place, place]
        lead_s = max(lead_s, way.first_lead_s if way.first_lead_s < np.inf else 0.0)
        tail_s = max(tail_s, way.last_tail_s if way.last_tail_s < np.inf else 0.0)
    unbroken_s = min(book.most_s[SPAN], book.most_s[PAID] + book.unpaid_break_s)
    span_s = book.most_s[SPAN] if book.most[SPLIT] >= 1 else unbroken_s
    from_s, to_s = (
        max(book.starts_from_s, book.ends_from_s - span_s),
        min(book.ends_by_s, book.starts_by_s + span_s),
    )
    first_s, last_s = np.inf, book.ends_from_s
    for index in range(len(tasks)):
        task = tasks[index]
        if task.start_s < from_s:
            this.first_task = this.last_task = index + 1
        elif task.start_s <= to_s:
            this.last_task, this.joints = index + 1, max(this.joints, task.from_joint + 1, task.to_joint + 1)
            first_s, last_s = min(first_s, task.start_s - lead_s), max(last_s, task.end_s + tail_s)
    this.last_s = min(
        book.ends_by_s, last_s + max(book.least_s[SPAN], book.least_s[PAID], book.least_s[WORKING])
    )
    this.horizon_s = max(this.last_s - min(first_s, book.starts_by_s), 3600.0)
    this.lanes_per_s = (LANES - 2) / max(min(unbroken_s, this.horizon_s), 3600.0)
    this.shortest_break_s, this.stretch_s, this.part_unrested_s = book.shortest_s[BREAK], np.inf, np.inf
    tiring_s = min(book.longest_s[SPELL], book.most_s[DRIVING], this.horizon_s)
    for rule in range(book.continuous_rules):
        tiring_s = min(tiring_s, book.continuous_s[rule])
        if book.continuous_of[rule] == WORKING:
            this.stretch_s = min(this.stretch_s, book.continuous_s[rule])
    this.fresh_per_s = FRESH / max(tiring_s, 1.0)
    for rule in range(book.total_rules):
        this.full_rest_s = max(this.full_rest_s, book.total_s[rule])
        this.longest_rest_s = max(this.longest_rest_s, book.total_longest_s[rule])
    for rule in range(book.total_rules):
        if (
            book.total_each_part[rule]
            and book.total_of[rule] != DRIVING
            and 0 < this.full_rest_s == book.total_s[rule]
        ):
            this.part_unrested_s = min(this.part_unrested_s, book.total_over_s[rule])


@inner_kernel
def note_soft_limit(this: Any, quotas: Any, duals: Any, duty_type: int) -> None:
    """Finds the dearest quota on long duties."""
    this.soft_paid_s = np.inf
    for index in range(len(quotas)):
        quota = quotas[index]
        if (
            quota.types >> duty_type & 1
            and quota.of == PAID
            and quota.over_s > 0
            and -duals[index] > this.soft_cost
        ):
            this.soft_paid_s, this.soft_cost = quota.over_s, -duals[index]


@inner_kernel
def describe(this: Any, book: Any, label: Any, state: Any) -> None:
    """Fills in what follows from a new state."""
    paid_from_s, splits = state.start_s + state.split_s, state.count[SPLIT]
    label.value = this.constant + book.cost_per_split * splits - label.gain
    label.value -= this.rate * (paid_from_s + min(state.break_s, book.unpaid_break_s))
    paid_until_s = paid_from_s + book.most_s[PAID] + book.unpaid_break_s
    label.deadline_s = deadline_s = min(this.last_s, state.start_s + book.most_s[SPAN], paid_until_s)
    unrested_s = one_break_s = deadline_s
    missing_s = np.inf
    for rule in range(book.total_rules):
        each_part = book.total_each_part[rule]
        rest_s = state.part_break_s if each_part else state.break_s + state.split_s
        longest_s = state.part_longest_break_s if each_part else state.longest_rest_s
        short_s = max(
            book.total_s[rule] - rest_s, book.total_longest_s[rule] * (longest_s < book.total_longest_s[rule])
        )
        if short_s > 0 and book.total_of[rule] != DRIVING:
            over_s = (state.part_start_s if each_part else state.start_s) + book.total_over_s[rule]
            over_s += rest_s * (book.total_of[rule] == WORKING)
            unrested_s, missing_s = min(unrested_s, over_s), min(missing_s, short_s)
            if short_s >= this.full_rest_s > 0:
                one_break_s = min(one_break_s, over_s + this.full_rest_s * (book.total_of[rule] == WORKING))
    unbroken_s = unrested_s
    for rule in range(book.continuous_rules):
        if book.continuous_of[rule] == WORKING:
            unbroken_s = min(
                unbroken_s, paid_from_s + state.break_s + state.counted_from_s[rule] + book.continuous_s[rule]
            )
    for rule in range(book.meal_rules):
        if state.meals >> rule & 1:
            unbroken_s = min(unbroken_s, book.meal_ends_after_s[rule])
    may_end, may_split = splits >= book.fewest[SPLIT], splits + 1 <= book.most[SPLIT]
    label.until[OWES_NOTHING] = max(lane(this, unbroken_s), NO_LANE) if may_end else NO_LANE
    label.until[OWES_BREAK] = lane(this, one_break_s) if may_end else NO_LANE
    label.until[OWES_REST] = lane(this, deadline_s) if may_end else NO_LANE
    label.until[OWES_SPLIT] = lane(this, deadline_s) if may_split else NO_LANE
    label.soft = lane(this, min(deadline_s, paid_from_s + this.soft_paid_s + book.unpaid_break_s))
    label.missing_rest_s = missing_s - 1 if missing_s < np.inf else 0.0
    label.unrested = lane(this, min(deadline_s, unrested_s + label.missing_rest_s))
    rested = int(state.part_break_s > 0 and state.part_longest_break_s >= this.longest_rest_s)
    rested += rested and state.part_break_s >= this.full_rest_s
    if book.most[SPELL] < np.inf:
        rested = max(RESTED - state.count[SPELL], 0)
    label.kind = ((2 * may_split + (state.meals == 0)) * RESTED + rested) * FRESH


@inner_kernel
def class_of(this: Any, label: Any, state: Any, driving_s: float, now_s: float) -> int:
    left_s = min(state.rest_by_s - now_s, state.most_driving_s - driving_s)
    return label.kind + int(min(max(left_s * this.fresh_per_s, 0.0), FRESH - 1))


@inner_kernel
def bound_for(
    table: Any, task: int, base: int, unbroken: int, one_break: int, rested: int, split: int
) -> float:
    """The least bound over the ways of going on, each with its own last lane."""
    return min(
        look_up(table, task, as_int(OWES_NOTHING), unbroken - base),
        look_up(table, task, as_int(OWES_BREAK), one_break - base),
        look_up(table, task, as_int(OWES_REST), rested - base),
        look_up(table, task, as_int(OWES_SPLIT), split - base),
    )
