"""Omloop plans the blocks, charging and driver duties of an electric bus fleet, together."""

from omloop.errors import InfeasibleError, InputError, NoScheduleError, OmloopError, PluginError
from omloop.hooks import hookimpl

__all__ = ["InfeasibleError", "InputError", "NoScheduleError", "OmloopError", "PluginError", "hookimpl"]
