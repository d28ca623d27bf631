"""Reads a scenario whose timetable is a GTFS feed, and drafts such a scenario for a feed."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import InputError, hookimpl

if TYPE_CHECKING:
    from omloop.model import Instance


@frozen
class GtfsReader:
    """A scenario (.toml) whose trips are one day of a GTFS feed."""

    name: str = "gtfs"

    def recognises(self, path: Path) -> bool:
        """Also claims a bare feed, to say how to make a scenario for it."""
        if path.suffix.lower() != ".toml":
            return _looks_like_a_feed(path)
        from omloop.reading import timetable_keys

        return "gtfs" in (timetable_keys(path) or ())

    def read(self, path: Path, settings: Mapping[str, Any], plugins: Any) -> Instance:
        if _looks_like_a_feed(path):
            raise InputError(
                f"{path}: a GTFS feed says nothing of depots, buses or drivers, so it needs a scenario; "
                f'run `omloop init "{path}"` to write one, and solve that'
            )
        from omloop_plugins.gtfs.reader import read_scenario

        return read_scenario(path, settings, plugins)

    def draft_scenario(self, feed: Path, out: Path) -> str | None:
        """The text of a commented scenario to be saved at `out`, or None if `feed` is no feed."""
        if not _looks_like_a_feed(feed):
            return None
        from omloop_plugins.gtfs.draft import draft_scenario

        return draft_scenario(feed, out)


def _looks_like_a_feed(path: Path) -> bool:
    """A damaged zip counts, so that the message is about the damage."""
    if path.is_dir():
        files = (file for pattern in ("*", "*/*") for file in path.glob(pattern))
        return any(file.name.lower() in ("trips.txt", "stop_times.txt") for file in files)
    if path.suffix.lower() == ".zip":
        return True
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith("stop_times.txt") for name in archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


@hookimpl
def omloop_readers() -> list[GtfsReader]:
    return [GtfsReader()]
