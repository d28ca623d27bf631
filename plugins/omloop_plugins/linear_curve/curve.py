"""The charge rises linearly with time."""

from typing import Annotated

from attrs import frozen

from omloop.reading import Number

_ABOVE_ANY_CHARGER_KW = 10_000.0


@frozen(kw_only=True)
class LinearCurve:
    kw: Annotated[float, Number(0.1, _ABOVE_ANY_CHARGER_KW, hint="in kW, not W")] = _ABOVE_ANY_CHARGER_KW

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return ()

    def power_kw(self, soc: float) -> float:
        return self.kw
