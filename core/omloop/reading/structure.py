"""Turns nested tables into attrs classes with cattrs, and its errors into messages that name the key."""

import datetime
import functools
import operator
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, TypeVar, get_args, get_origin

import attrs
from cattrs import Converter
from cattrs.cols import list_structure_factory, mapping_structure_factory
from cattrs.errors import ClassValidationError, ForbiddenExtraKeysError, IterableValidationError
from cattrs.gen import make_dict_structure_fn, override

from omloop.reading import values
from omloop.text.messages import show, suggest

Keys = TypeVar("Keys")
Hook = Callable[[Any, Any], Any]
Mistake = tuple[str, str]
"""A dotted key, and what is wrong with it."""


class Switch:
    """A table whose keys are all optional: `true` stands for its defaults, and `false` for its absence."""

    __slots__ = ()


def read_keys(kind: type[Keys], table: Mapping[str, Any]) -> Keys:
    """Fills an attrs class from a table. Raises ValueError, with a line for each wrong key and its fix.

    A field may be `str`, `bool`, `int`, `float`, `date`, `tuple[str, ...]`, another such class, a list or
    dict of those, or `Annotated[type, check]`, where `check`, such as a `Number`, converts a value or raises
    ValueError.
    """
    keys, mistakes = structure(kind, table)
    if keys is None:
        raise ValueError("\n".join(f"{key}: {message}" if key else message for key, message in mistakes))
    return keys


def structure(kind: type[Keys], table: object) -> tuple[Keys | None, list[Mistake]]:
    try:
        return _converter().structure(table, kind), []
    except (ClassValidationError, ValueError) as error:
        return None, list(_mistakes(error, "", table))


@functools.cache
def _converter() -> Converter:
    converter = Converter(forbid_extra_keys=True)
    plain: dict[object, Callable[[object], Any]] = {
        str: values.text,
        bool: values.flag,
        int: values.Number(-1e12, 1e12, whole=True),
        float: values.Number(-1e12, 1e12),
        datetime.date: values.date,
        tuple[str, ...]: values.texts,
    }

    def class_hook(kind: Any) -> Hook:
        attrs.resolve_types(kind, include_extras=True)
        renamed: dict[str, Any] = {field.name: override(rename=_key(field)) for field in attrs.fields(kind)}
        known = {_key(field) for field in attrs.fields(kind)}
        from_dict = make_dict_structure_fn(kind, converter, **renamed)

        def without_unset(table: Mapping[str, Any], kind: Any) -> Any:
            return from_dict(
                {key: each for key, each in table.items() if each is not None or key not in known}, kind
            )

        fill = _guarded(without_unset, Mapping, "a table")
        if not issubclass(kind, Switch):
            return fill
        return lambda value, _: None if value is False else fill({} if value is True else value, kind)

    converter.register_structure_hook_factory(attrs.has, class_hook)
    converter.register_structure_hook_factory(
        lambda kind: get_origin(kind) is list,
        lambda kind: _guarded(list_structure_factory(kind, converter), list, "a list"),
    )
    converter.register_structure_hook_factory(
        lambda kind: get_origin(kind) is dict,
        lambda kind: _guarded(mapping_structure_factory(kind, converter), Mapping, "a table"),
    )
    converter.register_structure_hook_func(
        lambda kind: get_origin(kind) is Annotated, lambda value, kind: get_args(kind)[1](value)
    )
    for kind, check in plain.items():
        hook = functools.partial(lambda check, value, _: check(value), check)
        if isinstance(kind, type):
            converter.register_structure_hook(kind, hook)
        else:
            converter.register_structure_hook_func(functools.partial(operator.eq, kind), hook)
    return converter


def _guarded(hook: Callable[..., Any], shape: type, called: str) -> Hook:
    """cattrs would otherwise take text for a list of letters, and fail obscurely on a number."""

    def checked(value: object, kind: Any) -> Any:
        if not isinstance(value, shape):
            form = "{ key = value }" if shape is Mapping else "[...], or with [[double brackets]] for tables"
            raise ValueError(f"{show(value)} is not {called}; write it as {form}")
        return hook(value, kind)

    return checked


def _key(field: "attrs.Attribute[Any]") -> str:
    """A trailing underscore lets a field stand for a key such as `from`."""
    return field.name.removesuffix("_")


def _mistakes(error: BaseException, where: str, value: Any) -> Iterator[Mistake]:
    prefix = f"{where}." if where else ""
    if isinstance(error, ClassValidationError):
        inside, others = error.group_exceptions()
        for cause in others:
            yield from _mistakes(cause, where, value)
        for cause, attribute in inside:
            key = attribute.name.removesuffix("_")
            if isinstance(value, Mapping) and value.get(key) is not None:
                yield from _mistakes(cause, prefix + key, value[key])
            else:
                yield prefix + key, "this key is missing; add it"
    elif isinstance(error, IterableValidationError):
        for cause, item in error.group_exceptions()[0]:
            yield from _mistakes(cause, prefix + _label(value, item.index), value[item.index])
    elif isinstance(error, ForbiddenExtraKeysError):
        known = [_key(field) for field in attrs.fields(error.cl)]
        for key in sorted(error.extra_fields):
            yield prefix + key, f"unknown key; {suggest(key, known)}"
    else:
        yield where, str(error)


def _label(collection: Any, index: int | str) -> str:
    """An entry of a list goes by its name if it has one, or else by its position from 1."""
    if isinstance(index, str):
        return index
    name = collection[index].get("name") if isinstance(collection[index], Mapping) else None
    return name if name and isinstance(name, str) else str(index + 1)
