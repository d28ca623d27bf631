"""A schedule's headline figures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from attrs import frozen

from omloop.checker import cost_parts
from omloop.model import Instance, Schedule
from omloop.replays import bus_days, driver_days, remember_last

SHORT_PIECE_MIN = 60


@frozen(kw_only=True)
class Figures:
    """A figure is None where it does not apply or is not known."""

    trips: int
    buses: int
    buses_by_type: Mapping[str, int]
    duties: int
    duties_by_type: Mapping[str, int]
    km: float
    deadhead_km: float
    kwh: float
    """Used by driving and standing."""
    charged_kwh: float
    """Charged inside the blocks, without the night."""
    paid_hours: float
    total: float
    cost_by_part: Mapping[str, float]
    """The parts that are not zero."""
    lower_bound: float | None
    gap: float | None
    """The share of the total that lies above the proven bound."""
    trip_hours: float
    deadhead_hours: float
    charging_hours: float
    idle_hours: float
    charges: int
    lowest_soc: float | None
    short_pieces: int
    """How often a driver takes a bus and leaves it again in less than an hour."""
    integration_saving: float | None
    """What the run's schedule of buses first and drivers afterwards cost more."""
    least_buses: int | None
    least_duties: int | None

    def lines(self) -> list[tuple[str, str]]:
        """(label, text) for people, of each figure that applies, the cost's parts aside."""
        crewed, electric = self.duties > 0, self.lowest_soc is not None
        lines = [
            ("Total cost", f"{self.total:,.2f}"),
            ("Proven lower bound", self.lower_bound is not None and f"{self.lower_bound:,.2f}"),
            ("Gap", self.gap is not None and f"{self.gap:.2%}"),
            (
                "Saved by integration",
                self.integration_saving is not None and f"{self.integration_saving:,.2f}",
            ),
            ("Trips", f"{self.trips:,}"),
            ("Buses", _count(self.buses, self.least_buses)),
            ("Duties", crewed and _count(self.duties, self.least_duties)),
            ("Paid hours", crewed and f"{self.paid_hours:,.1f}"),
            ("Short pieces (under an hour)", crewed and str(self.short_pieces)),
            ("Distance", self.km > 0 and f"{self.km:,.0f} km, {self.deadhead_km:,.0f} of them empty"),
            ("Energy", electric and f"{self.kwh:,.0f} kWh"),
            ("Charges during blocks", electric and f"{self.charges}, with {self.charged_kwh:,.0f} kWh"),
            ("Lowest charge", electric and f"{self.lowest_soc:.1%}"),
            ("Time on trips", f"{self.trip_hours:,.1f} h"),
            ("Time on deadheads", f"{self.deadhead_hours:,.1f} h"),
            ("Time charging", electric and f"{self.charging_hours:,.1f} h"),
            ("Time idling", f"{self.idle_hours:,.1f} h"),
        ]
        return [(label, text) for label, text in lines if isinstance(text, str)]


def _count(count: int, least: int | None) -> str:
    return str(count) if least is None else f"{count} (no plan has fewer than {least})"


@remember_last
def figures(instance: Instance, schedule: Schedule) -> Figures:
    """Recomputed from the activities; only the bounds and the sequential cost are taken from the schedule."""
    buses, drivers = bus_days(instance, schedule), driver_days(instance, schedule)
    steps = [step for day in buses for step in day.steps]
    charges = [step.activity for step in steps if step.activity.kind == "charge"]
    hours: dict[str, float] = dict.fromkeys(("trip", "deadhead", "charge", "wait"), 0.0)
    for step in steps:
        hours[step.activity.kind] += step.activity.duration_s / 3600
    parts = dict(cost_parts(instance, schedule))
    total, bound = parts.pop("total"), schedule.lower_bound
    sequential = schedule.statistics.get("sequential_total")
    if not drivers or schedule.statistics.get("method") == "sequential":
        sequential = None
    return Figures(
        trips=sum(step.activity.kind == "trip" for step in steps),
        buses=len(buses),
        buses_by_type=dict(Counter(day.block.vehicle_type for day in buses)),
        duties=len(drivers),
        duties_by_type=dict(Counter(day.duty.type for day in drivers)),
        km=sum(step.km for step in steps),
        deadhead_km=sum(step.km for step in steps if step.activity.kind == "deadhead"),
        kwh=sum(step.kwh for step in steps),
        charged_kwh=sum(charge.kwh or 0.0 for charge in charges),
        paid_hours=sum(day.paid_s for day in drivers) / 3600,
        total=total,
        cost_by_part={part: cost for part, cost in parts.items() if abs(cost) >= 0.005},
        lower_bound=bound,
        gap=None if bound is None else max(0.0, total - bound) / (abs(total) or 1.0),
        trip_hours=hours["trip"],
        deadhead_hours=hours["deadhead"],
        charging_hours=hours["charge"],
        idle_hours=hours["wait"],
        charges=len(charges),
        lowest_soc=min((day.lowest_soc for day in buses if day.lowest_soc is not None), default=None),
        short_pieces=sum(length_s < 60 * SHORT_PIECE_MIN for day in drivers for length_s in day.spells_s),
        integration_saving=None if sequential is None else round(sequential - total, 2) + 0.0,
        least_buses=schedule.statistics.get("least_buses"),
        least_duties=schedule.statistics.get("least_duties") if drivers else None,
    )
