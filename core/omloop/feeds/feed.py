"""The files of a GTFS feed, zipped or in a folder, as tables of text."""

from __future__ import annotations

import codecs
import csv
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath

import polars as pl
from attrs import frozen

from omloop.errors import InputError

MOST_UNPACKED_BYTES = 2_000_000_000
# RuntimeError is for a password, and its subclass NotImplementedError for an unknown compression.
_UNREADABLE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_MARKERS = ("trips.txt", "stop_times.txt", "stops.txt", "routes.txt")


@frozen
class Feed:
    path: Path
    members: Mapping[str, str]
    """Where each file lies inside `path`, by its name in lower case."""
    notes: tuple[str, ...] = ()

    @classmethod
    def open(cls, path: Path) -> Feed:
        """Reads only the list of files, so that a feed that is too large is refused at once."""
        sizes = _list_files(path)
        folders: dict[PurePosixPath, dict[str, str]] = {}
        for member in sorted(sizes):
            inside = PurePosixPath(member.replace("\\", "/"))
            if "__MACOSX" not in inside.parts and not inside.name.startswith("."):
                folders.setdefault(inside.parent, {})[inside.name.lower()] = member
        found = {folder: sum(name in files for name in _MARKERS) for folder, files in folders.items()}
        copies = sorted((f for f in found if found[f]), key=lambda f: (-found[f], len(f.parts), f))
        if not copies:
            raise InputError(f"{path}: holds no trips.txt or stop_times.txt; give a GTFS feed, zip or folder")
        members = folders[copies[0]]
        unpacked = sum(sizes[member] for member in members.values())
        if unpacked > MOST_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to {unpacked / 1e6:,.0f} MB, and the limit is "
                f"{MOST_UNPACKED_BYTES / 1e6:,.0f} MB; cut the feed down to one operator or region"
            )
        notes = [f"{path.name} has feed files in '{f}' too; only '{copies[0]}' was read." for f in copies[1:]]
        return cls(path, members, tuple(notes))

    def where(self, name: str, row: int | None = None) -> str:
        """The start of a message about one file or row."""
        return f"{self.path}: {name}" + ("" if row is None else f", row {row}")

    def read_bytes(self, name: str) -> bytes:
        try:
            if self.path.is_dir():
                return (self.path / self.members[name]).read_bytes()
            with zipfile.ZipFile(self.path) as archive, archive.open(self.members[name]) as file:
                # Asking for the stated size keeps a zip that understates it from unpacking any more.
                return file.read(archive.getinfo(self.members[name]).file_size + 1)
        except _UNREADABLE as error:
            raise InputError(f"{self.where(name)} cannot be read ({error}); fetch the feed again") from error

    def whole_table(self, name: str) -> pl.DataFrame:
        """Every column, as trimmed text with null for blanks. A file that is absent has no columns."""
        return self._parse(name, None).drop("row")

    def table(
        self, name: str, columns: Sequence[str], optional: Sequence[str] = (), *, needed: bool = True
    ) -> pl.DataFrame:
        """The named columns and `row`, the line in the file. Optional columns that are absent are null."""
        if needed and name not in self.members:
            raise InputError(f"{self.where(name)} is missing; a GTFS feed needs it, so export the feed again")
        frame = self._parse(name, [*columns, *optional])
        if needed and frame.is_empty() and frame.width == 1:
            raise InputError(
                f"{self.where(name)} is empty or lacks its header; it needs {', '.join(columns)}"
            )
        missing = [column for column in columns if column not in frame.columns]
        if missing and (needed or not frame.is_empty()):
            raise InputError(
                *(f"{self.where(name, 1)}: there is no column {c}; add it or mend its name" for c in missing)
            )
        absent = [column for column in (*columns, *optional) if column not in frame.columns]
        return frame.with_columns(pl.Series(c, [None] * frame.height, pl.String) for c in absent)

    def _parse(self, name: str, wanted: Sequence[str] | None) -> pl.DataFrame:
        data = _as_utf8(self.read_bytes(name)) if name in self.members else b""
        try:
            return _parse_csv(data, wanted)
        except csv.Error as error:
            raise InputError(f"{self.where(name)} is not CSV ({error}); export the feed again") from error


def _list_files(path: Path) -> dict[str, int]:
    if not path.exists():
        raise InputError(f"{path}: there is no such feed; give the path of a GTFS zip or folder")
    try:
        if path.is_dir():
            files = (file for pattern in ("*", "*/*") for file in path.glob(pattern) if file.is_file())
            return {file.relative_to(path).as_posix(): file.stat().st_size for file in files}
        with zipfile.ZipFile(path) as archive:
            for info in archive.infolist():
                # Opening compares a name with its second copy, so that damage cannot hide an optional file.
                archive.open(info).close()
            return {info.filename: info.file_size for info in archive.infolist() if info.filename[-1:] != "/"}
    except _UNREADABLE as error:
        raise InputError(f"{path}: is cut off, damaged or no zip ({error}); fetch the feed again") from error


def _as_utf8(data: bytes) -> bytes:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode("cp1252", errors="replace").encode()
    return (data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data).strip()


def _parse_csv(data: bytes, wanted: Sequence[str] | None) -> pl.DataFrame:
    first_line = io.BytesIO(data).readline().decode()
    header = [cell.strip().lower() for cell in next(csv.reader([first_line], skipinitialspace=True), [])]
    kept = {name: header.index(name) for name in header if name and (wanted is None or name in wanted)}
    if not kept:
        # One row stands for the content, so that a file with the wrong columns is not taken as empty.
        return pl.DataFrame({"row": [2] if b"\n" in data else []}, schema={"row": pl.Int64})
    frame = _parse_quickly(data, kept)
    if frame is None:
        frame = _parse_tolerantly(data.decode(), kept)
    text = pl.exclude("row")
    trimmed = frame.with_columns(text.str.strip_chars().replace("", None))
    return trimmed.filter(pl.any_horizontal(text.is_not_null()))


def _parse_quickly(data: bytes, kept: Mapping[str, int]) -> pl.DataFrame | None:
    """None unless each line is one well-formed row."""
    if b', "' in data:
        return None
    try:
        frame = pl.read_csv(data, columns=list(kept.values()), infer_schema=False, truncate_ragged_lines=True)
    except pl.exceptions.PolarsError:
        return None
    if frame.height != data.count(b"\n") or frame.width != len(kept):
        return None
    frame.columns = list(kept)
    return frame.with_columns(row=pl.int_range(2, frame.height + 2))


def _parse_tolerantly(text: str, kept: Mapping[str, int]) -> pl.DataFrame:
    def collect(rows: Iterable[tuple[int, list[str]]]) -> pl.DataFrame:
        cells = [
            (*(row[at] if at < len(row) else None for at in kept.values()), number)
            for number, row in rows
            if number > 1
        ]
        return pl.DataFrame(cells, schema={**dict.fromkeys(kept, pl.String), "row": pl.Int64}, orient="row")

    reader = csv.reader(io.StringIO(text), skipinitialspace=True, strict=True)
    try:
        return collect((reader.line_num, row) for row in reader)
    except csv.Error:
        # A stray quotation mark must not swallow the rows after it.
        rows = (next(csv.reader([line], skipinitialspace=True), []) for line in text.split("\n"))
        return collect(enumerate(rows, start=1))
