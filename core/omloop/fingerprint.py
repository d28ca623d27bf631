"""A digest of some values' content, by which a saved result is known to answer the same question."""

import hashlib
import inspect
from collections.abc import Iterator, Mapping, Set
from typing import Any

import attrs
import numpy as np


def fingerprint(*values: Any) -> str:
    """The same in every process, which a pickle is not. Functions count by name."""
    digest = hashlib.sha256()
    for token in _tokens(values):
        digest.update(token.encode(errors="backslashreplace") + b"\0")
    return digest.hexdigest()[:16]


def _tokens(value: Any) -> Iterator[str]:
    if value is None or isinstance(value, str | int | float):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, Set):
        yield from sorted(fingerprint(member) for member in value)
    elif isinstance(value, Mapping):
        yield from sorted(fingerprint(key, member) for key, member in value.items())
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}"
        for member in value:
            yield from _tokens(member)
    elif inspect.isroutine(value) or inspect.isclass(value):
        yield value.__qualname__
    elif attrs.has(type(value)):
        yield type(value).__qualname__
        yield from _tokens([getattr(value, field.name) for field in attrs.fields(type(value)) if field.init])
    elif hasattr(value, "__dict__"):
        yield type(value).__qualname__
        yield from _tokens({name: member for name, member in vars(value).items() if not name.startswith("_")})
    else:
        yield repr(value)
