"""The cells of a CSV file or a workbook, as text, before anything is known of their meaning."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from attrs import frozen

from omloop import limits
from omloop.errors import InputError
from omloop.text.decoding import decode, read_bytes
from omloop.text.messages import show, suggest
from omloop.text.problems import Problems

Record = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells."""

_SEPARATORS = ",;\t|"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PADDING = " \t\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"


@frozen
class Sheet:
    """One way to read a file: a sheet of a workbook, or text split at one of the separators."""

    title: str
    """Empty for text."""
    records: Callable[[], Iterator[Record]]
    most_rows: int = limits.MOST_LINES
    """No more records than this will come."""


def split_sheet(path: Path) -> tuple[Path, str]:
    """The file, and the sheet that `book.xlsx#Name` picks or else no text."""
    name, picked, sheet = path.name.partition(".xlsx#")
    return path.with_name(f"{name}.xlsx") if picked else path, sheet


def open_sheets(path: Path, problems: Problems) -> list[Sheet]:
    path, wanted = split_sheet(path)
    data = read_bytes(path, limits.MOST_TABLE_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            f"{path}: this is an old or password-protected Excel file; save it as plain .xlsx or CSV"
        )
    if not data.startswith(_ZIP):
        text = decode(data, path, problems)
        if (lines := text.count("\n") + 1) > limits.MOST_LINES:
            raise InputError(
                f"{path}: there are more lines than the limit of {limits.MOST_LINES:,}; plan it in parts"
            )
        return [Sheet("", partial(_text_records, text, mark, path), lines) for mark in _SEPARATORS]
    sheets = [Sheet(sheet.title, partial(_sheet_records, sheet, path)) for sheet in _worksheets(data, path)]
    titles = [sheet.title for sheet in sheets]
    if wanted and wanted not in titles:
        raise InputError(f"{path}: there is no sheet {show(wanted)}; {suggest(wanted, titles)}")
    return [sheet for sheet in sheets if not wanted or sheet.title == wanted]


def _text_records(text: str, separator: str, path: Path) -> Iterator[Record]:
    number = 1
    taken: list[str] = []

    def lines() -> Iterator[str]:
        start = 0
        while start < len(text):
            end = text.find("\n", start) + 1 or len(text)
            if end - start > limits.MOST_LINE_CHARACTERS:
                raise InputError(
                    f"{path}, row {number}: the line is over the limit of {limits.MOST_LINE_CHARACTERS:,} "
                    "characters; check that the file is a table"
                )
            taken.append(text[start:end])
            yield taken[-1]
            start = end

    try:
        for cells in csv.reader(lines(), delimiter=separator, skipinitialspace=True):
            if len(taken) > 1:
                # A quote left open would swallow the rows below it without a word.
                list(csv.reader(taken, delimiter=separator, skipinitialspace=True, strict=True))
            yield number, [_tidy(cell) for cell in cells]
            number += len(taken)
            taken.clear()
    except csv.Error:
        raise InputError(
            f"{path}, row {number}: a quote is never closed, or a cell is huge, in {show(taken[0].strip())}; "
            "close or remove the quote"
        ) from None


def _worksheets(data: bytes, path: Path) -> list[Any]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked <= limits.MOST_UNPACKED_WORKBOOK_BYTES:
            with warnings.catch_warnings(action="ignore"):
                return list(
                    openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
                )
    # openpyxl passes on whatever its zip and XML parsers raise.
    except Exception as error:
        raise _damaged(path) from error
    raise InputError(
        f"{path}: the workbook unpacks to {unpacked // limits.MEGABYTE} MB, over the limit of "
        f"{limits.MOST_UNPACKED_WORKBOOK_BYTES // limits.MEGABYTE} MB; save only the table, as CSV"
    )


def _sheet_records(sheet: Any, path: Path) -> Iterator[Record]:
    # Some programs state a sheet's size wrongly, which would cut rows off.
    sheet.reset_dimensions()
    cell_count = 0
    try:
        for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
            cell_count += len(cells)
            if cell_count > limits.MOST_WORKBOOK_CELLS or number > limits.MOST_LINES:
                break
            yield number, [_cell_text(cell) for cell in cells]
        else:
            return
    except Exception as error:
        raise _damaged(path) from error
    raise InputError(
        f"{path}: a sheet has over {limits.MOST_WORKBOOK_CELLS:,} cells or {limits.MOST_LINES:,} rows; "
        "save only the table, as CSV"
    )


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path}: this is not an .xlsx workbook, or it is cut off; save it again as .xlsx or CSV"
    )


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else _tidy(str(value))


def _tidy(cell: str) -> str:
    """No-break spaces look like plain ones, so a name that held one would never match the scenario's."""
    return cell.strip(_PADDING).replace("\u00a0", " ").replace("\u202f", " ")
