"""Reads a scenario whose timetable is a table of trips and a table of deadheads."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import hookimpl

if TYPE_CHECKING:
    from omloop.model import Instance


@frozen
class TablesReader:
    """A scenario (.toml) with trips and deadheads in CSV or xlsx tables."""

    name: str = "tables"

    def recognises(self, path: Path) -> bool:
        """Also claims a scenario that is broken or names no timetable, to say what is wrong with it."""
        if path.suffix.lower() != ".toml":
            return False
        from omloop.reading import timetable_keys

        return "gtfs" not in (timetable_keys(path) or ())

    def read(self, path: Path, settings: Mapping[str, Any], plugins: Any) -> Instance:
        from omloop_plugins.tables.reader import read_tables

        return read_tables(path, settings, plugins)


@hookimpl
def omloop_readers() -> list[TablesReader]:
    return [TablesReader()]
