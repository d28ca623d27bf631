"""Printing. Nothing is read as markup, since any line may hold a user's text."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from typing import TYPE_CHECKING

from loguru import logger

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


@cache
def console(*, errors: bool = False) -> Console:
    from rich.console import Console

    class Persistent(Console):
        def on_broken_pipe(self) -> None:
            """A reader that leaves early, as `head` does, is no reason to give up a solve."""
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())
            self.quiet = True

    return Persistent(stderr=errors, markup=False, emoji=False, highlight=False)


def plain(text: str) -> str:
    """Spells out control characters, which a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "", style: str | None = None) -> None:
    console().print(plain(text), style=style, soft_wrap=True)


def warn(text: str) -> None:
    console(errors=True).print(plain(f"Warning: {text}"), style="yellow", soft_wrap=True)


def complain(heading: str, *problems: str) -> None:
    lines = f" {problems[0]}" if len(problems) == 1 else "".join(f"\n  - {problem}" for problem in problems)
    console(errors=True).print(plain(f"{heading}:{lines}"), style="red", soft_wrap=True)


def table(rows: Iterable[Sequence[str]], header: Sequence[str] = (), numbers: Iterable[int] = ()) -> None:
    """`numbers` are the columns to align right. Cells are wrapped on a terminal only, and never cut."""
    from rich.console import Console
    from rich.table import Table

    cells, right = [[plain(cell) for cell in row] for row in rows], set(numbers)
    grid = Table(box=None, show_header=bool(header), padding=(0, 0, 0, 2))
    for column in range(max(map(len, [header, *cells]))):
        title = plain(header[column]) if header else ""
        grid.add_column(title, justify="right" if column in right else "left", overflow="fold")
    for row in cells:
        grid.add_row(*row)
    if console().is_terminal:
        console().print(grid)
        return
    wide = Console(width=10_000, markup=False, emoji=False, highlight=False, color_system=None)
    with wide.capture() as captured:
        wide.print(grid)
    for line in captured.get().splitlines():
        say(line.rstrip())


def log_to_console(verbose: bool) -> None:
    logger.remove()
    logger.enable("")
    logger.add(lambda line: warn(line.record["message"]), level="WARNING")
    if verbose:
        logger.add(
            lambda line: print(plain(line), end="", file=sys.stderr),
            level="DEBUG",
            filter=lambda record: record["level"].no < logger.level("WARNING").no,
            format="{elapsed} {name}: {message}",
        )
