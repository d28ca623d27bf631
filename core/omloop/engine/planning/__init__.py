"""Buses and crew as one problem, and the stages in which it is solved."""
