"""Runs every kernel of the bounds once."""

import numpy as np
from attrs import evolve

from omloop.bounds.assignment import solve_assignment
from omloop.engine.proving.ascent import prove_line
from omloop.engine.proving.crew_bound import relaxed_pricer
from omloop.engine.proving.drivers.ascent import CrewAscent
from omloop.engine.proving.finish import columns_within
from omloop.engine.proving.pricing import Pricer
from omloop.model import Instance


def rehearse_bound(town: Instance) -> None:
    """Compiles the kernels, or loads them, on a tiny instance."""
    if (drivers := relaxed_pricer(town)) is not None:
        CrewAscent(drivers).advance(lambda: False)
    town = evolve(town, crew=None)
    pricer = Pricer(town, solve_assignment(town).connections)
    line, _ = prove_line(pricer, np.zeros(pricer.size + 1 + len(pricer.limit_targets)), 0.0)
    columns_within(pricer, line, 0.0)
