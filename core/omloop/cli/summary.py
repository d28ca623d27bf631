"""The summary that ends a solve."""

from __future__ import annotations

from collections.abc import Mapping

from attrs import frozen

from omloop.cli.console import say, table, warn
from omloop.model import Instance, Schedule


@frozen(kw_only=True)
class Summary:
    rows: list[tuple[str, ...]]
    remarks: list[str]
    warnings: list[str]


def counted(number: int, one: str, several: str) -> str:
    return f"{number} {one if number == 1 else several}"


def headline(schedule: Schedule) -> str:
    duties = f", {counted(len(schedule.duties), 'duty', 'duties')}" if schedule.duties else ""
    return f"{counted(len(schedule.blocks), 'bus', 'buses')}{duties}, cost {schedule.total:.2f}"


def cost_rows(cost: Mapping[str, float]) -> list[tuple[str, ...]]:
    parts = [
        (f"  {name.replace('_', ' ')}", f"{value:.2f}")
        for name, value in cost.items()
        if value and name != "total"
    ]
    return [("Total cost", f"{cost['total']:.2f}"), *parts]


def describe(instance: Instance, schedule: Schedule) -> Summary:
    return Summary(rows=cost_rows(schedule.cost), remarks=[], warnings=[])


def show(summary: Summary) -> None:
    table(summary.rows, numbers=[1])
    for remark in summary.remarks:
        say(remark)
    for warning in summary.warnings:
        warn(warning)
