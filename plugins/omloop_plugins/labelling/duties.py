"""Labelling for duties: one pass over the tasks, for all sign-on times at once.

A label is a legal beginning of a duty, and its score is its reduced cost so far plus a completion bound. A label
whose score is not negative is dropped. Drivers who get off wait in a list for each place that they can reach,
until no later bus is worth taking. A task keeps the best label of each class: by splits, meals owed, breaks had,
and time left until the next break. At the lowest effort a label also falls to a better-scoring one of a better
class. Higher efforts keep several labels a class, and on small networks all, which is exact.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from omloop.engine import (
    ABOARD,
    BREAK,
    BY_BREAK,
    BY_SPLIT,
    BY_WAITING,
    DUTY_STATE,
    PAID,
    SPAN,
    SPELL,
    SPLIT,
    WAIT,
    DutyRequest,
    Paths,
    break_times,
    change_bus,
    drive,
    duty_cost,
    kernel,
    linear_prices,
    quota_entry,
    record,
    sign_off,
    sign_on,
)
from omloop_plugins.labelling.completion import LANES, completion_bounds, lane
import os
T = lambda k, d: type(d)(os.environ.get(k, d))

_LABEL = record(
    gain="f8",
    offset="f8",
    score="f8",
    deadline_s="f8",
    state="i4",
    parent="i4",
    task="i4",
    how="i2",
    group="i1",
    rested="i1",
)
"""Its reduced cost so far is `offset - gain` plus the rate times the time. `group` is twice the layer of its
bound, plus one if it owes no meal."""

_WAITING = record(value="f8", ready_s="f8", until_s="f8", deadline_s="f8", rank="f4", label="i4", layer="i2", how="i2")
_PASS = record(
    rate="f8",
    constant="f8",
    threshold="f8",
    lanes_per_s="f8",
    last_s="f8",
    fresh_per_s="f8",
    rest_wanted_s="f8",
    longest_wanted_s="f8",
    layers="i8",
    width="i8",
    lenient="?",
)

_RESTED, _FRESH = 3, 4
_CLASSES = 4 * _RESTED * _FRESH
_PATHS = T("DPATHS", 10)
_SMALL_NETWORK = 60
_EVERY_LABEL = 200
_ROUNDING = 0.02
_DF = T("DFRESH", 0.5)
_WL = T("WL", 96)


def price_duties(request: DutyRequest) -> Paths:
    width, waiting = ((1, _WL), (1, 4 * _WL), (3, 12 * _WL))[request.effort]
    if request.effort == 2 and len(request.tasks) <= _SMALL_NETWORK:
        width, waiting = _EVERY_LABEL, 20_000
    gain, wanted = request.gain, _PATHS * (1 + 3 * request.effort * request.screened)
    if request.screened and request.effort < 2:
        # The best duties may all be vetoed, again and again, unless the search is shaken.
        random = np.random.default_rng(request.seed)
        gain = np.where(random.random(len(gain)) < 0.1 * random.random(), gain - 0.5 * np.abs(gain), gain)
    rules = request.ways, request.books, request.duty_type, request.quotas, request.quota_duals
    labels, ends, costs = _search(request.tasks, gain, *rules, width, waiting, request.effort > 0)
    # A veto may refuse one way of working some tasks and allow another, so an exact search passes over none.
    fresh_share = 0.0 if request.screened and width >= _EVERY_LABEL else _DF
    return Paths(*_pick(labels, ends[np.argsort(costs)], len(gain), wanted, fresh_share))


@kernel
def _pick(labels: Any, ends: Any, task_count: int, wanted: int, fresh_share: float) -> tuple[Any, Any]:
    """The paths of the best ends, passing over those that mostly repeat better ones."""
    steps, lengths = np.empty(wanted * 2 * task_count, np.int32), np.empty(wanted, np.int32)
    seen, step_count, found = np.zeros(task_count, np.bool_), 0, 0
    for end in ends:
        length, tasks, fresh, label = 0, 0, 0, end
        while label >= 0:
            length += 1 + (labels[label].how < 0)
            tasks, fresh = tasks + 1, fresh + (not seen[labels[label].task])
            label = labels[label].parent
        if found and fresh < fresh_share * tasks * found / wanted:
            continue
        step_count += length
        position, label = step_count, end
        while label >= 0:
            position -= 1 + (labels[label].how < 0)
            steps[position] = labels[label].how
            steps[position + (labels[label].how < 0)] = labels[label].task
            seen[labels[label].task] = True
            label = labels[label].parent
        lengths[found] = length
        found += 1
        if found == wanted:
            break
    return steps[:step_count].copy(), lengths[:found]


@kernel
def _prepare(this: Any, tasks: Any, ways: Any, book: Any) -> tuple[int, int, int, float]:
    """Fills in the pass. Returns the range of tasks that this type can reach, the number of joints, and the horizon."""
    lead_s = tail_s = 0.0
    for place in range(len(ways)):
        way = ways[place, place]
        lead_s = max(lead_s, way.first_lead_s if way.first_lead_s < np.inf else 0.0)
        tail_s = max(tail_s, way.last_tail_s if way.last_tail_s < np.inf else 0.0)
    unbroken_s = min(book.most_s[SPAN], book.most_s[PAID] + book.unpaid_break_s)
    span_s = book.most_s[SPAN] if book.most[SPLIT] >= 1 else unbroken_s
    from_s, to_s = max(book.starts_from_s, book.ends_from_s - span_s), min(book.ends_by_s, book.starts_by_s + span_s)
    first, last, joints, last_s = len(tasks), 0, 0, book.ends_from_s
    for index in range(len(tasks)):
        task = tasks[index]
        if from_s <= task.start_s <= to_s:
            first, last = min(first, index), index + 1
            joints, last_s = max(joints, task.from_joint + 1, task.to_joint + 1), max(last_s, task.end_s + tail_s)
    if first >= last:
        return 0, 0, 0, 0.0
    this.last_s = min(book.ends_by_s, last_s + max(book.least_s[0], book.least_s[1], book.least_s[2]))
    horizon_s = max(this.last_s - min(tasks[first].start_s - lead_s, book.starts_by_s), 60.0)
    this.lanes_per_s = (LANES - 2) / max(min(unbroken_s, horizon_s), 60.0)
    this.layers = 2 if book.most[SPLIT] >= 1 else 1
    stretch_s = min(book.longest_s[SPELL], book.most_s[3])
    for rule in range(book.continuous_rules):
        stretch_s = min(stretch_s, book.continuous_s[rule])
    this.fresh_per_s = _FRESH / max(min(stretch_s, horizon_s), 1.0)
    for rule in range(book.total_rules):
        this.rest_wanted_s = max(this.rest_wanted_s, book.total_s[rule], book.total_share[rule] * stretch_s * 1.5)
        this.longest_wanted_s = max(this.longest_wanted_s, book.total_longest_s[rule])
    return first, last, joints, horizon_s


@kernel
def _rested(this: Any, book: Any, rest_s: float, longest_s: float, spells: int) -> int:
    if book.most[SPELL] < np.inf:
        return max(_RESTED - spells, 0)
    if rest_s >= this.rest_wanted_s and longest_s >= this.longest_wanted_s and rest_s > 0:
        return 2
    return int(rest_s > 0 and longest_s >= this.longest_wanted_s)


@kernel
def _describe(this: Any, book: Any, label: Any, state: Any) -> None:
    """What the search needs of a new state."""
    paid_from_s = state.start_s + state.split_s
    label.offset = this.constant + book.cost_per_split * state.count[SPLIT]
    label.offset -= this.rate * (paid_from_s + min(state.break_s, book.unpaid_break_s))
    paid_until_s = paid_from_s + book.most_s[PAID] + book.unpaid_break_s
    label.deadline_s = min(this.last_s, state.start_s + book.most_s[SPAN], paid_until_s)
    label.group = 2 * (state.count[SPLIT] + 1 <= book.most[SPLIT]) + (state.meals == 0)
    label.rested = _rested(this, book, state.part_break_s, state.part_longest_break_s, np.int64(state.count[SPELL]))


@kernel
def _class_of(this: Any, label: Any, state: Any, driving_s: float, now_s: float) -> int:
    left_s = min(state.rest_by_s - now_s, state.most_driving_s - driving_s)
    fresh = int(min(max(left_s * this.fresh_per_s, 0.0), _FRESH - 1))
    return (label.group * _RESTED + label.rested) * _FRESH + fresh


@kernel
def _lane_of(this: Any, deadline_s: float, base: int) -> int:
    return min(lane(deadline_s, this.lanes_per_s) - base, LANES - 1)


@kernel
def _search(
    all_tasks: Any,
    all_gain: Any,
    ways: Any,
    books: Any,
    duty_type: int,
    quotas: Any,
    quota_duals: Any,
    width: int,
    most_waiting: int,
    lenient: bool,
) -> tuple[Any, Any, Any]:
    """All labels, and those that end a duty of negative reduced cost, with that cost."""
    book, passes = books[duty_type], np.zeros(1, _PASS)
    this = passes[0]
    first_task, last_task, joints, horizon_s = _prepare(this, all_tasks, ways, book)
    tasks, gain, places = all_tasks[first_task:last_task], all_gain[first_task:last_task], len(ways)
    this.rate, this.constant = linear_prices(quotas, quota_duals, duty_type, book, horizon_s)
    this.threshold = threshold = _ROUNDING + this.rate * book.unpaid_break_s
    after, later, resumed = completion_bounds(tasks, gain, ways, book, this.rate, this.lanes_per_s, joints)
    layers, rate = this.layers, this.rate

    capacity = _CLASSES * width + len(tasks) * 16 * width
    labels, aboards, states = np.empty(capacity, _LABEL), np.empty(capacity, ABOARD), np.empty(capacity, DUTY_STATE)
    ends, costs = np.empty(capacity, np.int32), np.empty(capacity)
    label_count = state_count = end_count = 0
    # The last slot is where a candidate is built.
    trial = _CLASSES * width
    slots, slot_aboards, slot_states = np.empty(trial + 1, _LABEL), np.empty(trial + 1, ABOARD), np.empty(trial + 1, DUTY_STATE)
    label, aboard, state = slots[trial], slot_aboards[trial], slot_states[trial]
    to_beat, filled, used = np.full(_CLASSES, threshold), np.zeros(_CLASSES, np.int32), np.empty(_CLASSES, np.int32)
    arrived, next_arrived = np.full(joints, -1, np.int32), np.empty(len(tasks), np.int32)
    span = np.zeros((len(tasks), 2), np.int32)
    lists, listed = np.empty((2 * places, most_waiting), _WAITING), np.zeros(2 * places, np.int32)
    sources = np.empty((2 + 4 * most_waiting + capacity, 2), np.int32)

    for index in range(len(tasks)):
        # A record does not keep its array alive, and numba frees an array after its last mention.
        task, this = tasks[index], passes[0]
        row, end_lane = index * layers * LANES, lane(task.end_s, this.lanes_per_s)
        if min(after[row + LANES - 1], after[row + layers * LANES - 1]) > 1e29 or label_count + trial > capacity:
            continue

        # Gather (parent, how) for each way of reaching this task that its bound does not rule out.
        source_count = 0
        previous = arrived[task.from_joint] if task.from_joint >= 0 else -1
        while previous >= 0:
            for parent in range(span[previous, 0], span[previous, 1]):
                sources[source_count, 0], sources[source_count, 1] = parent, 0
                source_count += 1
            previous = next_arrived[previous]
        on = task.on_place
        if on >= 0:
            sources[source_count, 0], sources[source_count, 1] = -1, 0
            source_count += 1
            start_lane = lane(task.start_s, this.lanes_per_s)
            for queue in range(on, layers * places, places):
                kept = 0
                for position in range(listed[queue]):
                    entry = lists[queue, position]
                    value, deadline_s = entry.value, entry.deadline_s
                    if queue < places:
                        left = _lane_of(this, deadline_s, start_lane)
                        if left < 0 or value + later[row + entry.layer * LANES + left] >= threshold:
                            continue
                    else:
                        # The entry holds the time left, and its value assumes that the split ends at midnight.
                        if value + resumed[index * LANES + _lane_of(this, deadline_s, np.int64(-1))] >= threshold:
                            continue
                        signed_on_s = task.start_s - ways[BY_SPLIT - entry.how, on].sign_on_s
                        value, deadline_s = value - rate * signed_on_s, min(deadline_s + signed_on_s, this.last_s)
                    if task.start_s > entry.until_s:
                        continue
                    lists[queue, kept] = entry
                    kept += 1
                    left = _lane_of(this, deadline_s, end_lane)
                    if entry.ready_s > task.start_s or left < 0:
                        continue
                    if value - gain[index] + after[row + entry.layer * LANES + left] < threshold:
                        sources[source_count, 0], sources[source_count, 1] = entry.label, entry.how
                        source_count += 1
                        if entry.how == BY_BREAK and (book.may_skip_breaks or width >= _EVERY_LABEL):
                            sources[source_count, 0], sources[source_count, 1] = entry.label, BY_WAITING
                            source_count += 1
                listed[queue] = kept

        used_count = 0
        for source in range(source_count):
            parent, how = sources[source, 0], np.int64(sources[source, 1])
            if parent < 0:
                if not sign_on(state, aboard, book, ways[on, on].first_lead_s, task.start_s):
                    continue
                label.gain, label.state = 0.0, -1
                _describe(this, book, label, state)
            else:
                slots[trial], slot_aboards[trial] = labels[parent], aboards[parent]
                if how < 0:
                    before, known = tasks[label.task - first_task], states[label.state]
                    away = ways[before.off_place, on if how > BY_SPLIT else BY_SPLIT - how]
                    back = ways[before.off_place if how > BY_SPLIT else BY_SPLIT - how, on]
                    if how > BY_SPLIT:
                        _, length_s = break_times(book, away, before.end_s, task.start_s)
                        if how == BY_WAITING or length_s < 0:
                            how, length_s = BY_WAITING, 0.0
                            if task.end_s > known.off_by_s and book.longest_s[SPELL] == np.inf:
                                continue
                        # Most candidates would lose even in the best class that they could reach.
                        rest_s, longest_s = known.part_break_s + length_s, max(known.part_longest_break_s, length_s)
                        rested = _rested(this, book, rest_s, longest_s, np.int64(known.count[SPELL] + 1))
                        best = (label.group * _RESTED + rested) * _FRESH + _FRESH - 1
                        if how == BY_WAITING and not book.distinct_spells:
                            best = _class_of(this, label, known, aboard.driving_s + task.driving_s, task.end_s)
                        bound = after[row + (label.group >> 1) * LANES + _lane_of(this, label.deadline_s, end_lane)]
                        hope = label.offset - label.gain - gain[index] + bound - rate * min(length_s, book.unpaid_break_s)
                        if not lenient and hope >= to_beat[best] and (label.group & 1 or how == BY_WAITING):
                            continue
                    slot_states[trial] = states[label.state]
                    if not change_bus(state, aboard, book, how, away, back, before.end_s, task.start_s):
                        continue
                    label.state = -1
                    _describe(this, book, label, state)
            current = state if label.state < 0 else states[label.state]
            left = _lane_of(this, label.deadline_s, end_lane)
            if left < 0 or not drive(current, aboard, book, task):
                continue
            label.gain += gain[index]
            label.score = label.offset - label.gain + after[row + (label.group >> 1) * LANES + left]
            kind = _class_of(this, label, current, aboard.driving_s, task.end_s)
            if label.score >= to_beat[kind]:
                continue
            label.parent, label.how, label.task = parent, how, first_task + index
            if filled[kind] == 0:
                used[used_count] = kind
                used_count += 1
            slot = kind * width + filled[kind]
            if filled[kind] < width:
                filled[kind] += 1
            else:
                slot = kind * width
                for other in range(slot + 1, slot + width):
                    if slots[other].score > slots[slot].score:
                        slot = other
                if label.score >= slots[slot].score:
                    continue
            slots[slot], slot_aboards[slot] = slots[trial], slot_aboards[trial]
            if label.state < 0:
                slot_states[slot] = slot_states[trial]
            if not lenient:
                for rested in range(label.rested + 1):
                    for fresh in range(kind % _FRESH + 1):
                        beaten = (label.group * _RESTED + rested) * _FRESH + fresh
                        to_beat[beaten] = min(to_beat[beaten], label.score)
        if used_count == 0:
            continue

        span[index, 0] = label_count
        for kind in used[:used_count]:
            for slot in range(kind * width, kind * width + filled[kind]):
                if slots[slot].score <= to_beat[kind]:
                    labels[label_count], aboards[label_count] = slots[slot], slot_aboards[slot]
                    if slots[slot].state < 0:
                        states[state_count], labels[label_count].state = slot_states[slot], state_count
                        state_count += 1
                    label_count += 1
            filled[kind] = 0
        for kind in range(_CLASSES):
            to_beat[kind] = threshold
        span[index, 1] = label_count
        if task.to_joint >= 0:
            next_arrived[index], arrived[task.to_joint] = arrived[task.to_joint], index

        off = task.off_place
        if off < 0:
            continue
        tail_s, best_cost = ways[off, off].last_tail_s, -1e-6
        for number in range(span[index, 0], label_count):
            kept_label = labels[number]
            value = kept_label.offset - kept_label.gain
            if value + rate * max(task.end_s + tail_s, book.ends_from_s) < best_cost:
                slot_states[trial], slot_aboards[trial] = states[kept_label.state], aboards[number]
                if sign_off(state, aboard, book, task.end_s, tail_s):
                    cost = duty_cost(state, book) - kept_label.gain
                    for quota in range(len(quotas)):
                        cost -= quota_duals[quota] * quota_entry(quotas[quota], duty_type, state, book, aboard.driving_s)
                    if cost < best_cost:
                        ends[end_count], costs[end_count] = number, cost
                        end_count, best_cost = end_count + 1, best_cost if lenient else cost
            _join_lists(this, book, ways, task, kept_label, states[kept_label.state], number, lists, listed)
    return labels, ends[:end_count], costs[:end_count]


@kernel
def _join_lists(this: Any, book: Any, ways: Any, task: Any, label: Any, state: Any, number: int, lists: Any, listed: Any) -> None:
    """Puts a driver who gets off into the list of each place within reach, and into those for splits."""
    places, off = len(ways), task.off_place
    for place in range(places):
        for base in range(-1, places if label.group >> 1 else 0):
            if base < 0:
                way = ways[off, place]
                queue, ready_s = place, task.end_s + way.walk_s
            else:
                signed_off_s = task.end_s + ways[off, base].sign_off_s
                queue, ready_s = places + place, signed_off_s + book.shortest_s[SPLIT] + ways[base, place].sign_on_s
            if ready_s == np.inf or (base < 0 and state.count[SPELL] >= book.most[SPELL]):
                continue
            if listed[queue] == lists.shape[1]:
                listed[queue] = _thin(lists, queue)
            entry = lists[queue, listed[queue]]
            listed[queue] += 1
            entry.label, entry.ready_s, entry.value = number, ready_s, label.offset - label.gain
            entry.rank = label.score
            if base < 0:
                entry.how, entry.layer, entry.deadline_s = BY_BREAK, label.group >> 1, label.deadline_s
                away_s = way.to_break_s + way.from_break_s
                longest_s = away_s + book.longest_s[BREAK] if away_s < np.inf else way.walk_s
                entry.until_s = task.end_s + longest_s + book.longest_s[WAIT]
                entry.rank -= 0.3 * this.rate * task.end_s
            else:
                entry.how, entry.layer = BY_SPLIT - base, state.count[SPLIT] + 2 <= book.most[SPLIT]
                entry.value += this.rate * signed_off_s + book.cost_per_split
                entry.deadline_s = max(label.deadline_s - signed_off_s, 0.0)
                entry.until_s = ready_s - book.shortest_s[SPLIT] + book.longest_s[SPLIT]


@kernel
def _thin(lists: Any, queue: int) -> int:
    """Keeps the entries that rank better than the mean, which is about half, and returns how many."""
    mean, kept = 0.0, 0
    for position in range(lists.shape[1]):
        mean += lists[queue, position].rank / lists.shape[1]
    for position in range(lists.shape[1]):
        if lists[queue, position].rank <= mean + 1e-3 and kept < 0.8 * lists.shape[1]:
            lists[queue, kept] = lists[queue, position]
            kept += 1
    return kept
