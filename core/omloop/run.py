"""One solve as a method sees it: the instance, the budget, and the best legal schedule so far."""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from attrs import define, evolve, field, frozen

from omloop.checker import check, cost_parts
from omloop.model import Block, Duty, Fault, Instance, Schedule

if TYPE_CHECKING:
    from omloop.hooks import Pricing, Rounding
    from omloop.registry import Registry

COMPILING = "compiling the solver, once only; this is not counted in the time limit"


@frozen(kw_only=True)
class Progress:
    phase: str
    best: Schedule | None
    lower_bound: float | None
    seconds: float
    seconds_left: float


@define(kw_only=True, eq=False)
class Run:
    instance: Instance
    plugins: Registry
    pricing: Pricing
    rounding: Rounding
    time_limit: float = math.inf
    work_limit: float = math.inf
    """In pricing rounds. With one thread and no time limit, a run repeats exactly."""
    seed: int = 0
    threads: int = 1
    start: Schedule | None = None
    keep_blocks: bool = False
    scheduler: str | None = None
    """The address of a Dask scheduler whose workers search neighbourhoods."""
    on_progress: Callable[[Progress], None] | None = None
    stop: threading.Event = field(factory=threading.Event)
    """Set from outside to end the run early."""
    started: float = field(factory=time.monotonic)
    best: Schedule | None = field(default=None, init=False)
    lower_bound: float | None = field(default=None, init=False)
    phase: str = field(default="starting", init=False)
    statistics: dict[str, Any] = field(factory=dict, init=False)
    """JSON values for the schedule file, such as `sequential_total`, `least_buses` and `least_duties`."""
    counters: Counter[str] = field(factory=Counter, init=False)
    """`iterations`, `pricing_seconds` and `master_seconds`."""
    history: list[tuple[float, float]] = field(factory=list, init=False)
    """(seconds, total) of each improvement."""
    obstacles: list[str] = field(factory=list, init=False)
    """Why the method found no schedule, in the planner's terms."""
    _pauses: tuple[float, float | None] = field(default=(0.0, None), init=False)
    """The seconds for which the clock has stood, and since when it stands now. One value, for the threads."""
    _lock: threading.RLock = field(factory=threading.RLock, init=False)

    def seconds(self) -> float:
        stood_s, since = self._pauses
        return (time.monotonic() if since is None else since) - self.started - stood_s

    @property
    def paused(self) -> bool:
        return self._pauses[1] is not None

    def pause(self, paused: bool) -> None:
        """Stops the clock while kernels are compiled, or starts it again."""
        stood_s, since = self._pauses
        now = time.monotonic()
        self._pauses = stood_s + (0.0 if since is None else now - since), now if paused else None
        self._report()

    @property
    def activity(self) -> str:
        """The phase, as it is shown."""
        return COMPILING if self.paused else self.phase

    def seconds_left(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.time_limit - self.seconds())

    def spent(self) -> float:
        """The share of the budget that is gone, by time or by work."""
        if self.stop.is_set():
            return 1.0
        return max(self.seconds() / self.time_limit, self.counters["iterations"] / self.work_limit)

    def expired(self) -> bool:
        return self.spent() >= 1.0

    def count(self, **amounts: float) -> None:
        with self._lock:
            self.counters.update(amounts)

    def enter(self, phase: str) -> None:
        self.phase = phase
        self._report()

    def offer(self, blocks: Sequence[Block], duties: Sequence[Duty] = ()) -> list[Fault]:
        """Checks a schedule, keeps it if it is legal and the cheapest so far, and returns its faults."""
        schedule = Schedule(blocks=tuple(blocks), duties=tuple(duties))
        faults = check(self.instance, schedule)
        if faults:
            return faults
        schedule = evolve(schedule, cost=cost_parts(self.instance, schedule))
        with self._lock:
            if self.best is None or schedule.total < self.best.total - 1e-6:
                self.best = schedule
                self.history.append((round(self.seconds(), 2), round(schedule.total, 2)))
                self._report()
        return []

    def prove(self, lower_bound: float) -> None:
        """Records a bound that holds for every legal schedule of the instance."""
        with self._lock:
            if self.lower_bound is None or lower_bound > self.lower_bound:
                self.lower_bound = float(lower_bound)
                self._report()

    def optimal(self) -> bool:
        """Whether the bound has met the best schedule, to half a cent."""
        best, bound = self.best, self.lower_bound
        return best is not None and bound is not None and best.total - bound < 0.005

    def _report(self) -> None:
        if self.on_progress is not None:
            self.on_progress(
                Progress(
                    phase=self.activity,
                    best=self.best,
                    lower_bound=self.lower_bound,
                    seconds=self.seconds(),
                    seconds_left=self.seconds_left(),
                )
            )
