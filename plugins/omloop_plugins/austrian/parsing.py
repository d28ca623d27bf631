"""The contents of an Austrian file, checked. Times are whole minutes."""

import json
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from attrs import frozen

from omloop import InputError
from omloop.reading import LATEST_HOUR, MOST_PLACES, MOST_TRIPS, Problems, read_text, show, suggest

_LATEST_MIN = LATEST_HOUR * 60
_LARGEST = 10**9
_SECTIONS = {"legs": list, "distances": dict, "extra": dict}
_LEG_KEYS = {
    "tour": _LARGEST,
    "start": _LATEST_MIN,
    "end": _LATEST_MIN,
    "startPos": _LARGEST,
    "endPos": _LARGEST,
}
_EXTRA_KEYS = {"startWork": 24 * 60, "endWork": 24 * 60}


class Leg(NamedTuple):
    number: int
    tour: str
    start_min: int
    end_min: int
    origin: str
    destination: str


@frozen(kw_only=True)
class AustrianFile:
    legs: list[Leg]
    """In file order."""
    tours: dict[str, list[Leg]]
    """Each in time order."""
    distances_min: dict[tuple[str, str], int]
    extra_min: dict[str, tuple[int, int]]
    """The work before a duty's first leg and after its last, for every position."""
    notes: tuple[str, ...]


def parse(path: Path) -> AustrianFile:
    document, problems = _load(path), Problems()
    positions = list(document["distances"])
    distances: dict[tuple[str, str], int] = {}
    extra, legs = {}, []
    to_each = dict.fromkeys(positions, _LARGEST)
    for origin, row in document["distances"].items():
        if minutes := _numbers(problems, f"{path}, distances[{show(origin)}]", row, to_each):
            distances |= {(origin, there): way for there, way in zip(positions, minutes, strict=True)}
    for position in positions:
        where = f"{path}, extra[{show(position)}]"
        if minutes := _numbers(problems, where, document["extra"].get(position), _EXTRA_KEYS):
            extra[position] = minutes[0], minutes[1]
    for number, entry in enumerate(document["legs"], 1):
        where = f"{path}, leg {number}"
        if not (values := _numbers(problems, where, entry, _LEG_KEYS)):
            continue
        tour, start_min, end_min, origin, destination = values
        if end_min <= start_min:
            problems.add(where, f"end is {end_min}, but must be after start, {start_min}; check both")
        for key, place in (("startPos", origin), ("endPos", destination)):
            if str(place) not in to_each:
                problems.add(where, f"{key} is {place}, which distances lacks; correct it, or add it there")
        legs.append(Leg(number, str(tour), start_min, end_min, str(origin), str(destination)))
    tours = _tours(problems, path, legs)
    unused = [key for key in document if key not in _SECTIONS]
    unused += [f"extra[{show(key)}]" for key in document["extra"] if key not in to_each]
    if unused:
        problems.note(f"Not used: {', '.join(unused)[:200]}.")
    problems.raise_any()
    return AustrianFile(
        legs=legs, tours=tours, distances_min=distances, extra_min=extra, notes=tuple(problems.notes)
    )


def _load(path: Path) -> dict[str, Any]:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(table := dict(pairs)) < len(pairs):
            repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{path}: the key {show(repeated)} is given twice in one object; remove one")
        return table

    try:
        document = json.loads(read_text(path), object_pairs_hook=once_each)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}; check that it is not cut off") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: must be one JSON object, with legs, distances and extra")
    problems = Problems()
    for key, kind in _SECTIONS.items():
        wanted = "a list of legs" if kind is list else "an object by position"
        most = MOST_TRIPS if kind is list else MOST_PLACES
        if key not in document:
            problems.add(path, f"{key} is missing; give {wanted}")
        elif not isinstance(document[key], kind) or not document[key]:
            problems.add(path, f"{key} is {show(document[key])}; give {wanted}, with at least one")
        elif len(document[key]) > most:
            problems.add(path, f"{key} has {len(document[key]):,} entries, and the limit is {most:,}")
    problems.raise_any()
    return document


def _numbers(problems: Problems, where: str, entry: Any, largest: dict[str, int]) -> list[int]:
    """The entry's whole numbers in the order of `largest`, or none if any is wrong."""
    if not isinstance(entry, dict):
        found = "is missing" if entry is None else f"is {show(entry)}"
        problems.add(where, f"{found}; give an object with the keys {', '.join(largest)[:100]}")
        return []
    numbers, missing = [], [key for key in largest if key not in entry]
    for key in entry.keys() - largest.keys():
        if missing:
            problems.add(where, f"the key {show(key)} is unknown; {suggest(key, missing)}")
        else:
            problems.note(f"Not used: the key {show(key)}.")
    for key, most in largest.items():
        value = entry.get(key)
        if key not in entry:
            problems.add(where, f"the key {show(key)} is missing; add it")
        elif type(value) in (int, float) and 0 <= entry[key] <= most and value == int(entry[key]):
            numbers.append(int(entry[key]))
        else:
            problems.add(where, f"{show(key)} is {show(value)}; give a whole number from 0 to {most:,}")
    return numbers if len(numbers) == len(largest) else []


def _tours(problems: Problems, path: Path, legs: list[Leg]) -> dict[str, list[Leg]]:
    tours: dict[str, list[Leg]] = {}
    for leg in sorted(legs, key=lambda leg: leg.start_min):
        tours.setdefault(leg.tour, []).append(leg)
    for tour in tours.values():
        for before, after in pairwise(tour):
            if after.start_min < before.end_min:
                problems.add(
                    f"{path}, leg {after.number}",
                    f"starts at {after.start_min}, but tour {after.tour} is on leg {before.number} until "
                    f"{before.end_min}; check the times and the tours",
                )
    return tours
