"""The writer `gtfs`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from omloop import hookimpl

if TYPE_CHECKING:
    from omloop.model import Instance, Schedule


class GtfsWriter:
    """The GTFS feed with the plan's block_ids, as a zip or a folder."""

    name = "gtfs"

    def write(self, instance: Instance, schedule: Schedule, path: Path) -> None:
        from omloop.feeds import Overlay, save_feed

        overlay = Overlay(instance, schedule)
        feed, changed = overlay.feed, overlay.merged()
        files = (
            (name, changed[name].write_csv().encode() if name in changed else feed.read_bytes(name))
            for name in sorted({*feed.members, *changed})
            if name.endswith((".txt", ".geojson"))
        )
        save_feed(files, path, original=feed.path)


@hookimpl
def omloop_writers() -> list[GtfsWriter]:
    return [GtfsWriter()]
