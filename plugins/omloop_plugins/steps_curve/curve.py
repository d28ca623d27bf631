"""The power is constant between given states of charge."""

from bisect import bisect_right
from operator import itemgetter
from typing import Annotated

from attrs import frozen

from omloop.reading import power_points


@frozen(kw_only=True)
class StepsCurve:
    kw: Annotated[tuple[tuple[float, float], ...], power_points]

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return tuple(soc for soc, _ in self.kw if 0 < soc < 1)

    def power_kw(self, soc: float) -> float:
        return self.kw[bisect_right(self.kw, soc, lo=1, key=itemgetter(0)) - 1][1]
