"""Proven lower bounds on the fleet, the crew and the cost. docs/bounds.md gives each argument."""
