"""Tables as planners save them: finds the header, and reads cells with a message for each that is wrong."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import islice
from pathlib import Path

from attrs import define, field

from omloop.errors import InputError
from omloop.limits import MOST_TRIPS
from omloop.reading import values
from omloop.reading.sheets import Record, Sheet, open_sheets
from omloop.reading.times import Clock
from omloop.text.messages import nearest, show, suggest
from omloop.text.problems import Problems

_HEADER_WITHIN_ROWS = 50
_SURELY_MISSPELT = 0.84
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' ]\d{3})+([.,]\d+)?")


@define(eq=False)
class Table:
    where: str
    """The file, and the sheet if it has any."""
    problems: Problems
    rows: list[Row] = field(factory=list)
    clock: Clock = field(factory=lambda: Clock.of([]))


@define(eq=False)
class Row:
    """For a wrong cell, its methods add a problem, mark the row as not `sound`, and return a blank."""

    table: Table
    line: int
    cells: dict[str, str]
    sound: bool = True

    def refuse(self, column: str, message: str) -> None:
        self.sound = False
        self.table.problems.add(f"{self.table.where}, row {self.line}, {column}", message)

    def has(self, column: str) -> bool:
        return bool(self.cells.get(column))

    def text(self, column: str, default: str | None = None) -> str:
        """Without a default, the cell may not be empty. The same holds for `number`."""
        cell = self.cells.get(column, "")
        if not cell and default is None:
            self.refuse(column, "the cell is empty; fill it in, or delete the row")
        elif re.search(r"[\x00-\x08\x0a-\x1f]", cell):
            self.refuse(column, f"{show(cell)} holds a line break or control character; retype the cell")
            return ""
        return cell or default or ""

    def number(self, column: str, check: Callable[[float], float], default: float | None = None) -> float:
        if default is not None and not self.has(column):
            return default
        cell = self.text(column)
        try:
            return check(_parse_number(cell)) if cell else 0.0
        except ValueError as error:
            self.refuse(column, str(error))
            return 0.0

    def km(self, column: str, duration_s: float) -> float:
        """A distance that a bus can cover in the time."""
        known_s = duration_s if self.sound else float("inf")
        return self.number(column, lambda km: values.distance_km(km, known_s))

    def times(self, column: str) -> list[float]:
        """Seconds from midnight, for none, one or several times apart by `|`."""
        try:
            return [self.table.clock.seconds(part) for part in self.parts(column)]
        except ValueError as error:
            self.refuse(column, str(error))
            return []

    def time(self, column: str) -> float:
        cell = self.text(column)
        try:
            return self.table.clock.seconds(cell) if cell else 0.0
        except ValueError as error:
            self.refuse(column, str(error))
            return 0.0

    def parts(self, column: str) -> list[str]:
        return _parts(self.text(column, default=""))

    def choices(self, column: str, known: Collection[str]) -> frozenset[str]:
        """Names apart by `|`, each of which must be known."""
        names = self.parts(column)
        for name in names:
            if name not in known:
                self.refuse(column, f"{show(name)} is not in the scenario; {suggest(name, known)}")
        return frozenset(names)


def read_table(
    path: Path,
    problems: Problems,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    times: Sequence[str] = (),
    most_rows: int = MOST_TRIPS,
) -> Table:
    """Reads CSV or xlsx. `times` names the columns that hold times.

    Raises InputError where no table can be found, and adds lesser mistakes to `problems`.
    """
    sheet, (header_line, header) = _find_header(path, open_sheets(path, problems), required)
    table = Table(f"{path}, sheet {sheet.title}" if sheet.title else str(path), problems)
    positions = _positions(f"{table.where}, row {header_line}", header, required, optional)
    unused = [cell for at, cell in enumerate(header) if cell and at not in positions.values()]
    if unused:
        problems.note(f"{path.name}: these columns are not used: {', '.join(unused)}.")

    def body() -> Iterator[Record]:
        for line, cells in sheet.records():
            if line > header_line and any(cells) and cells != header:
                yield line, cells

    # Counting first keeps a table that is too long out of memory.
    if sheet.most_rows > most_rows and next(islice(body(), most_rows, None), None):
        raise InputError(
            f"{table.where}: there are more rows than the limit of {most_rows:,}; plan it in parts"
        )
    for line, cells in body():
        if not sheet.title and any(cells[len(header) :]):
            problems.add(
                f"{table.where}, row {line}",
                f"{len(cells)} cells stand under {len(header)} headings, the last being {show(cells[-1])}; "
                "put quotes around a cell that holds the separator, such as a decimal comma",
            )
            continue
        table.rows.append(
            Row(table, line, {name: cells[at] for name, at in positions.items() if at < len(cells)})
        )
    table.clock = Clock.of(
        part for row in table.rows for name in times for part in _parts(row.cells.get(name, ""))
    )
    return table


def _find_header(path: Path, sheets: list[Sheet], required: Sequence[str]) -> tuple[Sheet, Record]:
    """The first row that names most of the required columns, over every way to read the file."""
    found: list[tuple[int, Sheet, Record]] = []
    failure = None
    for sheet in sheets:
        try:
            for record in islice((each for each in sheet.records() if any(each[1])), _HEADER_WITHIN_ROWS):
                found.append((len(set(required) & set(map(_heading, record[1]))), sheet, record))
                if found[-1][0] == len(required):
                    break
        except InputError as error:
            failure = failure or error
    whole = [sheet.title for count, sheet, _ in found if count == len(required) and sheet.title]
    if len(whole) > 1:
        raise InputError(
            f'{path}: the sheets {", ".join(whole)} all fit; name one, as in "{path.name}#{whole[0]}"'
        )
    if not any(count for count, _, _ in found):
        seen = (
            f"no header was found; the first row is {show(' '.join(found[0][2][1]))}"
            if found
            else "it is empty"
        )
        raise failure or InputError(f"{path}: {seen}; start the table with the row {','.join(required)}")
    return max(found, key=lambda each: each[0])[1:]


def _positions(
    where: str, header: list[str], required: Sequence[str], optional: Sequence[str]
) -> dict[str, int]:
    headings, known = [_heading(cell) for cell in header], [*required, *optional]
    strangers = {
        heading: cell for heading, cell in zip(headings, header, strict=True) if heading not in known
    }

    def mistakes() -> Iterator[str]:
        for name in known:
            if headings.count(name) > 1:
                yield f'{where}: the column "{name}" stands {headings.count(name)} times; keep one'
            elif name in required and name not in headings:
                match = nearest(name, strangers)
                fix = f"if that is {show(strangers[match])}, rename it" if match else "add it"
                yield f'{where}: the column "{name}" is missing; {fix}'
            elif name not in headings and (match := nearest(name, strangers, _SURELY_MISSPELT)):
                yield f'{where}: the column {show(strangers[match])} is unknown; did you mean "{name}"?'

    if messages := list(mistakes()):
        raise InputError(*messages)
    return {name: headings.index(name) for name in known if name in headings}


def _heading(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", cell).casefold())


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in cell.split("|") if part.strip()]


def _parse_number(cell: str) -> float:
    """A lone comma or point is the decimal mark, since no column of a timetable runs to thousands."""
    plain = cell.replace("\u2212", "-").replace("\uff0e", ".")
    if _DECIMAL.fullmatch(plain):
        return float(plain.replace(",", "."))
    if _GROUPED.fullmatch(plain):
        raise ValueError(f"{show(cell)} has its digits in groups; write it without thousands separators")
    raise ValueError(f"{show(cell)} is not a finite number; write only digits, like 12.5")
