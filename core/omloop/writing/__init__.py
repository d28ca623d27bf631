"""What a writer plugin needs: a schedule's figures, replay, night and tables, and files written whole."""

from omloop.clock import format_clock
from omloop.files import atomic_path
from omloop.night import Night, plan_night
from omloop.replays import BusDay, DriverDay, bus_days, driver_days
from omloop.writing.agency import agency_fleet
from omloop.writing.headlines import Figures, figures
from omloop.writing.rows import Table, tables

__all__ = [
    "BusDay",
    "DriverDay",
    "Figures",
    "Night",
    "Table",
    "agency_fleet",
    "atomic_path",
    "bus_days",
    "driver_days",
    "figures",
    "format_clock",
    "plan_night",
    "tables",
]
