"""The public modules. Run this file to record their names in public_names.txt."""

import argparse
from importlib import import_module
from pathlib import Path

PUBLIC = (
    "omloop",
    *(f"omloop.{name}" for name in ("engine", "feeds", "model", "reading", "rules", "testing", "writing")),
)
RECORD = Path(__file__).with_suffix(".txt")


def offered():
    return {f"{module}.{name}" for module in PUBLIC for name in import_module(module).__all__}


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
