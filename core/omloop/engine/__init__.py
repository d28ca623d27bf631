"""What pricers, rounding heuristics and methods are built from. Importing it loads numba and HiGHS."""

from omloop.engine.arcs.finder import TurnFinder
from omloop.engine.arcs.model import ArcModel
from omloop.engine.arcs.program import Program
from omloop.engine.arcs.refusals import require_buses_only
from omloop.engine.arcs.shifts import ShiftPool
from omloop.engine.arcs.turns import Turns
from omloop.engine.buses.battery import charged, strain
from omloop.engine.buses.family import BlockRequest
from omloop.engine.compiled import as_int, inner_kernel, kernel, record
from omloop.engine.crew.family import DutyRequest
from omloop.engine.crew.network import CrewNetwork
from omloop.engine.crew.own_pricer import DutyPricer
from omloop.engine.crew.rulebook import BREAK, DRIVING, PAID, SPAN, SPELL, SPLIT, WAIT, WORKING
from omloop.engine.crew.steps import (
    ABOARD,
    BY_BREAK,
    BY_SPLIT,
    BY_WAITING,
    DUTY_STATE,
    break_times,
    change_bus,
    drive,
    duty_cost,
    linear_prices,
    quota_entry,
    sign_off,
    sign_on,
)
from omloop.engine.generation.columns import Column, Columns, Paths
from omloop.engine.generation.problem import Family, Problem
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.rows import Rows
from omloop.engine.generation.simplex import SimplexMaster, solve_integer
from omloop.engine.generation.truncation import generate_truncated, most_used
from omloop.engine.planning.base_calls import calling_at_base, has_remote_relief
from omloop.engine.planning.model import Model
from omloop.engine.planning.optimising import optimise
from omloop.engine.planning.planner import Planner
from omloop.engine.planning.stages import Draft, plan_in_sequence, polish_duties
from omloop.engine.proving.bound import prove_bus_bound

__all__ = [
    "ABOARD",
    "BREAK",
    "BY_BREAK",
    "BY_SPLIT",
    "BY_WAITING",
    "DRIVING",
    "DUTY_STATE",
    "PAID",
    "SPAN",
    "SPELL",
    "SPLIT",
    "WAIT",
    "WORKING",
    "ArcModel",
    "BlockRequest",
    "Column",
    "Columns",
    "CrewNetwork",
    "Draft",
    "DutyPricer",
    "DutyRequest",
    "Family",
    "Model",
    "Paths",
    "Planner",
    "Problem",
    "Program",
    "Relaxation",
    "Rows",
    "ShiftPool",
    "SimplexMaster",
    "TurnFinder",
    "Turns",
    "as_int",
    "break_times",
    "calling_at_base",
    "change_bus",
    "charged",
    "drive",
    "duty_cost",
    "generate_truncated",
    "has_remote_relief",
    "inner_kernel",
    "kernel",
    "linear_prices",
    "most_used",
    "optimise",
    "plan_in_sequence",
    "polish_duties",
    "prove_bus_bound",
    "quota_entry",
    "record",
    "require_buses_only",
    "sign_off",
    "sign_on",
    "solve_integer",
    "strain",
]
