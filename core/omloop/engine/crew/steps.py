"""A duty built step by step under a rule book. Each step updates the state, and is false if it breaks a rule.

The steps are `sign_on`, then `drive` for each task with `change_bus` wherever the driver gets off, then
`sign_off`.
"""

from __future__ import annotations

import numpy as np

from omloop.clock import HOUR
from omloop.engine.compiled import Floats, Record, Records, as_int, kernel, record
from omloop.engine.crew.rulebook import BREAK, DAY_S, DRIVING, PAID, PIECE, SPAN, SPELL, SPLIT, WAIT, WORKING

BY_WAITING, BY_BREAK, BY_SPLIT = -1, -2, -3
"""How a driver passes the time between two buses. A split at the n-th place is `BY_SPLIT - n`."""

DUTY_STATE = record(
    start_s="f8",
    end_s="f8",
    split_s="f8",
    break_s="f8",
    longest_rest_s="f8",
    part_start_s="f8",
    part_driving_from_s="f8",
    part_break_s="f8",
    part_longest_break_s="f8",
    premium_s="f8",
    spell_start_s="f8",
    counted_from_s=("f8", 4),
    rest_by_s="f8",
    off_by_s="f8",
    most_driving_s="f8",
    pattern_step=("i1", (4, 4)),
    count=("i2", 5),
    meals="i2",
)
"""What stays the same while a driver is aboard. A Continuous rule counts from when its total stood at
`counted_from_s`. The driver must be off by `off_by_s`, by `rest_by_s` for the sake of a break, and before the
duty's driving passes `most_driving_s`. `meals` has a bit for each meal still owed."""

ABOARD = record(driving_s="f8", piece_start_s="f8", pieces="i4", bus="i2", must_differ="?")
"""What changes with each task. An instant change ends a spell only if the buses `must_differ`, and do."""

_SLACK_S = 1e-6


@kernel
def sign_on(state: Record, aboard: Record, book: Record, lead_s: float, board_s: float) -> bool:
    """Starts as late as the type allows, with a wait if it must start sooner than the bus."""
    start_s = min(board_s - lead_s, book.starts_by_s)
    state.start_s = state.part_start_s = start_s
    state.split_s = state.break_s = state.longest_rest_s = state.premium_s = 0.0
    state.part_driving_from_s = state.part_break_s = state.part_longest_break_s = 0.0
    state.meals, aboard.driving_s, aboard.pieces, aboard.must_differ = 0, 0.0, 0, False
    for item in range(5):
        state.count[item] = 0
    for rule in range(book.continuous_rules):
        _restart(state, rule, 0.0)
    for rule in range(book.meal_rules):
        if start_s < book.meal_starts_before_s[rule]:
            state.meals |= 1 << rule
    legal = start_s >= book.starts_from_s and lead_s < np.inf
    return legal and _wait(state, book, board_s - lead_s - start_s) and _board(state, aboard, book, board_s)


@kernel
def drive(state: Record, aboard: Record, book: Record, task: Record) -> bool:
    if aboard.must_differ and (task.bus < 0 or task.bus == aboard.bus):
        return False
    aboard.bus, aboard.must_differ = task.bus, False
    aboard.driving_s += task.driving_s
    if book.counts_pieces and task.relief_from_s < np.inf and task.relief_from_s > aboard.piece_start_s:
        if not _end_piece(aboard, book, task.relief_from_s):
            return False
        aboard.piece_start_s = task.relief_to_s
    return task.end_s <= state.off_by_s and aboard.driving_s <= state.most_driving_s


@kernel
def break_times(book: Record, way: Record, off_s: float, on_s: float) -> tuple[float, float]:
    """When a break between two buses counts from, and for how long; negative if there is no time for one."""
    length_s = min(on_s - off_s - way.to_break_s - way.from_break_s, book.longest_s[BREAK])
    return off_s + way.to_break_s, length_s if length_s >= book.shortest_s[BREAK] else -1.0


@kernel
def change_bus(
    state: Record,
    aboard: Record,
    book: Record,
    how: int,
    away: Record,
    back: Record,
    off_s: float,
    on_s: float,
) -> bool:
    """`away` and `back` lead to and from a split's base; otherwise both are the way between the buses."""
    if not _alight(state, aboard, book, off_s):
        return False
    aboard.must_differ = book.distinct_spells and on_s <= off_s
    if how == BY_WAITING:
        legal = _wait(state, book, on_s - off_s - away.walk_s)
    elif how == BY_BREAK:
        from_s, length_s = break_times(book, away, off_s, on_s)
        legal = length_s > 0 and _take_break(state, book, aboard.driving_s, from_s, length_s)
        legal = legal and _wait(state, book, on_s - away.from_break_s - from_s - length_s)
    else:
        legal = _split(state, book, aboard.driving_s, off_s + away.sign_off_s, on_s - back.sign_on_s)
    return legal and _board(state, aboard, book, on_s)


@kernel
def sign_off(state: Record, aboard: Record, book: Record, off_s: float, tail_s: float) -> bool:
    """Ends as soon as the type allows, with a wait if it must be longer, and sets `end_s`."""
    end_s = max(off_s + tail_s, book.ends_from_s)
    for of in range(DRIVING):
        end_s += max(0.0, book.least_s[of] - total_s(state, book, of, 0.0, end_s))
    state.end_s, driving_s = end_s, aboard.driving_s
    if not (tail_s < np.inf and end_s <= book.ends_by_s and _alight(state, aboard, book, off_s)):
        return False
    if not (_wait(state, book, end_s - off_s - tail_s) and _end_part(state, book, driving_s, end_s)):
        return False
    state.count[PIECE] = aboard.pieces
    for item in range(5):
        if state.count[item] < book.fewest[item]:
            return False
    for of in range(4):
        if not book.least_s[of] - _SLACK_S <= total_s(state, book, of, driving_s, end_s) <= book.most_s[of]:
            return False
    for rule in range(book.meal_rules):
        if state.meals >> rule & 1 and end_s > book.meal_ends_after_s[rule]:
            return False
    for rule in range(book.total_rules):
        measure_s = total_s(state, book, as_int(book.total_of[rule]), driving_s, end_s)
        rested = _rested(book, rule, measure_s, state.break_s + state.split_s, state.longest_rest_s)
        if not (rested or book.total_each_part[rule]):
            return False
    return True


@kernel
def total_s(state: Record, book: Record, of: int, driving_s: float, now_s: float) -> float:
    if of == DRIVING:
        return driving_s
    if of == SPAN:
        return now_s - state.start_s
    resting_s = state.break_s if of == WORKING else min(state.break_s, book.unpaid_break_s)
    return now_s - state.start_s - state.split_s - resting_s


@kernel
def duty_cost(state: Record, book: Record) -> float:
    """Of a duty that has signed off."""
    paid_s = state.end_s - state.start_s - state.split_s - min(state.break_s, book.unpaid_break_s)
    overtime_s = max(0.0, paid_s - book.overtime_after_s) * book.overtime_extra
    wages = book.cost_per_s * (max(paid_s, book.guaranteed_s) + overtime_s + state.premium_s)
    return book.cost_per_duty + book.cost_per_split * state.count[SPLIT] + wages


@kernel
def quota_entry(quota: Record, duty_type: int, state: Record, book: Record, driving_s: float) -> float:
    """What a duty that has signed off puts into a quota's row."""
    counts = quota.types >> duty_type & 1
    measure_s = total_s(state, book, as_int(quota.of), driving_s, state.end_s)
    if quota.is_mean:
        return counts * (measure_s - quota.limit) / HOUR
    return counts * (measure_s > quota.over_s) - quota.limit


@kernel
def linear_prices(
    quotas: Records, duals: Floats, duty_type: int, book: Record, horizon_s: float
) -> tuple[float, float]:
    """A rate for paid time and a constant that together never exceed a duty's cost less its quotas' duals."""
    rate, constant = book.cost_per_s, book.cost_per_duty
    for index in range(len(quotas)):
        quota, dual = quotas[index], duals[index]
        counts = quota.types >> duty_type & 1
        if quota.is_mean:
            constant += counts * dual * (quota.limit - (horizon_s if dual > 0 else 0.0)) / HOUR
            if dual < 0 and quota.of <= PAID:
                rate -= counts * dual / HOUR
        else:
            constant += dual * (quota.limit - counts * (dual > 0 or quota.over_s == -np.inf))
    return rate, constant


@kernel
def _board(state: Record, aboard: Record, book: Record, now_s: float) -> bool:
    state.count[SPELL] += 1
    state.spell_start_s = aboard.piece_start_s = now_s
    working_from_s = state.start_s + state.split_s + state.break_s
    paid_from_s = state.start_s + state.split_s + min(state.break_s, book.unpaid_break_s)
    end_by_s = min(
        book.ends_by_s,
        state.start_s + book.most_s[SPAN],
        paid_from_s + book.most_s[PAID],
        working_from_s + book.most_s[WORKING],
    )
    rest_by_s, most_driving_s = now_s + book.longest_s[SPELL], book.most_s[DRIVING]
    for rule in range(book.continuous_rules):
        limit_s = state.counted_from_s[rule] + book.continuous_s[rule]
        if book.continuous_of[rule] == DRIVING:
            most_driving_s = min(most_driving_s, limit_s)
        else:
            rest_by_s = min(rest_by_s, working_from_s + limit_s)
    state.rest_by_s = rest_by_s if rest_by_s < end_by_s else np.inf
    state.off_by_s, state.most_driving_s = min(rest_by_s, end_by_s), most_driving_s
    return state.count[SPELL] <= book.most[SPELL] and now_s <= state.off_by_s


@kernel
def _alight(state: Record, aboard: Record, book: Record, now_s: float) -> bool:
    if book.counts_pieces and now_s > aboard.piece_start_s and not _end_piece(aboard, book, now_s):
        return False
    return now_s - state.spell_start_s >= book.shortest_s[SPELL]


@kernel
def _end_piece(aboard: Record, book: Record, now_s: float) -> bool:
    aboard.pieces += 1
    length_s = now_s - aboard.piece_start_s
    return aboard.pieces <= book.most[PIECE] and book.shortest_s[PIECE] <= length_s <= book.longest_s[PIECE]


@kernel
def _wait(state: Record, book: Record, length_s: float) -> bool:
    if abs(length_s) <= _SLACK_S:
        return True
    state.count[WAIT] += 1
    return state.count[WAIT] <= book.most[WAIT] and book.shortest_s[WAIT] <= length_s <= book.longest_s[WAIT]


@kernel
def _restart(state: Record, rule: int, total_now_s: float) -> None:
    state.counted_from_s[rule] = total_now_s
    for pattern in range(4):
        state.pattern_step[rule, pattern] = 0


@kernel
def _rest(
    state: Record, book: Record, driving_s: float, from_s: float, length_s: float, ends_part: np.bool_
) -> bool:
    """What breaks and splits share: continuous limits are judged, and meals are had."""
    for rule in range(book.continuous_rules):
        now_s = total_s(state, book, as_int(book.continuous_of[rule]), driving_s, from_s)
        if now_s - state.counted_from_s[rule] > book.continuous_s[rule]:
            return False
        complete = bool(ends_part)
        for pattern in range(4):
            step = state.pattern_step[rule, pattern]
            if length_s >= book.pattern_s[rule, pattern, step]:
                state.pattern_step[rule, pattern] += 1
                complete |= book.pattern_s[rule, pattern, step + 1] < 0
        if complete:
            _restart(state, rule, now_s)
    for rule in range(book.meal_rules):
        if (
            min(from_s + length_s, book.meal_closes_s[rule]) - max(from_s, book.meal_opens_s[rule])
            >= book.meal_s[rule]
        ):
            state.meals &= ~(1 << rule)
    state.longest_rest_s = max(state.longest_rest_s, length_s)
    return True


@kernel
def _take_break(state: Record, book: Record, driving_s: float, from_s: float, length_s: float) -> bool:
    legal = _rest(state, book, driving_s, from_s, length_s, np.bool_(False))
    state.count[BREAK] += 1
    state.break_s += length_s
    state.part_break_s += length_s
    state.part_longest_break_s = max(state.part_longest_break_s, length_s)
    return legal and state.count[BREAK] <= book.most[BREAK]


@kernel
def _split(state: Record, book: Record, driving_s: float, from_s: float, to_s: float) -> bool:
    length_s = to_s - from_s
    state.count[SPLIT] += 1
    if not (
        state.count[SPLIT] <= book.most[SPLIT] and book.shortest_s[SPLIT] <= length_s <= book.longest_s[SPLIT]
    ):
        return False
    if not (
        _end_part(state, book, driving_s, from_s)
        and _rest(state, book, driving_s, from_s, length_s, np.bool_(True))
    ):
        return False
    state.split_s += length_s
    state.part_start_s, state.part_driving_from_s = to_s, driving_s
    state.part_break_s = state.part_longest_break_s = 0.0
    return True


@kernel
def _end_part(state: Record, book: Record, driving_s: float, now_s: float) -> bool:
    for rule in range(book.continuous_rules):
        so_far_s = total_s(state, book, as_int(book.continuous_of[rule]), driving_s, now_s)
        if so_far_s - state.counted_from_s[rule] > book.continuous_s[rule]:
            return False
    for rule in range(book.total_rules):
        if book.total_each_part[rule]:
            measure_s = (
                now_s - state.part_start_s - (state.part_break_s if book.total_of[rule] == WORKING else 0.0)
            )
            if book.total_of[rule] == DRIVING:
                measure_s = driving_s - state.part_driving_from_s
            if not _rested(book, rule, measure_s, state.part_break_s, state.part_longest_break_s):
                return False
    for premium in range(book.premiums):
        inside_s = _premium_time(book, premium, now_s) - _premium_time(book, premium, state.part_start_s)
        state.premium_s += book.premium_extra[premium] * inside_s
    return True


@kernel
def _rested(book: Record, rule: int, measure_s: float, rest_s: float, longest_s: float) -> bool:
    needed_s = max(book.total_s[rule], book.total_share[rule] * measure_s - _SLACK_S)
    return measure_s <= book.total_over_s[rule] or (
        rest_s >= needed_s and longest_s >= book.total_longest_s[rule]
    )


@kernel
def _premium_time(book: Record, premium: int, time_s: float) -> float:
    """The time inside a premium's hours up to a moment, from an arbitrary day."""
    since_s = time_s - book.premium_opens_s[premium]
    days = np.floor(since_s / DAY_S)
    return days * book.premium_s[premium] + min(since_s - days * DAY_S, book.premium_s[premium])
