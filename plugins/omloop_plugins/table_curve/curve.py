"""The power runs straight from each measured point to the next, and stays level after the last."""

from bisect import bisect_right
from operator import itemgetter
from typing import Annotated

from attrs import frozen

from omloop.reading import power_points


@frozen(kw_only=True)
class TableCurve:
    kw: Annotated[tuple[tuple[float, float], ...], power_points]

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return tuple(soc for soc, _ in self.kw if 0 < soc < 1)

    def power_kw(self, soc: float) -> float:
        above = bisect_right(self.kw, soc, lo=1, key=itemgetter(0))
        if above == len(self.kw):
            return self.kw[-1][1]
        (low_soc, low_kw), (high_soc, high_kw) = self.kw[above - 1], self.kw[above]
        return low_kw + (high_kw - low_kw) * max(soc - low_soc, 0.0) / (high_soc - low_soc)
