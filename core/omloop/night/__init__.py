"""The night: each bus's charge back to full at its depot, before the next day's pull-out."""

from omloop.night.planning import plan_night
from omloop.night.results import Night, NightSession, Shortfall

__all__ = ["Night", "NightSession", "Shortfall", "plan_night"]
