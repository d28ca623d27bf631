"""What the suites share: a repeatable Hypothesis run, and a run of the solver with a plugin in place."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from omloop.errors import PluginError
from omloop.model import Instance
from omloop.registry import Registry

if TYPE_CHECKING:
    from omloop.run import Run

Case = TypeVar("Case")


def require(condition: object, message: str) -> None:
    """An assertion that `python -O` cannot remove."""
    if not condition:
        raise AssertionError(message)


@contextmanager
def refusals_failing() -> Iterator[None]:
    """What the engine would refuse in a solve fails the suite."""
    try:
        yield
    except PluginError as error:
        raise AssertionError(str(error)) from error


def for_all(
    cases: st.SearchStrategy[Case], examples: int, test: Callable[[Case], None], *, shrink: bool = True
) -> None:
    """Every call tries the same cases, so that a suite never passes one day and fails the next."""

    @seed(0)
    @settings(
        max_examples=examples,
        deadline=None,
        database=None,
        phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    @given(cases)
    def conforms(case: Case) -> None:
        with refusals_failing():
            test(case)

    conforms()


def for_seeds(examples: int, test: Callable[[int], None]) -> None:
    """A smaller seed makes no simpler case, so none is sought."""
    for_all(st.integers(0, 2**31 - 1), examples, test, shrink=False)


@functools.cache
def installed() -> Registry:
    return Registry.load()


def new_run(instance: Instance, pricing: Any = None, rounding: Any = None, **more: Any) -> Run:
    from omloop.run import Run

    plugins = installed()
    return Run(
        instance=instance,
        plugins=plugins,
        pricing=pricing or plugins.get("pricing", "labelling"),
        rounding=rounding or plugins.get("rounding", "diving"),
        **more,
    )
