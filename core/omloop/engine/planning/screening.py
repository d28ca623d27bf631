"""Lets a rule set's own Python judge each duty that is priced."""

from __future__ import annotations

from itertools import groupby

from attrs import frozen

from omloop.checker import judge_duty
from omloop.engine.buses.blocks import link_runs, trip_activity, with_waits
from omloop.engine.buses.network import BusNetwork
from omloop.engine.compiled import Record
from omloop.engine.crew.duties import build_duty
from omloop.engine.crew.network import CrewNetwork
from omloop.engine.generation.columns import Column
from omloop.model import Activity, Block


@frozen(eq=False)
class Screen:
    crew: CrewNetwork
    buses: BusNetwork | None

    def __call__(self, column: Column) -> float | None:
        """The duty's cost, or None if it is vetoed."""
        blocks = {block.id: block for block in self.crew.blocks}
        bus_of: dict[int, str] = {}
        if self.buses is not None:
            # The blocks are not known yet, so each stay aboard gets a bus of its own that does just that
            # work.
            stays = [
                list(steps)
                for aboard, steps in groupby(column.path.tolist(), lambda step: step >= 0)
                if aboard
            ]
            for number, steps in enumerate(stays, 1):
                name, kind = f"V{number}", self.buses.graphs[0].kind.name
                moves = dict.fromkeys(
                    move for step in steps for move in self._moves(self.buses, self.crew.tasks[step])
                )
                blocks[name] = Block(id=name, vehicle_type=kind, depot="", activities=with_waits(moves))
                bus_of |= dict.fromkeys(steps, name)

        def seat(task: Record) -> tuple[str, str]:
            return "drive", bus_of.get(task["id"]) or self.crew.blocks[task["bus"]].id

        faults, cost, _ = judge_duty(
            self.crew.instance, build_duty(self.crew, column, "D1", seat, blocks), blocks
        )
        return None if faults else cost

    @staticmethod
    def _moves(buses: BusNetwork, task: Record) -> list[Activity]:
        if task["trip"] >= 0:
            return [trip_activity(buses.instance.trips[task["trip"]])]
        link = buses.links[task["row"] - len(buses.trips)]

        def misfit_s(number: int) -> float:
            duration_s = buses.graphs[number].routes.duration_s
            return abs(
                duration_s[link["origin"], link["via"]]
                + duration_s[link["via"], link["destination"]]
                - link["driving_s"]
            )

        there, onward = link_runs(buses.graphs[min(range(len(buses.graphs)), key=misfit_s)].routes, link)
        return there + onward
