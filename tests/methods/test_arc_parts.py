"""The proximal bundle method and the matching of tiers, apart from any timetable."""

import numpy as np
import pytest
from scipy.optimize import linprog

from omloop_plugins.bundle.proximal import Cut, ProximalBundle
from omloop_plugins.spell_flow.tiers import match_tiers, split_into_tiers


@pytest.mark.parametrize("seed", range(4))
def test_the_bundle_method_finds_the_value_and_the_primal_of_a_coupled_program(seed):
    """Two mixes of points, each with its costs, must come to the same place."""
    random = np.random.default_rng(seed)
    points, costs = random.normal(size=(2, 30, 4)), random.uniform(0, 10, size=(2, 30))
    rows = np.vstack([np.hstack(points.transpose(0, 2, 1)), np.kron(np.eye(2), np.ones(30))])
    exact = linprog(costs.ravel(), A_eq=rows, b_eq=[0, 0, 0, 0, 1, 1])

    def oracle(multipliers, _):
        best = (costs + points @ multipliers).argmin(axis=1)
        return [Cut(part, costs[part, each], points[part, each]) for part, each in enumerate(best)]

    bundle = ProximalBundle(np.zeros(4), reach=1.0)
    assert bundle.maximise(oracle, steps=200, tolerance=1e-6)
    assert bundle.value == pytest.approx(exact.fun, abs=1e-3)
    assert sum(cut.constant for cut in bundle.aggregate) == pytest.approx(exact.fun, abs=1e-2)
    assert sum(cut.slope for cut in bundle.aggregate) == pytest.approx(0, abs=1e-2)


def test_a_trip_lies_one_tier_above_the_last_that_it_can_follow():
    assert split_into_tiers(5, [(0, 2), (1, 2), (2, 3), (0, 3)]) == [[0, 1, 4], [2], [3]]


def test_matching_puts_size_before_cost_and_gives_leftovers_another_chance():
    costs = {(0, 3): 1, (0, 4): 50, (1, 3): 50, (2, 3): 60, (2, 5): 1, (3, 5): 9}
    assert match_tiers(6, costs, lambda: False) == {0: 4, 1: 3, 2: 5}
