"""Writes the report: one HTML file that works offline."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import omloop

if TYPE_CHECKING:
    from omloop.model import Instance, Schedule


class HtmlWriter:
    """The report: figures, timelines, charger use and printable sheets, in one file."""

    name = "html"

    def write(self, instance: Instance, schedule: Schedule, path: Path) -> None:
        from omloop.writing import atomic_path
        from omloop_plugins.html_report.page import render

        page = render(instance, schedule)
        with atomic_path(path) as temporary:
            temporary.write_text(page, encoding="utf-8", errors="replace")


@omloop.hookimpl
def omloop_writers() -> list[HtmlWriter]:
    return [HtmlWriter()]
