"""Proven lower bounds on the fleet, the crew and the cost. docs/bounds.md gives each argument."""

from omloop.bounds.simple import prove_simple_bounds

__all__ = ["prove_simple_bounds"]
