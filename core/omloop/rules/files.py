"""Finding a rule set by name or path. A rule file is data only: nothing in it is imported or run."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve

from omloop.errors import InputError
from omloop.rules.amending import amend
from omloop.rules.ruleset import RuleSet

if TYPE_CHECKING:
    from omloop.registry import Registry

_LARGEST_BYTES = 1_000_000
_LONGEST_CHAIN = 20


def load_ruleset(
    name_or_path: str | Path,
    folder: Path,
    plugins: Registry,
    changes: Mapping[str, Any] | None = None,
    *,
    changes_from: str = "changes to the rule set",
) -> RuleSet:
    """A plugin's rule set, or a TOML file's relative to `folder`, with `changes` in the format of a rule file.

    `changes_from` opens each message about a mistake in the changes.
    """
    rules = _load(name_or_path, Path(folder), plugins, ())
    return amend(rules, changes, changes_from) if changes else rules


def _load(name_or_path: str | Path, folder: Path, plugins: Registry, extending: tuple[Path, ...]) -> RuleSet:
    text = str(name_or_path)
    if isinstance(name_or_path, str) and not (text.lower().endswith(".toml") or len(Path(text).parts) > 1):
        found: RuleSet = plugins.get("ruleset", text)
        return found
    path = folder / text
    document = _read(path)
    if path.resolve() in extending or len(extending) >= _LONGEST_CHAIN:
        raise InputError(
            f"{path} extends itself, or over {_LONGEST_CHAIN} files in a row; remove one `extends`"
        )
    parent = document.pop("extends", None)
    if parent is None:
        return amend(RuleSet(name=path.name), {"name": path.stem, **document}, str(path))
    if not isinstance(parent, str):
        raise InputError(f'{path}: extends is {parent!r}, but must be a rule set or a file, such as "eu"')
    try:
        base = _load(parent, path.parent, plugins, (*extending, path.resolve()))
    except InputError as error:
        raise InputError(*(f"{path}: extends: {problem}" for problem in error.problems)) from None
    return amend(evolve(base, description=""), {"name": path.stem, **document}, str(path))


def _read(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such rule file; paths start at the file that names them")
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError(
                f"{path}: is over {_LARGEST_BYTES:,} bytes, too large for a rule file; check the path"
            )
        return tomllib.loads(path.read_bytes().decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: is not valid TOML: {error}; text and times go in quotes, as "06:05"'
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
