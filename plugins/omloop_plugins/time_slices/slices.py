"""The bus model, one slice of the day after another.

Each bus that is out carries over its last trip, its charge and its deadlines. Every slice also plans a way
home for each bus, which the next may replace, so no slice strands a bus.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from omloop.engine import ArcModel, Columns, Planner, Program, TurnFinder

if TYPE_CHECKING:
    from omloop_plugins.time_slices import TimeSlices

_GAP = 2e-3


def plan_blocks(planner: Planner, finder: TurnFinder, options: TimeSlices, until: float) -> Columns | None:
    run, network = planner.run, planner.model.buses
    assert network is not None
    start_s, rows = network.trips.start_s, planner.model.bus_problem().rows.priced([network.fleet_row], 0.0)
    slice_of = (start_s - start_s.min()) // (60 * options.slice_min)
    day_cost = min(kind.cost_per_day for kind in run.instance.vehicle_types)
    carried: dict[int, tuple[int, int, tuple[float, float, float]]] = {}
    plan = finder.find(into=np.zeros(0, int)).take(np.zeros(0, int))
    for count, number in enumerate(numbers := np.unique(slice_of), 1):
        run.enter(f"planning buses, slice {count} of {len(numbers)}")
        end_s = start_s.min() + 60 * ((number + 1) * options.slice_min + options.look_ahead_min)
        wanted, is_last = (
            (slice_of == number) | ((slice_of > number) & (start_s < end_s)),
            count == len(numbers),
        )
        turns = finder.find(np.flatnonzero(wanted), list(carried))
        left = rows.after(plan.columns).without(np.flatnonzero(~wanted))
        arcs = ArcModel(Program(run), turns, left, carried=carried)
        arcs.add_batteries(options.segments, 0.0 if is_last else options.charge_value * day_cost)
        arcs.add_deadlines()
        share = min((slice_of == number).sum() / (slice_of >= number).sum(), 1.0)
        solution = arcs.program.search(
            run.spent() + share * (until - run.spent()), nodes=options.nodes, gap=_GAP
        )
        run.count(iterations=1)
        if solution is None:
            if not run.expired():
                first = run.instance.trips[min(np.flatnonzero(wanted), key=start_s.__getitem__)]
                run.obstacles.append(
                    f"No buses are left that can drive the slice from trip {first.id} on. A schedule may "
                    f"exist: raise {options.name}.slice_min or look_ahead_min, or try another method."
                )
            return None
        chosen = arcs.chosen(solution)
        heads = chosen.table["to_trip"]
        chosen = chosen.take(is_last | ((heads >= 0) & (slice_of[heads] == number)))
        for chain in chosen.chains():
            turn = chosen.table[chain[0]]
            fresh = int(turn["kind"]), int(turn["depot"]), (1.0, np.inf, np.inf)
            kind, depot, state = carried.pop(int(turn["from_trip"]), fresh)
            carried[int(chosen.table["to_trip"][chain[-1]])] = kind, depot, chosen.take(chain).follow(state)
        plan += chosen
    return plan.blocks()
