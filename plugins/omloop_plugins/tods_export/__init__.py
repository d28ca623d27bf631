"""The writer `tods`, for version 2.1 of the Transit Operational Data Standard."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from omloop import hookimpl

if TYPE_CHECKING:
    from omloop.model import Instance, Schedule


class TodsWriter:
    """Blocks, deadheads and runs as TODS files to lay over the GTFS feed."""

    name = "tods"

    def write(self, instance: Instance, schedule: Schedule, path: Path) -> None:
        from omloop.feeds import Overlay, save_feed
        from omloop_plugins.tods_export.movements import Movements
        from omloop_plugins.tods_export.runs import run_events

        overlay = Overlay(instance, schedule, with_deadheads=True)
        movements = Movements(instance, schedule, overlay)
        tables = {"run_events.txt": run_events(schedule, movements)} if schedule.duties else {}
        tables |= {name.replace(".txt", "_supplement.txt"): rows for name, rows in overlay.changes().items()}
        files = ((name, rows.write_csv().encode()) for name, rows in tables.items())
        save_feed(files, path, original=overlay.feed.path)


@hookimpl
def omloop_writers() -> list[TodsWriter]:
    return [TodsWriter()]
