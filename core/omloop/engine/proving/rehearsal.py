"""Runs every kernel of the bound once."""

import numpy as np

from omloop.bounds.assignment import solve_assignment
from omloop.engine.proving.ascent import prove_line
from omloop.engine.proving.finish import columns_within
from omloop.engine.proving.pricing import Pricer
from omloop.model import Instance


def rehearse_bound(town: Instance) -> None:
    """Compiles the kernels, or loads them, on a tiny instance."""
    pricer = Pricer(town, solve_assignment(town).connections)
    line, _ = prove_line(pricer, np.zeros(pricer.size + 1 + len(pricer.limit_targets)), 0.0)
    columns_within(pricer, line, 0.0)
