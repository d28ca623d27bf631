"""Prices the duties of the relaxation. Rows are the segments, the number of duties, and then the quotas."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import cycle

import numpy as np

from omloop.bounds.duty_limits import SLACK_S
from omloop.clock import HOUR, MINUTE
from omloop.engine.compiled import Floats, Records
from omloop.engine.generation.columns import ENTRY, HEADER, Columns
from omloop.engine.proving.drivers.graph import driver_network, thinned
from omloop.engine.proving.drivers.labels import pair_parts, search_lanes
from omloop.engine.proving.drivers.reach import Reach
from omloop.engine.proving.drivers.records import FIND, LABEL, SETTINGS, TRAIL
from omloop.engine.proving.drivers.terms import Terms
from omloop.model import Instance

_QUICK_LABELS, _PROVING_LABELS = 6, 40
_REST_WEIGHTS = (0.7, 1.1, 0.3, 1.5, 0.9, 0.0, 0.5)
"""What quick passes take rest to be worth, in turn, so that each finds duties that the last one missed."""
_STEPS_BETWEEN_STOPS = 500_000
_PAIRINGS_A_STEP = 100


class RelaxedPricer:
    def __init__(self, instance: Instance, reach: Reach, grain_s: float) -> None:
        assert instance.crew is not None
        crew, terms = instance.crew, Terms(instance)
        self.terms, self.size = terms, len(reach.segments)
        self.network = nodes, _, lanes = driver_network(crew, reach, terms, grain_s)
        self._thinned = thinned(self.network, reach)
        self._rest_weights = cycle(_REST_WEIGHTS)
        self.wage_per_s = crew.cost_per_hour / HOUR
        self._settings = _settings(instance, terms, grain_s)
        shape = len(terms.rows), len(terms.kinds)
        self._constants = np.reshape([row.constant for row in terms.rows], shape)
        self._per_s = np.reshape([row.per_s for row in terms.rows], (*shape, 3))
        self._steps = np.reshape([row.step for row in terms.rows], shape)
        self._over_s = np.array([row.over_s for row in terms.rows])
        self._early_per_s = self._per_s[:, :, 0].min(axis=1)
        own = nodes[nodes["segment"] >= 0]
        self._early_s = lanes["start_s"][own["lane"]] - own["opens_s"]
        longest_s = min(terms.longest_part_s, own["closes_s"].max() - own["opens_s"].min())
        self._blank = np.zeros(
            (terms.kinds["table"].max() + 1, len(lanes), int(longest_s / grain_s) + 1), FIND
        )
        self._blank["cost"] = self._blank["length_s"] = np.inf
        visits = np.maximum(lanes["last_node"] - lanes["first_node"], 0) // 3 + 1
        pairings = (len(self._blank) - 1) * self._blank[0].size * sum(self._blank.shape[1:])
        self.steps = int(visits.sum()) * len(self.network.arcs) // self.size + pairings // _PAIRINGS_A_STEP
        """The work of one pass, in arcs that it looks at."""
        self._trails = np.empty(int(visits.sum()) * _PROVING_LABELS, TRAIL)
        self._labels = [np.empty((len(nodes), most + 1), LABEL) for most in (_QUICK_LABELS, _PROVING_LABELS)]
        self.driving_s = own["driving_s"]
        bases = [place.crew_base for place in instance.places.values() if place.crew_base is not None]
        signing_s = min(base.sign_on_s for base in bases) + min(base.sign_off_s for base in bases)
        self.least_overhead = crew.cost_per_duty + self.wage_per_s * signing_s
        """What any duty costs besides the wage for its segments."""
        self.idle = self._idle_duties(signing_s)
        """Duties that drive no trip, which move empty buses or only help to meet a quota."""

    def price(
        self, duals: Floats, margin: float, prove: bool, stop: Callable[[], bool]
    ) -> tuple[Columns, float] | None:
        """Columns with a reduced cost under `margin`, and the least reduced cost, or None if stopped.

        With `prove`, no legal duty has a lower one, provided that no quota's dual is positive.
        """
        prices, kinds, settings = -duals[self.size + 1 :], self.terms.kinds.copy(), self._settings
        kinds["fixed"] += prices @ self._constants - duals[self.size]
        per_s = np.tensordot(prices, self._per_s, 1)
        kinds["per_paid_s"] = self.wage_per_s + per_s[:, 0]
        kinds["per_working_s"], kinds["per_driving_s"] = per_s[:, 1], per_s[:, 2]
        settings["early_per_s"] = self.wage_per_s + prices @ self._early_per_s
        settings["rest_weight"] = next(self._rest_weights)
        steps = np.column_stack([self._over_s, prices[:, None] * self._steps])[np.isfinite(self._over_s)]
        nodes, arcs, lanes = self.network if prove else self._thinned
        tables = self._blank.view(np.int64).copy().view(FIND)
        counts, used = np.empty(len(nodes), np.int32), 0
        batch = max(1, _STEPS_BETWEEN_STOPS * len(lanes) // (self.steps + 1))
        given = nodes, arcs, lanes, kinds, self.terms.needs, steps, settings, duals, prove
        for first in range(0, len(lanes), batch):
            if stop():
                return None
            last = min(first + batch, len(lanes))
            used = search_lanes(first, last, *given, self._labels[prove], counts, self._trails, used, tables)
        for number in np.flatnonzero(kinds["paired"]).tolist():
            parts, pairs = tables[kinds["table"][number]], self._blank[0].view(np.int64).copy().view(FIND)
            pair_parts(lanes, kinds, number, steps, settings, parts, parts[0].copy(), pairs)
            parts.view(np.int64)[:] = pairs.view(np.int64)
        least = min(tables["cost"].min(), self.idle.reduced_cost(duals).min())
        return self._columns(self._promising(tables, margin), duals), float(least)

    def _promising(self, tables: Records, margin: float) -> Records:
        """The best few of each lane, so that they spread over the day."""
        by_lane = tables.reshape(-1, tables.shape[2])
        most = 1 + self.size // len(by_lane)
        finds = np.take_along_axis(by_lane, np.argsort(by_lane["cost"], axis=1)[:, :most], axis=1)
        return finds[finds["cost"] < margin]

    def _columns(self, finds: Records, duals: Floats) -> Columns:
        count, trails = len(finds), self._trails
        at = np.concatenate([finds["trail"], finds["second_trail"]])
        owner, early_s = np.tile(np.arange(count), 2)[at >= 0], np.zeros(count)
        owners, rows, at = [owner[:0]], [owner[:0]], at[at >= 0]
        while len(at):
            segment, at = trails["segment"][at], trails["before"][at]
            owners.append(owner)
            rows.append(segment)
            np.add.at(early_s, owner[at < 0], self._early_s[segment[at < 0]])
            owner, at = owner[at >= 0], at[at >= 0]
        return self._assemble(finds, np.concatenate(owners), np.concatenate(rows), early_s, duals)

    def _assemble(
        self, finds: Records, owner: Records, row: Records, early_s: Floats, duals: Floats
    ) -> Columns:
        """A column's cost is its reduced cost with the duals added back."""
        count, kind = len(finds), finds["kind"]
        totals_s = np.column_stack([finds["paid_s"], finds["working_s"], finds["driving_s"]])
        quotas = self._constants[:, kind] + (self._per_s[:, kind] * totals_s).sum(axis=2)
        quotas += np.outer(self._early_per_s, early_s)
        quotas += self._steps[:, kind] * (finds["judged_s"] > self._over_s[:, None])
        values = np.concatenate([np.ones(len(row) + count), quotas.ravel()])
        owner = np.concatenate([owner, np.tile(np.arange(count), 1 + len(quotas))])
        row = np.concatenate([row, np.repeat(self.size + np.arange(1 + len(quotas)), count)])
        headers, order = np.zeros(count, HEADER), np.argsort(owner, kind="stable")
        headers["cost"] = np.round(finds["cost"] + np.bincount(owner, values * duals[row], count), 6)
        headers["entries"] = np.bincount(owner, minlength=count)
        entries = np.empty(len(order), ENTRY)
        entries["row"], entries["value"] = row[order], values[order]
        return Columns.keyed(headers, entries, np.zeros(0, np.int32))

    def _idle_duties(self, signing_s: float) -> Columns:
        numbers = np.flatnonzero(self.terms.kinds["paired"] == 0)
        kinds, finds = self.terms.kinds[numbers], np.zeros(len(numbers), FIND)
        span_s = np.maximum(kinds["ends_from_s"] - kinds["starts_by_s"], kinds["least_span_s"])
        paid_s = np.maximum(span_s - self.terms.unpaid_s, kinds["least_paid_s"])
        finds["paid_s"] = finds["judged_s"] = np.maximum(paid_s, signing_s + kinds["idle_part_s"])
        finds["kind"] = numbers
        finds["cost"] = kinds["fixed"] + self.wage_per_s * np.maximum(
            finds["paid_s"], self._settings["guaranteed_s"]
        )
        nobody, no_duals = np.zeros(0, np.int64), np.zeros(self.size + 1 + len(self.terms.rows))
        return self._assemble(finds, nobody, nobody, np.zeros(len(finds)), no_duals)


def _settings(instance: Instance, terms: Terms, grain_s: float) -> Records:
    assert instance.crew is not None
    pay, wage_per_s, settings = (
        instance.crew.rules.pay,
        instance.crew.cost_per_hour / HOUR,
        np.zeros(1, SETTINGS),
    )
    settings["working_stint_s"], settings["working_reset_s"] = terms.working
    settings["driving_stint_s"], settings["driving_reset_s"] = terms.driving
    settings["counts_driving"], settings["counts_stint"] = (
        terms.counts_driving,
        terms.driving.most_s < math.inf,
    )
    settings["shortest_break_s"], settings["ample_s"] = terms.shortest_break_s, terms.ample_s
    settings["unpaid_s"], settings["guaranteed_s"] = terms.unpaid_s, pay.guaranteed_min * MINUTE
    settings["overtime_after_s"] = pay.overtime_after_min * MINUTE
    settings["overtime_per_s"], settings["wage_per_s"] = pay.overtime_extra * wage_per_s, wage_per_s
    settings["grain_s"], settings["slack_s"] = grain_s, SLACK_S
    return settings
