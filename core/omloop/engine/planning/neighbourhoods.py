"""Which buses and duties to free together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from attrs import evolve, field, frozen

from omloop.clock import HOUR
from omloop.engine.compiled import Floats, Ints, Mask
from omloop.engine.generation.columns import Columns
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.rows import Rows
from omloop.engine.generation.search import Chooser, Neighbourhood, Strategy
from omloop.engine.planning.counts import with_duties, with_fleet
from omloop.engine.planning.model import Freedom, Model

_MOST_BUSES, _MOST_DUTIES = 24, 40
_MOST_MISSED, _MOST_DUTIES_IN_A_WINDOW = 60, 24
_UNCOUNTED_SHARE, _RIDING_SHARE, _FEW_TRIPS = 0.1, 0.5, 400
_RIDE_ANYWHERE = 25
"""With more buses than this, freed drivers may ride only on those that they worked."""


@frozen(eq=False)
class _Layout:
    """Where and when the columns of one solution are."""

    solution: Columns
    is_block: Mask
    owner: Ints
    row: Ints
    """With `owner`: the entries that are work at some time and place."""
    first_s: Floats
    last_s: Floats

    def touching(self, rows: Mask) -> Floats:
        """How many of these rows each column has."""
        return np.bincount(self.owner, rows[self.row], len(self.solution)).astype(float)

    def rows_of(self, columns: Mask, row_count: int) -> Mask:
        rows = np.zeros(row_count, bool)
        rows[self.row[columns[self.owner]]] = True
        return rows


@frozen(eq=False)
class Neighbourhoods:
    model: Model
    rows: Rows
    blocks_free: bool
    duties_free: bool
    least_buses: float
    """A smaller fleet is not tried."""
    guide: Columns = field(factory=Columns.of)
    """The columns that the whole relaxation uses, by `guide_amounts`."""
    guide_amounts: Floats = field(factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, model: Model, rows: Rows, free: Freedom, root: Relaxation | None) -> Neighbourhoods:
        least_buses = (
            0.0
            if model.buses is None
            else (rows if root is None else root.rows).target[model.buses.fleet_row]
        )
        made = cls(model, rows, free != "duties", free != "blocks", least_buses)
        if root is None:
            return made
        used = root.amounts > 0.02
        return evolve(made, guide=root.columns.take(used), guide_amounts=root.amounts[used])

    def strategies(self) -> list[Strategy]:
        if not self.duties_free:
            chosen = [Strategy(self.buses, 8, _MOST_BUSES), Strategy(self.one_bus_fewer, 8, _MOST_BUSES)]
        elif not self.blocks_free:
            chosen = [Strategy(self.duties, 10, _MOST_DUTIES)]
        else:
            chosen = [
                Strategy(self.duties, 8, _MOST_DUTIES),
                Strategy(self.buses, 4, _MOST_BUSES),
                Strategy(self.window, 8, 48),
                Strategy(self.crew, 14, 1.5 * _MOST_DUTIES),
            ]
        if len(self.guide):
            chosen.append(Strategy(self.guided, 8, _MOST_DUTIES))
        return (
            [evolve(each, choose=partial(self._counted, each.choose)) for each in chosen]
            if self.duties_free
            else chosen
        )

    def _counted(
        self, choose: Chooser, solution: Columns, violation: Floats, size: float, random: np.random.Generator
    ) -> Neighbourhood | None:
        """The neighbourhood with as many buses and duties as now, or with one more or fewer."""
        chosen = choose(solution, violation, size, random)
        if chosen is None or chosen.mend.any() or random.random() < _UNCOUNTED_SHARE:
            return chosen
        buses = int(self.model.is_block(solution).sum())
        duties = len(solution) - buses + random.choice([0, -1, 1], p=[0.6, 0.3, 0.1])
        buses -= buses > self.least_buses and random.random() < 0.3
        narrow = chosen.narrow or _same
        return chosen._replace(
            narrow=lambda rows: with_duties(self.model, with_fleet(self.model, narrow(rows), buses), duties)
        )

    def duties(
        self, solution: Columns, violation: Floats, size: float, random: np.random.Generator
    ) -> Neighbourhood:
        """Duties that are near each other, with the buses that they work."""
        layout = self._layout(solution)
        nearness, missed = self._nearness(layout, violation, random)
        free = _best(nearness, ~layout.is_block, size)
        return self._with_buses(layout, free, missed, random)

    def crew(
        self, solution: Columns, violation: Floats, size: float, random: np.random.Generator
    ) -> Neighbourhood:
        """Many duties, on buses that stay as they are."""
        layout = self._layout(solution)
        nearness, missed = self._nearness(layout, violation, random)
        inner = self._with_buses(layout, _best(nearness, ~layout.is_block, size), missed, random)
        return inner._replace(free=inner.free & ~layout.is_block)

    def buses(
        self, solution: Columns, violation: Floats, size: float, random: np.random.Generator
    ) -> Neighbourhood:
        """Buses that are near each other, with the duties that work them most."""
        layout = self._layout(solution)
        nearness, missed = self._nearness(layout, violation, random)
        free = _best(nearness, layout.is_block, size)
        if self.duties_free:
            worked = layout.touching(layout.rows_of(free, len(self.rows))) * random.uniform(0.5, 1, len(free))
            return self._with_buses(
                layout, _best(worked, ~layout.is_block & (worked > 0), 2.5 * size), missed, random
            )
        return Neighbourhood(free, missed, self._fleet(layout, 0, missed))

    def one_bus_fewer(
        self, solution: Columns, violation: Floats, size: float, random: np.random.Generator
    ) -> Neighbourhood | None:
        """A bus with little to do, and others that might take its trips."""
        layout, buses = self._layout(solution), self.model.buses
        if buses is None or violation.any() or layout.is_block.sum() <= self.least_buses:
            return None
        work = np.bincount(layout.owner, minlength=len(solution)) * random.uniform(0.4, 1, len(solution))
        light = _best(-work, layout.is_block, max(1.0, size / 4))
        nearness, missed = self._nearness(layout, layout.rows_of(light, len(self.rows)).astype(float), random)
        free = light | _best(nearness, layout.is_block & ~light, size - light.sum())
        return Neighbourhood(free, missed, self._fleet(layout, -1, violation > 0))

    def window(
        self, solution: Columns, violation: Floats, size: float, random: np.random.Generator
    ) -> Neighbourhood:
        """All connections within some quarters of an hour, and the duties at work then."""
        layout, time_s = self._layout(solution), self.model.row_time_s
        seed, missed = self._seed(layout, violation, random)
        low_s, high_s = time_s[seed] - size * HOUR / 8, time_s[seed] + size * HOUR / 8
        at_work = ~layout.is_block & (layout.first_s <= high_s) & (layout.last_s >= low_s)
        nearness = self._similarity(layout, seed) + random.uniform(0, 0.5, len(solution))
        inner = self._with_buses(layout, _best(nearness, at_work, _MOST_DUTIES_IN_A_WINDOW), missed, random)
        used = layout.rows_of(inner.free & layout.is_block, len(self.rows)) & self.rows.connection
        kept = np.flatnonzero(
            used & ~missed & ((time_s < low_s) | (time_s > high_s)) & (self.rows.ports.max(axis=1) >= 0)
        )
        return Neighbourhood(inner.free, missed, lambda rows: (inner.narrow or _same)(rows).settling(kept))

    def guided(
        self, solution: Columns, violation: Floats, size: float, random: np.random.Generator
    ) -> Neighbourhood | None:
        """What stands in the way of a few columns that the whole relaxation uses."""
        layout, guide = self._layout(solution), self.guide
        leading = ~layout.is_block if self.duties_free else layout.is_block
        amounts = (
            self.guide_amounts
            * (self.model.is_block(guide) != self.duties_free)
            * ~np.isin(guide.key, solution.key)
        )
        timed, free = np.isfinite(self.model.row_time_s), np.zeros(len(solution), bool)
        wanted = self._seed(layout, violation, random)[1]
        for _ in range(int(2 * size)):
            inside = layout.rows_of(free, len(self.rows)) | wanted
            overlap = (
                np.bincount(guide.owner, inside[guide.entries["row"]], len(guide)) / guide.headers["entries"]
            )
            weights = amounts * (overlap**2 + 1e-4)
            if free.sum() >= size or not weights.any():
                break
            pick = random.choice(len(guide), p=weights / weights.sum())
            amounts[pick] = 0.0
            rows = np.zeros(len(self.rows), bool)
            rows[guide.take([pick]).entries["row"]] = True
            touched = layout.touching(rows & timed)
            free |= _best(touched, leading & ~free & (touched > 0), size - free.sum())
        if not free.any():
            return None
        return (
            self._with_buses(layout, free, wanted, random)
            if self.duties_free
            else Neighbourhood(free, wanted, self._fleet(layout, 0, wanted))
        )

    def _layout(self, solution: Columns) -> _Layout:
        rows, owner = solution.entries["row"], solution.owner
        work = np.isfinite(self.model.row_time_s[rows]) & (self.rows.stiffness[rows] == 1)
        first_s, last_s = np.full(len(solution), np.inf), np.full(len(solution), -np.inf)
        np.minimum.at(first_s, owner[work], self.model.row_time_s[rows[work]])
        np.maximum.at(last_s, owner[work], self.model.row_time_s[rows[work]])
        return _Layout(solution, self.model.is_block(solution), owner[work], rows[work], first_s, last_s)

    def _seed(self, layout: _Layout, violation: Floats, random: np.random.Generator) -> tuple[int, Mask]:
        """A row to centre on, which is a missed one if there are any, and the missed rows near it in time."""
        time_s = self.model.row_time_s
        missed = (violation > 0) & np.isfinite(time_s)
        # A row about the whole day is mended through the columns that overfill it.
        entries = layout.solution.entries
        overfills = (violation[entries["row"]] > 0) & (
            entries["value"] * np.sign(self.rows.lowest_dual)[entries["row"]] < 0
        )
        guilty = layout.row[np.isin(layout.owner, layout.solution.owner[overfills])]
        choices = np.flatnonzero(missed) if missed.any() else guilty if len(guilty) else layout.row
        seed = int(random.choice(choices)) if len(choices) else 0
        away_s = np.abs(time_s - time_s[seed])
        near = missed & (away_s <= 3 * HOUR)
        return seed, _best(
            random.uniform(0, HOUR, len(near)) - away_s, near, _MOST_MISSED
        ) if near.any() else near

    def _similarity(self, layout: _Layout, seed: int) -> Floats:
        """How much of each column's work is at the places of the columns that have this row, from 0 to 1."""
        place, holders = self.model.row_place, layout.touching(np.arange(len(self.rows)) == seed) > 0
        visited = np.zeros(place.max() + 1, bool)
        visited[place[layout.row[holders[layout.owner]]]] = visited[place[seed]] = True
        sizes = np.bincount(layout.owner, minlength=len(holders)).clip(min=1)
        return np.where(holders, 2.0, layout.touching(visited[place]) / sizes)

    def _nearness(
        self, layout: _Layout, violation: Floats, random: np.random.Generator
    ) -> tuple[Floats, Mask]:
        seed, missed = self._seed(layout, violation, random)
        time_s = self.model.row_time_s[seed]
        away_h = np.maximum(np.maximum(layout.first_s - time_s, time_s - layout.last_s), 0.0) / HOUR
        noise = random.uniform(0, random.uniform(0.3, 1.5), len(away_h))
        return self._similarity(layout, seed) - random.uniform(0, 0.4) * np.minimum(
            away_h, 24
        ) + noise, missed

    def _with_buses(
        self, layout: _Layout, duties: Mask, missed: Mask, random: np.random.Generator
    ) -> Neighbourhood:
        worked = layout.touching(layout.rows_of(duties, len(self.rows)) | missed)
        buses = layout.is_block & (worked > 0)
        small = len(self.model.instance.trips) <= _FEW_TRIPS
        most_buses = _MOST_BUSES if small or missed.any() else min(_MOST_BUSES, 3 + duties.sum())
        free = duties | (_best(worked, buses, most_buses) & self.blocks_free)
        crew, shut = self.model.crew, np.zeros(len(self.rows), bool)
        if crew is not None and layout.is_block.sum() > _RIDE_ANYWHERE:
            shut = self.model.work_of(layout.solution.take(layout.is_block & ~buses))
        # Work that other drivers do is there only to ride along on, which seldom pays and slows pricing most.
        riding_share = _RIDING_SHARE if small else _RIDING_SHARE / 4
        if crew is not None and not missed.any() and random.random() > riding_share:
            shut[crew.tasks["row"][crew.tasks["trip"] >= 0]] = True
        shut &= ~missed & ~layout.rows_of(duties, len(shut))
        return Neighbourhood(free, missed, lambda rows: rows.without(shut & (rows.target <= 0)))

    def _fleet(self, layout: _Layout, change: int, missed: Mask) -> Callable[[Rows], Rows] | None:
        return (
            None
            if missed.any()
            else partial(with_fleet, self.model, buses=int(layout.is_block.sum()) + change)
        )


def _same(rows: Rows) -> Rows:
    return rows


def _best(scores: Floats, among: Mask, count: float) -> Mask:
    candidates = np.flatnonzero(among)
    chosen = np.zeros(len(among), bool)
    chosen[candidates[np.argsort(-scores[candidates], kind="stable")[: max(round(count), 0)]]] = True
    return chosen
