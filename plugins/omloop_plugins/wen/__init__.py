"""Reads the benchmark instances of Wen, Linde, Ropke, Mirchandani and Larsen (2016)."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from omloop import InputError, hookimpl

if TYPE_CHECKING:
    from omloop.model import Instance


@frozen
class WenReader:
    """A multi-depot electric bus instance of Wen et al. (.txt)."""

    name: str = "wen"

    def recognises(self, path: Path) -> bool:
        if path.suffix.lower() != ".txt" or not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(400).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
        return re.match(rb"\s*\d+\s+\d+\s+\d+\s", head) is not None

    def read(self, path: Path, settings: Mapping[str, Any], plugins: Any) -> Instance:
        from omloop_plugins.wen.instance import build_instance
        from omloop_plugins.wen.parsing import parse

        if settings:
            raise InputError(f"{path}: a Wen instance has no keys to set; leave out {', '.join(settings)}")
        return build_instance(path.stem, parse(path))


@hookimpl
def omloop_readers() -> list[WenReader]:
    return [WenReader()]
