"""The soak passes the real solver, and catches each kind of wrong one."""

import pytest
import soak
from attrs import frozen
from planning.planned import BASE, crew, plugins
from scenarios import scenario
from tiny_towns import town, trip
from witness import simple_schedule

import omloop

TOWN = town([trip("a", "A", "06:00", "A", "07:00")], [("D", "A", 10, 5)], [BASE], crew=crew())


@frozen
class Wrong:
    mistake: str
    name: str = "wrong"

    def solve(self, run):
        witness = simple_schedule(run.instance)
        if self.mistake == "gives up":
            return
        if self.mistake == "false proof":
            raise omloop.InfeasibleError("No schedule exists.")
        if self.mistake == "no driver":
            run.offer(witness.blocks)
        if self.mistake == "high bound":
            run.prove(witness.total + 1)
        run.offer(witness.blocks, witness.duties)


def test_the_witness_is_a_bus_and_a_driver_for_each_trip():
    assert simple_schedule(TOWN).total == 120 + 130
    assert simple_schedule(town(TOWN.trips, [], [BASE])) is None


@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ("gives up", "are legal, at 250.00"),
        ("false proof", "are legal, at 250.00"),
        ("no driver", "the checker refused an offer"),
        ("high bound", "the bound of 251.00 is above"),
    ],
)
def test_a_wrong_method_is_caught(mistake, said):
    (fault,) = soak.judge(TOWN, plugins(), 0, 10, method=Wrong(mistake)).faults
    assert said in fault


@pytest.mark.parametrize("seed", [2, 8, 42, 162, 180, 297, 368])
def test_scenarios_solve_with_no_fault(seed):
    """From 42 on they need a wider network: a wait to lengthen a spell, or a stop to cut a deadhead."""
    ending = soak.soak(scenario(seed, plugins()), plugins(), seed)
    assert (ending.kind, ending.faults) == ("solved", ())
