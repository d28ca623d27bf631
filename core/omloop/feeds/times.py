"""GTFS times, which pass 24:00 and are never wrapped."""

import polars as pl


def feed_seconds(column: str) -> pl.Expr:
    """Seconds for a column of `H:MM:SS` or `H:MM`; null for anything else."""
    parts = pl.col(column).str.extract_groups(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$").struct
    hours, minutes, rest = (parts.field(group).cast(pl.Int64) for group in "123")
    return (hours * 3600 + minutes * 60 + rest.fill_null(0)).alias(column)


def feed_time(time_s: float) -> str:
    minutes, rest = divmod(max(round(time_s), 0), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{rest:02d}"
