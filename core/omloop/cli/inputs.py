"""The command `init`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import omloop
from omloop.cli.console import say
from omloop.errors import InputError


def init(
    feed: Annotated[Path, Argument(metavar="FEED", help="A GTFS feed, as a zip or a folder.")],
    out: Annotated[Path, Option(metavar="FILE", help="The scenario to write.")] = Path("scenario.toml"),
    force: Annotated[bool, Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented scenario for a GTFS feed, which solves as it is."""
    from omloop.files import require_writable, write_text
    from omloop.registry import blamed

    if not os.path.lexists(feed):
        raise InputError(
            f"{feed}: there is no such file or folder; check its name and the folder that you are in"
        )
    if out.resolve() == feed.resolve():
        raise InputError(f"{out}: this is the feed itself; choose another --out")
    require_writable(out.parent, out.name)
    if out.exists() and not force:
        raise InputError(f"{out}: exists already; choose another --out, or replace it with --force")
    plugins = omloop.Registry.load()
    for reader in plugins.all("reader"):
        with blamed("reader", reader):
            scenario = reader.draft_scenario(feed, out) if hasattr(reader, "draft_scenario") else None
        if scenario is not None:
            write_text(out, scenario)
            say(f"Written: {out}. Its comments mark each guess. Next: omloop solve {out} --out plan")
            return
    raise InputError(
        f"{feed}: this is not a GTFS feed; give a zip or a folder with trips.txt and stop_times.txt",
        *map(str, plugins.failures),
    )
