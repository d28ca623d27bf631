"""Blocks of one type of bus as a family of columns: asks a pricer for paths, and replays what it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve, frozen

from omloop.engine.buses.battery import charged, strain, wear_scale
from omloop.engine.buses.graph import ARC, POWER, BusGraph
from omloop.engine.buses.network import BusNetwork
from omloop.engine.compiled import Floats, Ints, Records, as_int, kernel
from omloop.engine.generation.columns import ENTRY, HEADER, Columns, Paths
from omloop.engine.generation.rows import Rows
from omloop.errors import PluginError
from omloop.registry import blamed

if TYPE_CHECKING:
    from omloop.hooks import Pricing

State = tuple[float, float, float]
"""The state of charge, when a relief or a departure is due, and when a call at a crew base is."""

SOC_TOLERANCE = 1e-9
_FLAWS = (
    "",
    "does not lead from the source to the sink along the arcs",
    "runs the battery too low",
    "ends a charge before the battery is full",
    "keeps a driver aboard, or the bus standing, for too long",
)


@frozen(kw_only=True, eq=False)
class BlockRequest:
    """Asks for blocks of one type and depot: paths from `source` to `sink` with negative reduced cost.

    Nodes are numbered in time order. `arcs` is a record array, sorted by head, with the fields `tail`,
    `head`, `trip` (the position of the trip that it ends with, or -1), `drain` (a share of the battery) and
    `charge_s`. A path's reduced cost is `fixed_cost` plus what `follow` gives for each arc.
    """

    arcs: Records
    arc_cost: Floats
    """Each arc's cost less the duals of its rows, but without wear or the price of timed charging."""
    fixed_cost: float
    source: int
    sink: int
    node_time_s: Floats
    min_soc: float
    wear_scale: float
    curves: Records
    effort: int
    """0 asks for speed. It rises to 2 when nothing is found."""
    seed: int

    @property
    def start(self) -> State:
        """The state at the source. Higher is better in each of its parts."""
        return 1.0, np.inf, np.inf

    def follow(self, state: State, arc: int) -> tuple[float, State] | None:
        """The reduced cost of taking an arc and the state after it, or None if that is illegal."""
        flaw, extra, after = _follow(self.arcs, arc, state, self.min_soc, self.wear_scale, self.curves)
        return None if flaw else (self.arc_cost[arc] + extra, after)

    def reduced_cost(self, path: Iterable[int]) -> float | None:
        """None for an illegal path."""
        steps = np.fromiter(path, np.int32)
        flaw, extra = _walk(
            self.arcs, steps, self.source, self.sink, self.min_soc, self.wear_scale, self.curves
        )
        return None if flaw else self.fixed_cost + extra + float(self.arc_cost[steps].sum())


@frozen(eq=False)
class BlockFamily:
    """Its parts are the depots."""

    network: BusNetwork
    type_number: int
    pricing: Pricing
    arcs: Records
    parts: tuple[int, ...]

    @classmethod
    def of(cls, network: BusNetwork, type_number: int, pricing: Pricing) -> BlockFamily:
        graph = network.graphs[type_number]
        return cls(network, type_number, pricing, graph.arcs, tuple(range(graph.depot_count)))

    @property
    def graph(self) -> BusGraph:
        return self.network.graphs[self.type_number]

    def restricted(self, rows: Rows) -> BlockFamily:
        network, graph = self.network, self.graph
        weights = network.limit_weights[self.type_number]
        parts = tuple(
            part for part in self.parts if (weights[part] <= rows.room[network.limit_rows] + 1e-5).all()
        )
        if (
            rows.room[: len(network.trips)].max(initial=0) < 0.5
            and rows.target[network.limit_rows].max() <= 0
        ):
            parts = ()
        return evolve(
            self, arcs=_open_arcs(self.arcs, rows.room, graph.node_count, graph.depot_count), parts=parts
        )

    def requests(self, duals: Floats, parts: Sequence[int], effort: int, seed: int) -> list[BlockRequest]:
        network, graph = self.network, self.graph
        arc_cost = _arc_costs(self.arcs, duals, network.moment_rows.start, network.moment_rows.stop)
        fixed_costs = (
            graph.kind.cost_per_day - network.limit_weights[self.type_number] @ duals[network.limit_rows]
        )
        return [
            BlockRequest(
                arcs=self.arcs,
                arc_cost=arc_cost,
                fixed_cost=float(fixed_costs[part]),
                source=part,
                sink=graph.node_count - graph.depot_count + part,
                node_time_s=graph.node_time_s,
                min_soc=float(graph.kind.min_soc),
                wear_scale=wear_scale(graph.kind),
                curves=graph.curves,
                effort=effort,
                seed=seed + part,
            )
            for part in parts
        ]

    def price(self, duals: Floats, parts: Sequence[int], effort: int, seed: int) -> Columns:
        found = []
        for request in self.requests(duals, parts, effort, seed):
            with blamed("pricing", self.pricing):
                paths = Paths.of(self.pricing.price_blocks(request))
            if len(paths):
                found.append(self.columns(request.source, paths))
        return Columns.join(found)

    def columns(self, depot: int, paths: Paths) -> Columns:
        """Recomputes the legality, cost and rows of paths along `arcs`."""
        network, graph = self.network, self.graph
        sink = graph.node_count - graph.depot_count + depot
        battery = float(graph.kind.min_soc), wear_scale(graph.kind), graph.curves
        limits = network.limit_rows, network.limit_weights[self.type_number, depot]
        flaw, headers, entries, ids = _replay(
            self.arcs, paths.steps, paths.lengths, depot, sink, *battery, *limits
        )
        if flaw:
            raise PluginError(
                f"The pricing plugin '{self.pricing.name}' returned a block that {_FLAWS[flaw]}."
            )
        headers["cost"] += graph.kind.cost_per_day
        headers["family"] = self.type_number
        return Columns.keyed(headers, entries, ids)


@kernel
def _follow(
    arcs: Records, index: int, state: State, min_soc: float, wear: float, curves: Records
) -> tuple[int, float, State]:
    """A flaw's number or 0, the cost that depends on the state, and the new state."""
    arc, (soc, due_s, base_due_s) = arcs[index], state
    extra = wear * strain(soc) * (arc.strain_factor - 1) if wear > 0 else 0.0
    soc -= arc.drain
    flaw = (
        4
        if arc.check_s > due_s or arc.base_check_s > base_due_s
        else 2
        if soc < min_soc - SOC_TOLERANCE
        else 0
    )
    if arc.charge_s > 0:
        reached = charged(curves, arc.curve, soc, arc.charge_s)
        extra += arc.price * (reached - soc)
        soc = reached
    if arc.needs_full and soc < 1 - SOC_TOLERANCE:
        flaw = 3
    due_s = due_s if arc.due_s == -np.inf else arc.due_s
    return flaw, extra, (soc, due_s, base_due_s if arc.base_due_s == -np.inf else np.float64(arc.base_due_s))


@kernel
def _walk(
    arcs: Records, path: Ints, source: int, sink: int, min_soc: float, wear: float, curves: Records
) -> tuple[int, float]:
    node, state, total = source, (1.0, np.inf, np.inf), 0.0
    for index in path:
        if not 0 <= index < len(arcs) or arcs[index].tail != node:
            return 1, total
        flaw, extra, state = _follow(arcs, as_int(index), state, min_soc, wear, curves)
        if flaw:
            return flaw, total
        node, total = arcs[index].head, total + extra
    return int(node != sink), total


@kernel
def _replay(
    arcs: Records,
    steps: Ints,
    lengths: Ints,
    source: int,
    sink: int,
    min_soc: float,
    wear: float,
    curves: Records,
    limit_rows: Ints,
    limit_weights: Floats,
) -> tuple[int, Any, Any, Any]:
    headers, ids = np.zeros(len(lengths), HEADER), np.empty(len(steps), np.int32)
    size, position = len(lengths) * len(limit_rows), 0
    for column, length in enumerate(lengths):
        path = steps[position : position + length]
        flaw, headers[column].cost = _walk(arcs, path, source, sink, min_soc, wear, curves)
        if flaw:
            return flaw, headers, np.empty(0, ENTRY), ids
        for index in path:
            size += 2
            for resource in range(3):
                size += arcs[index].uses[resource, 1] - arcs[index].uses[resource, 0]
        position += length
    entries, size, position = np.empty(size, ENTRY), 0, 0
    for column, length in enumerate(lengths):
        header, first = headers[column], size
        for step in range(position, position + length):
            arc = arcs[steps[step]]
            ids[step] = arc.id
            header.cost += arc.cost
            if arc.link >= 0:
                entries[size].row, entries[size].value = arc.link, -1
                size += 1
            if arc.trip >= 0:
                entries[size].row, entries[size].value = arc.trip, 1
                size += 1
            for resource in range(3):
                for row in range(arc.uses[resource, 0], arc.uses[resource, 1]):
                    entries[size].row, entries[size].value = row, arc.power_share if resource == POWER else 1
                    size += 1
        for limit in range(len(limit_rows)):
            if limit_weights[limit] != 0:
                entries[size].row, entries[size].value = limit_rows[limit], limit_weights[limit]
                size += 1
        header.part, header.entries, header.steps = source, size - first, length
        position += length
    return 0, headers, entries[:size], ids


@kernel
def _arc_costs(arcs: Records, duals: Floats, first_moment: int, last_moment: int) -> Floats:
    before = np.zeros(last_moment - first_moment + 1)
    for row in range(first_moment, last_moment):
        before[row - first_moment + 1] = before[row - first_moment] + duals[row]
    costs = np.empty(len(arcs))
    for index in range(len(arcs)):
        arc = arcs[index]
        cost = (
            arc.cost
            + (duals[arc.link] if arc.link >= 0 else 0.0)
            - (duals[arc.trip] if arc.trip >= 0 else 0.0)
        )
        if last_moment > first_moment:
            for resource in range(3):
                low, high = arc.uses[resource, 0], arc.uses[resource, 1]
                if high > low:
                    share = arc.power_share if resource == POWER else 1.0
                    cost -= share * (before[high - first_moment] - before[low - first_moment])
        costs[index] = cost
    return costs


@kernel
def _open_arcs(arcs: Records, room: Floats, node_count: int, depot_count: int) -> Records:
    """The arcs whose rows have room, and that still lie on some path."""
    is_open = np.zeros(len(arcs), np.bool_)
    reached, leads_on = np.zeros(node_count, np.bool_), np.zeros(node_count, np.bool_)
    for depot in range(depot_count):
        reached[depot] = leads_on[node_count - 1 - depot] = True
    for index in range(len(arcs)):
        arc = arcs[index]
        if (
            reached[arc.tail]
            and (arc.trip < 0 or room[arc.trip] > 0.5)
            and (arc.link < 0 or room[arc.link] > 0.5)
        ):
            fits = True
            for resource in range(3):
                for row in range(arc.uses[resource, 0], arc.uses[resource, 1]):
                    fits &= room[row] + 1e-5 >= (arc.power_share if resource == POWER else 1.0)
            is_open[index] = fits
            reached[arc.head] |= fits
    count = 0
    for index in range(len(arcs) - 1, -1, -1):
        if is_open[index]:
            is_open[index] = leads_on[arcs[index].head]
            leads_on[arcs[index].tail] |= is_open[index]
            count += is_open[index]
    kept, count = np.empty(count, ARC), 0
    for index in range(len(arcs)):
        if is_open[index]:
            kept[count] = arcs[index]
            count += 1
    return kept
