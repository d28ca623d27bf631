"""What pricers, rounding heuristics and methods are built from. Importing it loads numba and HiGHS."""

from omloop.engine.buses.battery import charged, strain
from omloop.engine.buses.family import BlockRequest
from omloop.engine.compiled import kernel, record
from omloop.engine.crew.family import DutyRequest
from omloop.engine.crew.network import CrewNetwork
from omloop.engine.crew.own_pricer import DutyPricer
from omloop.engine.crew.rulebook import BREAK, PAID, SPAN, SPELL, SPLIT, WAIT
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
from omloop.engine.generation.first_order import FirstOrderMaster
from omloop.engine.generation.problem import Family, Problem
from omloop.engine.generation.relaxation import Relaxation
from omloop.engine.generation.rows import Rows
from omloop.engine.generation.simplex import SimplexMaster, new_highs, solve_integer
from omloop.engine.generation.truncation import generate_truncated, most_used
from omloop.engine.planning.base_calls import calling_at_base, has_remote_relief
from omloop.engine.planning.model import Model
from omloop.engine.planning.planner import Planner
from omloop.engine.planning.optimising import optimise
from omloop.engine.planning.stages import Draft, plan_in_sequence, polish_duties
from omloop.run import Run

__all__ = [
    "ABOARD",
    "BREAK",
    "BY_BREAK",
    "BY_SPLIT",
    "BY_WAITING",
    "DUTY_STATE",
    "PAID",
    "SPAN",
    "SPELL",
    "SPLIT",
    "WAIT",
    "BlockRequest",
    "Column",
    "Columns",
    "CrewNetwork",
    "Draft",
    "DutyPricer",
    "DutyRequest",
    "Family",
    "FirstOrderMaster",
    "Model",
    "Paths",
    "Planner",
    "Problem",
    "Relaxation",
    "Rows",
    "Run",
    "SimplexMaster",
    "break_times",
    "calling_at_base",
    "change_bus",
    "charged",
    "drive",
    "duty_cost",
    "generate_truncated",
    "has_remote_relief",
    "kernel",
    "linear_prices",
    "most_used",
    "new_highs",
    "optimise",
    "plan_in_sequence",
    "polish_duties",
    "quota_entry",
    "record",
    "sign_off",
    "sign_on",
    "solve_integer",
    "strain",
]
