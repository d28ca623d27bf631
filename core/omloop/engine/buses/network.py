"""The graphs of all types of bus, and the master's rows that their arcs touch."""

from __future__ import annotations

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from omloop.engine.buses.battery import charge_table, strain_factor, wear_scale
from omloop.engine.buses.direct import add_attended_charging, add_direct
from omloop.engine.buses.graph import LINK, PARKING, POINTS, POWER, BusGraph
from omloop.engine.buses.hubs import add_hubs, find_hubs
from omloop.engine.buses.moves import SLACK_S, Moves, Reach
from omloop.engine.buses.trips import TripTable
from omloop.engine.compiled import Floats, Ints, Records
from omloop.engine.generation.rows import RowsBuilder
from omloop.model import Instance, VehicleType
from omloop.routes import find_routes

# A charge touches a row for each minute, so each must pull more gently than a trip's row.
_MOMENT_STIFFNESS = 0.1


@frozen(kw_only=True, eq=False)
class BusNetwork:
    """Trip n has row n, and link n has row `len(trips) + n`."""

    instance: Instance
    trips: TripTable
    graphs: tuple[BusGraph, ...]
    links: Records
    link_rows: Ints
    moment_rows: range
    """The rows of charging points, site power and parking."""
    fleet_row: int
    """Asks for a least number of buses."""
    limit_rows: Ints
    """The fleet row, and those of `available` and the fleet limits."""
    limit_weights: Floats
    """By type, depot and limit row."""
    row_time_s: Floats
    row_names: dict[int, str]
    """The first row of each run of limits, and what they limit."""


def build_bus_network(
    instance: Instance, reach: Reach, rows: RowsBuilder, trip_duals: ArrayLike = 0.0
) -> BusNetwork:
    trips = TripTable.of(instance)
    built = [_build_graph(instance, trips, kind, reach) for kind in instance.vehicle_types]
    graphs = tuple(graph for graph, _ in built)
    rows.add(len(trips), "=", 1.0, dual=trip_duals, packing=True)
    links = _merge_links(built, first_row=rows.count)
    ports = np.stack([2 * links["from_trip"], 2 * links["to_trip"] + 1], axis=1).clip(min=-1)
    link_rows = rows.add(
        len(links), "=" if reach.attended else "free", 0.0, ports=ports, shareable=reach.attended
    )
    names: dict[int, str] = {}
    first_moment = rows.count
    moments_s = _add_moment_rows(instance, graphs, rows, names)
    moment_rows = range(first_moment, rows.count)
    limit_rows, weights = _add_limit_rows(instance, rows, names)
    return BusNetwork(
        instance=instance,
        trips=trips,
        graphs=graphs,
        links=links,
        link_rows=link_rows,
        moment_rows=moment_rows,
        fleet_row=int(limit_rows[0]),
        limit_rows=limit_rows,
        limit_weights=weights,
        row_time_s=np.concatenate(
            [trips.start_s, links["start_s"], *moments_s, np.full(len(limit_rows), np.nan)]
        ),
        row_names=names,
    )


def _build_graph(
    instance: Instance, trips: TripTable, kind: VehicleType, reach: Reach
) -> tuple[BusGraph, Records]:
    moves = Moves(instance, trips, kind, find_routes(instance.deadheads, kind), reach)
    hubs = find_hubs(moves)
    moves.add_pulls()
    if reach.attended and reach.level > 0:
        moves.add_early_pulls()
        moves.add_late_returns()
    add_direct(moves, hubs)
    add_hubs(moves, hubs)
    if reach.attended:
        add_attended_charging(moves, hubs)
    node_time_s, arcs, stays, links = moves.draft.finish()
    curves = charge_table(moves.curves)
    arcs["strain_factor"] = strain_factor(arcs["drain"])
    most_gained = np.minimum(arcs["charge_s"] * curves["rate"].max(axis=1)[arcs["curve"]], 1.0)
    arcs["least_extra"] = (
        wear_scale(kind) * (arcs["strain_factor"] - 1) + np.minimum(arcs["price"], 0) * most_gained
    )
    graph = BusGraph(
        kind=kind,
        routes=moves.routes,
        arcs=arcs,
        stays=stays,
        node_time_s=node_time_s,
        curves=curves,
        depot_count=len(moves.depots),
    )
    return graph, links


def _merge_links(built: list[tuple[BusGraph, Records]], first_row: int) -> Records:
    """Keeps each link that an arc uses once, and points the arcs at its row."""
    moving = [np.flatnonzero(graph.arcs["link"] >= 0) for graph, _ in built]
    used = np.concatenate(
        [links.take(graph.arcs["link"][arcs]) for (graph, links), arcs in zip(built, moving, strict=True)],
        dtype=LINK,
    )
    keys = np.stack([np.round(used[name] * 1e4) for name in reversed(LINK.names or ())])
    order = np.lexsort(keys)
    is_new = np.concatenate([[True], (np.diff(keys[:, order], axis=1) != 0).any(axis=0)])[: len(order)]
    number = np.empty(len(order), dtype=np.int32)
    number[order] = np.cumsum(is_new) - 1
    for (graph, _), arcs in zip(built, moving, strict=True):
        graph.arcs["link"][arcs], number = first_row + number[: len(arcs)], number[len(arcs) :]
    return used.take(order[is_new])


def _add_moment_rows(
    instance: Instance, graphs: tuple[BusGraph, ...], rows: RowsBuilder, names: dict[int, str]
) -> list[Floats]:
    """A row for each moment at which some use can begin. Uses that overlap share one, so this is exact."""
    added = []
    for number, place in enumerate(instance.places.values()):
        limits: dict[int, tuple[float | None, str]] = {PARKING: (place.parking, "parking places")}
        if (charger := place.charger) is not None:
            limits[POINTS] = charger.points, "charging points"
            if charger.site_kw is not None and charger.site_kw < charger.kw * (charger.points or np.inf):
                limits[POWER] = charger.site_kw / charger.kw, "site power"
        for resource, (limit, name) in limits.items():
            if limit is None:
                continue
            uses = [_uses(graph, number, resource) for graph in graphs]
            moments_s = np.unique(np.concatenate([from_s for _, from_s, _ in uses]).round(4))
            names[rows.count] = f"the {name} at {place.name}"
            for graph, (arcs, from_s, to_s) in zip(graphs, uses, strict=True):
                span = np.searchsorted(moments_s, np.stack([from_s, to_s], axis=1) - 100 * SLACK_S)
                graph.arcs["uses"][arcs, resource] = rows.count + span
            rows.add(len(moments_s), "<=", limit, stiffness=_MOMENT_STIFFNESS, packing=True)
            added.append(moments_s)
    return added


def _uses(graph: BusGraph, place: int, resource: int) -> tuple[Ints, Floats, Floats]:
    stays = graph.stays
    from_s = stays["from_s"] if resource == PARKING else stays["charge_from_s"]
    to_s = stays["to_s"] if resource == PARKING else from_s + graph.arcs["charge_s"]
    arcs = np.flatnonzero((stays["place"] == place) & (to_s > from_s + SLACK_S)).astype(np.int32)
    return arcs, from_s[arcs], to_s[arcs]


def _add_limit_rows(instance: Instance, rows: RowsBuilder, names: dict[int, str]) -> tuple[Ints, Floats]:
    kinds, depots = instance.vehicle_types, instance.depots
    first, weights = rows.count, [np.ones((len(kinds), len(depots)))]
    names[rows.count] = "the least fleet"
    rows.add(1, ">=", 0.0)
    for kind in kinds:
        if kind.available is not None:
            names[rows.count] = f"the {kind.available} available buses of type {kind.name}"
            rows.add(1, "<=", kind.available, packing=True)
            weights.append(np.array([[float(other is kind)] * len(depots) for other in kinds]))
    for limit in instance.fleet_limits:
        weight = np.array(
            [[limit.weights.get((kind.name, depot), 0.0) for depot in depots] for kind in kinds]
        )
        scale = np.abs(weight).max(initial=0.0) or 1.0
        names[rows.count] = f"the fleet limit {limit.name}"
        if limit.least > 0 or weight.min(initial=0.0) < 0:
            rows.add(1, ">=", limit.least / scale)
            weights.append(weight / scale)
        if np.isfinite(limit.most):
            rows.add(1, "<=", limit.most / scale, packing=bool(weight.min(initial=0.0) >= 0))
            weights.append(weight / scale)
    return np.arange(first, rows.count, dtype=np.int32), np.stack(weights, axis=2)
