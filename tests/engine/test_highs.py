"""What highspy would let pass in silence."""

import signal
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

from omloop.engine.highs import new_highs


def knapsack(highs):
    """Items of weight 3, 4 and 5 at 4, 5 and 7 must weigh 11: a three and two fours, at 14."""
    highs.setOptionValue("presolve", "off")
    highs.add_rows([11], [11])
    highs.add_columns([4, 5, 7], [0, 1, 2], [0, 0, 0], [3, 4, 5])
    highs.make_whole([0, 1, 2])
    return highs


def test_a_model_is_built_from_lists():
    highs = knapsack(new_highs(lambda: False))
    assert highs.run_to_optimum()
    assert np.allclose(highs.getSolution().col_value, [1, 2, 0])


def test_an_entry_in_a_missing_row_is_an_error():
    with pytest.raises(RuntimeError, match="addCols"):
        knapsack(new_highs()).add_columns([1], [0], [5], [1])


def test_an_error_in_a_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        knapsack(new_highs(lambda: 1 / 0)).run()


def test_ctrl_c_reaches_the_caller():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    highs = knapsack(new_highs(lambda: False))
    highs.cbMipInterrupt.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        highs.run()
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


def test_the_interior_point_method_can_be_stopped():
    highs, random = new_highs(lambda: True), np.random.default_rng(0)
    highs.add_rows(np.ones(9), np.ones(9))
    highs.add_columns(random.random(30), np.arange(30).repeat(9), np.tile(range(9), 30), random.random(270))
    for option, value in {"presolve": "off", "solver": "ipm", "run_crossover": "off"}.items():
        highs.setOptionValue(option, value)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_it_solves_in_a_thread_where_the_caller_has_used_highs_with_more_helpers():
    def solve_both():
        theirs = knapsack(new_highs())
        theirs.setOptionValue("threads", 2)
        return theirs.run_to_optimum(), knapsack(new_highs()).run_to_optimum()

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(solve_both).result() == (True, True)
