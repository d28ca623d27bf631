"""Terminals, depots and chargers, and what each offers to buses and drivers."""

from attrs import frozen


@frozen(kw_only=True)
class Charger:
    kw: float
    """The most that one point gives."""
    points: int | None = None
    site_kw: float | None = None
    vehicle_types: frozenset[str] = frozenset()
    """The types that can use it; empty for all."""


@frozen(kw_only=True)
class Relief:
    min_stop_s: float = 0.0


@frozen(kw_only=True)
class BreakRoom:
    lost_s: float = 0.0
    """Time of a break that does not count, half at each end."""


@frozen(kw_only=True)
class CrewBase:
    sign_on_s: float = 0.0
    sign_off_s: float = 0.0


@frozen(kw_only=True)
class Place:
    name: str
    depot: bool = False
    charger: Charger | None = None
    relief: Relief | None = None
    break_room: BreakRoom | None = None
    crew_base: CrewBase | None = None
    parking: int | None = None
    """The most buses that may stand here at once during their blocks, charging or not."""
    lat: float | None = None
    lon: float | None = None
    label: str = ""
    """A name for people, where `name` is a code."""

    @property
    def sheltered(self) -> bool:
        """Whether a bus stands here without using its battery."""
        return self.depot or self.charger is not None or self.break_room is not None
