"""All that duties are made of: tasks, the ways between them, and the rules."""

from __future__ import annotations

from attrs import frozen

from omloop.engine.compiled import Records
from omloop.engine.crew.ways import Ways
from omloop.model import Block, Crew, Instance


@frozen(kw_only=True, eq=False)
class CrewNetwork:
    instance: Instance
    crew: Crew
    tasks: Records
    ways: Ways
    books: Records
    quotas: Records
    blocks: tuple[Block, ...] = ()
    """Where the blocks are fixed, those that the tasks' `bus` points to."""
