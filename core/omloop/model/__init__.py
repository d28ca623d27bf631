"""The frozen model: the problem and the plan. Times are seconds from the service day's midnight."""

from omloop.model.instance import Crew, Energy, FleetLimit, Habits, Instance
from omloop.model.places import BreakRoom, Charger, CrewBase, Place, Relief
from omloop.model.schedule import Activity, Block, Duty, Fault, Schedule
from omloop.model.timetable import Deadhead, Deadheads, ReliefCall, Trip
from omloop.model.vehicles import Curve, Physics, VehicleType, Wear

__all__ = [
    "Activity",
    "Block",
    "BreakRoom",
    "Charger",
    "Crew",
    "CrewBase",
    "Curve",
    "Deadhead",
    "Deadheads",
    "Duty",
    "Energy",
    "Fault",
    "FleetLimit",
    "Habits",
    "Instance",
    "Physics",
    "Place",
    "Relief",
    "ReliefCall",
    "Schedule",
    "Trip",
    "VehicleType",
    "Wear",
]
