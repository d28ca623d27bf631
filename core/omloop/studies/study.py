"""Carries out a comparison or a sweep: expand the grid, run what is not done yet, write the results."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from attrs import evolve
from loguru import logger

import omloop
from omloop.api import AnyPath, Plugins, read, registry_of
from omloop.errors import InputError
from omloop.files import require_writable, write_text
from omloop.fingerprint import fingerprint
from omloop.model import Schedule
from omloop.registry import Registry
from omloop.run import COMPILING
from omloop.solving import usable_cores
from omloop.studies import results
from omloop.studies.grid import Point, expand
from omloop.studies.page import comparison_page, sweep_page
from omloop.studies.results import Row
from omloop.studies.trial import Outcome, Trial

OnRow = Callable[[Row, int, int], None]
"""Given a finished run, the number finished and the number in all."""


def compare(path: AnyPath, vary: Mapping[str, Iterable[Any]], out: AnyPath, **keywords: Any) -> list[Row]:
    """As `sweep`, but one run at a time on all cores, always afresh, with a chart of cost against time."""
    return _study(path, vary, Path(out), comparison_page, **{"workers": 1, "fresh": True, **keywords})


def sweep(path: AnyPath, vary: Mapping[str, Iterable[Any]], out: AnyPath, **keywords: Any) -> list[Row]:
    """Solves every combination of `vary`, writes results.csv and chart.html into `out`, and returns the rows.

    Keywords are those of `solve`, with plugins by name, and `settings`, `reader`, `workers`, `fresh` and
    `on_row`. Results that are in `out` already are reused unless `fresh`.
    """
    return _study(path, vary, Path(out), sweep_page, **keywords)


def _study(
    path: AnyPath,
    vary: Mapping[str, Iterable[Any]],
    out: Path,
    page: Callable[[str, Sequence[str], Sequence[Row]], str],
    *,
    settings: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    reader: str | None = None,
    plugins: Plugins = (),
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    fresh: bool = False,
    on_row: OnRow | None = None,
    **arguments: Any,
) -> list[Row]:
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers is {workers}; give 1 or more")
    require_writable(out, "results.csv", "chart.html")
    # Workers load the installed plugins for themselves.
    given = plugins if isinstance(plugins, Registry) else list(plugins)
    points = expand(
        vary, settings or {}, options or {}, {**arguments, "threads": threads}, registry_of(given)
    )
    if arguments.get("start") is not None and not isinstance(arguments["start"], Schedule):
        start = omloop.read_schedule(Path(arguments["start"]))
        points = [evolve(point, arguments={**point.arguments, "start": start}) for point in points]
    make = partial(_trial, Path(path).absolute(), reader, given)
    name, by_key = _identify(points, make)

    rows: dict[str, Row] = {}

    def finished() -> list[Row]:
        return [rows[key] for key in by_key if key in rows]

    def add(key: str, row: Row) -> None:
        rows[key] = {**by_key[key].values, **row}
        if on_row is not None:
            on_row(rows[key], len(rows), len(by_key))

    def report(key: str, outcome: Outcome) -> None:
        add(key, results.record(out, key, outcome))
        results.write_csv(out / "results.csv", list(vary), finished())

    for key in by_key:
        if not fresh and (row := results.recall(out, key)) is not None:
            add(key, row)
    left = {key: point for key, point in by_key.items() if key not in rows}
    try:
        if left:
            _dispatch(left, make, report, scheduler, workers, threads)
    finally:
        if rows:
            results.write_csv(out / "results.csv", list(vary), finished())
            write_text(out / "chart.html", page(name, list(vary), finished()))
    return finished()


def _trial(
    path: Path, reader: str | None, plugins: Plugins, point: Point, threads: int | None = None
) -> Trial:
    instance = read(
        path, point.settings, reader=reader, plugins=registry_of(plugins).with_options(point.options)
    )
    own = {"options": point.options, "plugins": plugins, "threads": point.arguments["threads"] or threads}
    return Trial(instance, {**point.arguments, **own})


def _identify(points: Sequence[Point], make: Callable[[Point], Trial]) -> tuple[str, dict[str, Point]]:
    """Keys each point by its content. Reading every variant now also shows a mistake before any solve."""
    contents: dict[str, str] = {}
    by_key, name, version = {}, "", omloop.__version__
    for point in points:
        variant = fingerprint(point.settings, point.options)
        if variant not in contents:
            instance = make(point).instance
            name, contents[variant] = instance.name, fingerprint(evolve(instance, source={}, notes=()))
        # A sweep may resume on other machines.
        arguments = {**point.arguments, "threads": point.values.get("threads")}
        by_key[fingerprint(version, variant, contents[variant], arguments)] = point
    return name, by_key


def _dispatch(
    points: Mapping[str, Point],
    make: Callable[..., Trial],
    report: Callable[[str, Outcome], None],
    scheduler: str | None,
    workers: int | None,
    threads: int | None,
) -> None:
    if scheduler is not None:
        from omloop.studies.remote import run_remotely

        run_remotely({key: partial(make, point, 1) for key, point in points.items()}, report, scheduler)
        return
    from omloop.engine.warm_up import warm_up
    from omloop.studies.local import run_locally

    # Here and once, or every worker would compile.
    warm_up(lambda: logger.warning("First use: {}", COMPILING))
    workers = workers or max(1, usable_cores() // (threads or 1))
    share = max(1, usable_cores() // workers)
    run_locally({key: partial(make, point, share) for key, point in points.items()}, report, workers)
