"""Times in tables. A bare number or a date means something only beside the table's other times."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable

from attrs import frozen

from omloop.clock import DAY, HOUR, MINUTE
from omloop.limits import LATEST_HOUR
from omloop.text.messages import show

_CLOCK = re.compile(
    r"(?:(?P<date>\d{4}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.](?:1899|1900))[ T])?"
    r"(?P<hours>\d{1,3})(?:[:.hu](?P<minutes>[0-5]\d)(?:[:.](?P<seconds>[0-5]\d(?:[.,]\d{1,9})?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"(\d{1,9})(?:[.,](\d{1,20}))?")
# Decimal hours stay below .60 in this many different values about once in 150 tables.
_ENOUGH_TO_RULE_OUT_DECIMAL_HOURS = 10
_USE_A_COLON = 'write it like "06:05" or "25:10"'


@frozen
class Clock:
    """How one table writes its times."""

    numbers_are: str
    """`days` (a spreadsheet's 0.25 for 06:00), `dotted` (6.05), `trimmed` (6.5 for 6.50 too) or `unclear`."""
    first_date: str

    @classmethod
    def of(cls, cells: Iterable[str]) -> Clock:
        distinct = set(cells)
        numbers = [match.groups("") for cell in distinct if (match := _NUMBER.fullmatch(cell))]
        dates = [match["date"] for cell in distinct if (match := _CLOCK.fullmatch(cell)) and match["date"]]
        return cls(_meaning(numbers), min(dates, default=""))

    def seconds(self, cell: str) -> float:
        """Raises ValueError, with the cause, for what is not a time or could be two."""
        number, clock = _NUMBER.fullmatch(cell), _CLOCK.fullmatch(cell)
        if number is not None:
            time_s = self._from_number(cell, *number.groups(""))
        elif clock is not None and (clock["minutes"] or clock["half"]):
            time_s = self._from_clock(cell, clock)
        else:
            raise ValueError(f"{show(cell)} is not a time; {_USE_A_COLON}")
        if not 0 <= time_s <= LATEST_HOUR * HOUR:
            raise ValueError(f"{show(cell)} is not within {LATEST_HOUR} hours; a table holds one service day")
        return float(round(time_s))

    def _from_number(self, cell: str, whole: str, decimals: str) -> float:
        if self.numbers_are == "days":
            return float(f"{whole}.{decimals}0") * DAY
        if self.numbers_are == "trimmed" or (self.numbers_are == "dotted" and len(decimals) == 2):
            return int(whole) * HOUR + int(decimals.ljust(2, "0")) * MINUTE
        raise ValueError(
            f"{show(cell)} is ambiguous: this table's times could be hours.minutes, decimal hours, "
            f"minutes or parts of a day; {_USE_A_COLON}"
        )

    def _from_clock(self, cell: str, clock: re.Match[str]) -> float:
        hours = int(clock["hours"])
        if clock["half"]:
            if hours > 12:
                raise ValueError(f"{show(cell)} mixes the 24-hour clock with AM or PM; {_USE_A_COLON}")
            hours = hours % 12 + (12 if clock["half"].lower() == "p" else 0)
        seconds = float((clock["seconds"] or "0").replace(",", "."))
        days = self._days(cell, clock["date"]) if clock["date"] else 0
        return days * DAY + hours * HOUR + int(clock["minutes"] or 0) * MINUTE + seconds

    def _days(self, cell: str, date: str) -> int:
        """Spreadsheets show 25:10 as 01:10 on the first day of their calendar."""
        parts = sorted(int(part) for part in re.split("[-/.]", date))
        if parts[-1] == 1899 or parts == [0, 1, 1900]:
            return 0
        if parts[-1] == 1900 and parts[0] == 1:
            return parts[1]
        try:
            return (datetime.date.fromisoformat(date) - datetime.date.fromisoformat(self.first_date)).days
        except ValueError:
            raise ValueError(
                f"{show(cell)} or another time has a date that does not exist; {_USE_A_COLON}"
            ) from None


def _meaning(numbers: list[tuple[str, ...]]) -> str:
    could_be_minutes = all(len(decimals) <= 2 and decimals[:1] < "6" for _, decimals in numbers)
    if all(int(whole) < 2 for whole, _ in numbers):
        # Two decimals of a day are a quarter of an hour: too coarse for a spreadsheet's own times.
        return "days" if any(len(decimals) > 2 for _, decimals in numbers) else "unclear"
    if not could_be_minutes:
        return "unclear"
    two_digits = {decimals for _, decimals in numbers if len(decimals) == 2}
    return "trimmed" if len(two_digits) >= _ENOUGH_TO_RULE_OUT_DECIMAL_HOURS else "dotted"
