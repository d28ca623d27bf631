"""The public names, and the attributes that the docs promise. Run this to record them in public_names.txt."""

import argparse
import re
from importlib import import_module
from pathlib import Path

PUBLIC = (
    "omloop",
    *(f"omloop.{name}" for name in ("engine", "feeds", "model", "reading", "rules", "testing", "writing")),
)
RECORD = Path(__file__).with_suffix(".txt")
REFERENCE = Path(__file__).parents[2] / "docs" / "plugins.md"


def promised():
    """(owner, attribute, arguments) from the reference's last two tables. An owner is a class or records."""
    section = REFERENCE.read_text(encoding="utf-8").partition("### Promised attributes")[2]
    return [
        (owner if "." in owner else f"omloop.engine.{owner}", name, re.findall(r"\w+=?", arguments))
        for owner, cell in re.findall(r"^\| `([\w.]+)` \|(.*)", section, re.MULTILINE)
        for name, arguments in re.findall(r"`(\w+)([^`]*)`", cell)
    ]


def offered():
    names = {f"{module}.{name}" for module in PUBLIC for name in import_module(module).__all__}
    return names | {f"{owner}.{name}" for owner, name, _ in promised()}


def recorded():
    return set(RECORD.read_text(encoding="utf-8").split())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--drop", action="store_true", help="forget names that are gone and were never released"
    )
    drop = parser.parse_args().drop
    if (gone := recorded() - offered()) and not drop:
        parser.exit(1, f"These names are promised to users, and are gone: {', '.join(sorted(gone))}\n")
    RECORD.write_text("".join(f"{name}\n" for name in sorted(offered())), encoding="utf-8")
