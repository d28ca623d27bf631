"""The search's progress: one live line on a terminal, and a plain line for each change elsewhere."""

from __future__ import annotations

import math

from rich.live import Live
from rich.text import Text

from omloop.cli.console import console, plain, say
from omloop.run import Run

_QUIET_S = 30.0


class ProgressDisplay:
    def __init__(self, run: Run) -> None:
        self._run = run
        live = console().is_terminal and not console().is_dumb_terminal
        self._live = Live(console=console(), auto_refresh=False, transient=True) if live else None
        self._shown: tuple[object, ...] = ()
        self._shown_at_s = -math.inf

    def __enter__(self) -> ProgressDisplay:
        if self._live is not None:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live is not None:
            self._live.stop()

    def refresh(self) -> None:
        run = self._run
        # The run's clock is put back after compiling.
        since_s = abs(run.seconds() - self._shown_at_s)
        state = (run.activity, run.best and run.best.total, run.lower_bound)
        if self._live is not None:
            if since_s < 0.2:
                return
            self._live.update(Text(plain(progress_line(run))), refresh=True)
        elif since_s > _QUIET_S or (state != self._shown and (since_s > 1.0 or run.paused)):
            say(progress_line(run))
        else:
            return
        self._shown, self._shown_at_s = state, run.seconds()


def progress_line(run: Run) -> str:
    best, bound = run.best, run.lower_bound
    parts = [f"{run.seconds():5.0f} s", run.activity]
    if best is not None:
        parts.append(f"best {best.total:.2f}")
    if bound is not None:
        parts.append(f"bound {bound:.2f}")
    if math.isfinite(run.time_limit) and not run.paused:
        parts.append(f"{run.seconds_left():.0f} s left")
    if math.isfinite(run.work_limit):
        parts.append(f"round {run.counters['iterations']} of {run.work_limit:g}")
    return " | ".join(parts)
