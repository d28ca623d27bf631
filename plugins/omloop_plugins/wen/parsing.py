"""The numbers of a Wen file, checked."""

import re
from itertools import islice
from pathlib import Path

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from omloop import InputError
from omloop.reading import MOST_PLACES, Problems, read_text

DAY_MIN = 1440.0
_HEADER = 5


@frozen(kw_only=True, eq=False)
class WenFile:
    depots: int
    stations: int
    trips: NDArray[np.float64]
    """A row for each: start, end and duration in minutes, and charge used."""
    matrix: NDArray[np.float64]
    """From the end of one node to the start of another: depots, then stations, then trips."""
    capacity: float
    minutes_per_unit: float


def parse(path: Path) -> WenFile:
    text = read_text(path)
    depots, stations, trips = _counts(path, text)
    nodes = depots + stations + trips
    words = text.split()
    expected = _HEADER + 4 * nodes + nodes**2 + 2
    if len(words) != expected:
        raise InputError(
            f"{path}: {depots} depots, {stations} stations and {trips} trips take {expected:,} numbers, "
            f"but there are {len(words):,}; check the three counts, and that the file is not cut off"
        )
    numbers = np.fromiter(map(_number, words), np.float64, len(words))
    problems = Problems()

    def refuse(position: int, message: str) -> None:
        start = next(islice(re.finditer(r"\S+", text), position, None)).start()
        line = text.count("\n", 0, start) + 1
        problems.add(f"{path}, line {line}", f'"{words[position][:40]}" {message}')

    for position in np.flatnonzero(~((numbers >= 0) & (numbers <= 1e12))).tolist():
        refuse(position, "is not a number from 0 to 1e12; correct it")
    first_trip, first_arc = _HEADER + 4 * (depots + stations), _HEADER + 4 * nodes
    table = numbers[first_trip:first_arc].reshape(trips, 4)
    for trip in np.flatnonzero(table[:, 1] < table[:, 0]).tolist():
        refuse(first_trip + 4 * trip + 1, f"ends trip {trip + 1} before its start; check both times")
    for position, what in ((expected - 2, "capacity"), (expected - 1, "time to gain one unit")):
        if numbers[position] == 0:
            refuse(position, f"is the battery's {what}; give a number above 0")
    problems.raise_any()
    return WenFile(
        depots=depots,
        stations=stations,
        trips=table,
        matrix=numbers[first_arc:-2].reshape(nodes, nodes),
        capacity=float(numbers[-2]),
        minutes_per_unit=float(numbers[-1]),
    )


def _counts(path: Path, text: str) -> tuple[int, int, int]:
    match = re.match(r"\s*(\d{1,9})\s+(\d{1,9})\s+(\d{1,9})\s", text)
    depots, stations, trips = map(int, match.groups()) if match else (0, 0, 0)
    if not depots or not trips:
        raise InputError(
            f"{path}: start with the numbers of depots, stations and trips, with a depot and a trip"
        )
    if depots + stations + 2 * trips > MOST_PLACES:
        raise InputError(
            f"{path}: {depots} depots, {stations} stations and the two ends of {trips} trips are over "
            f"the limit of {MOST_PLACES:,} places; check the three counts"
        )
    return depots, stations, trips


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan
