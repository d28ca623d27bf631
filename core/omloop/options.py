"""A plugin's options: the fields of its attrs class, other than `name`."""

import math
import types
import typing
from collections.abc import Iterable
from typing import Any

import attrs

from omloop.text.messages import nearest

_WANTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = sorted(set(known))
    match = nearest(word, names)
    listed = f"Known: {', '.join(names) or 'none'}."
    return f"Did you mean {match!r}? {listed}" if match else listed


def options_of(plugin: Any) -> dict[str, Any]:
    if not attrs.has(type(plugin)):
        return {}
    return {
        field.name: getattr(plugin, field.name)
        for field in attrs.fields(type(plugin))
        if field.init and field.name != "name" and not field.name.startswith("_")
    }


def with_option(plugin: Any, option: str, value: Any) -> Any:
    """A copy with one option changed. Raises ValueError, or whatever the class's validators raise."""
    try:
        wanted = typing.get_type_hints(type(plugin))[option]
    except (NameError, KeyError, TypeError):
        wanted = type(getattr(plugin, option))
    return attrs.evolve(plugin, **{option: _fit(value, wanted)})


def _fit(value: Any, wanted: Any) -> Any:
    """Holds plain types to their annotation, more strictly than `bool("no")` or `int(1.5)` would."""
    origin, arguments = typing.get_origin(wanted), typing.get_args(wanted)
    if origin is typing.Literal and value not in arguments:
        raise ValueError(f"it must be one of {', '.join(map(str, arguments))}")
    if origin is tuple and isinstance(value, list):
        return tuple(value)
    choices = arguments if origin in (typing.Union, types.UnionType) else (wanted,)
    if any(choice not in _WANTED and choice is not types.NoneType for choice in choices):
        return value
    if wanted is types.NoneType:
        return value
    if type(value) in choices and not (isinstance(value, float) and math.isnan(value)):
        return value
    if float in choices and type(value) is int:
        return float(value)
    if str in choices:
        return str(value).lower() if value is None or isinstance(value, bool) else str(value)
    raise ValueError(f"it must be {' or '.join(_WANTED.get(choice, 'none') for choice in choices)}")
