"""A lithium-ion pack as a voltage that rises linearly with its charge, behind a resistance.

At constant current the power follows the voltage, from `start_kw` up to `kw`. Once the voltage is held, the
current is proportional to the voltage still to gain, so the power falls linearly with the charge, and thus
exponentially with time, until the charger cuts off at `end_kw`.
"""

from typing import Annotated

from attrs import Factory, field, frozen

from omloop.reading import Number

Power = Annotated[float, Number(0.1, 10_000, hint="in kW, not W")]


@frozen(kw_only=True)
class LithiumCurve:
    kw: Power
    cv_from_soc: Annotated[float, Number(0.01, 0.99, hint="a share, so 80% is 0.8")] = 0.8
    start_kw: Power = field(default=Factory(lambda curve: curve.kw, takes_self=True))
    end_kw: Power = field(default=Factory(lambda curve: curve.kw / 10, takes_self=True))

    def __attrs_post_init__(self) -> None:
        for key, power_kw in (("start_kw", self.start_kw), ("end_kw", self.end_kw)):
            if power_kw > self.kw:
                raise ValueError(f"{key}: {power_kw:g} is above the peak, kw = {self.kw:g}; lower it")

    @property
    def breakpoints(self) -> tuple[float, ...]:
        return (self.cv_from_soc,)

    def power_kw(self, soc: float) -> float:
        if soc < self.cv_from_soc:
            return self.start_kw + (self.kw - self.start_kw) * max(soc, 0.0) / self.cv_from_soc
        return self.end_kw + (self.kw - self.end_kw) * max(1 - soc, 0.0) / (1 - self.cv_from_soc)
