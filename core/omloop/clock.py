"""Times of the service day as people write them. Hours pass 24 and never wrap."""

import re

MINUTE = 60.0
HOUR = 3600.0
DAY = 24 * HOUR


def parse_clock(text: str) -> float:
    """Seconds from midnight for `H:MM` or `H:MM:SS`; raises ValueError for anything else."""
    match = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text.strip())
    if match is None:
        raise ValueError(f'{text!r} is not a time; write it like "06:05" or "25:10:30"')
    hours, minutes, seconds = match.groups("0")
    return int(hours) * HOUR + int(minutes) * MINUTE + int(seconds)


def format_clock(time_s: float) -> str:
    """`HH:MM`, with seconds only where there are some."""
    minutes, seconds = divmod(abs(round(time_s)), 60)
    text = f"{'-' if round(time_s) < 0 else ''}{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{seconds:02d}" if seconds else text
