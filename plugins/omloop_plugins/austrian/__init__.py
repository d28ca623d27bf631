"""Reads the bus driver scheduling instances of Kletzander and Musliu (2020)."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import InputError, hookimpl

if TYPE_CHECKING:
    from omloop import Registry
    from omloop.model import Instance


@frozen
class AustrianReader:
    """An Austrian driver-scheduling instance, whose buses are given (.json)."""

    name: str = "austrian"

    def recognises(self, path: Path) -> bool:
        if path.suffix.lower() != ".json" or not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(65_536).replace(b"\0", b"")
        return re.search(rb'"(legs|distances|extra)"\s*:', head) is not None

    def read(self, path: Path, settings: Mapping[str, Any], plugins: Registry) -> Instance:
        from omloop_plugins.austrian.instance import build_instance
        from omloop_plugins.austrian.parsing import parse

        if settings:
            raise InputError(
                f"{path}: an Austrian instance has no keys to set; leave out {', '.join(settings)}"
            )
        return build_instance(path.stem, parse(path), plugins.get("ruleset", "at"))


@hookimpl
def omloop_readers() -> list[AustrianReader]:
    return [AustrianReader()]
