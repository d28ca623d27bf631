"""A study's charts and table, as one HTML file that works offline."""

import math
from collections.abc import Sequence
from html import escape
from statistics import median

from omloop.studies.chart import Series, line_chart
from omloop.studies.grid import describe, label
from omloop.studies.results import Row, readable

_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 2rem; color: #1b1b1b; background: white }
svg { width: 45rem; max-width: 100%; margin: 0 1.5rem 1.5rem 0; vertical-align: top }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #ddd; text-align: right }
th:last-child, td:last-child { text-align: left }
"""


def comparison_page(name: str, keys: Sequence[str], rows: Sequence[Row]) -> str:
    """Cost against time. The first plans are often far dearer, so a second chart shows the last stretch."""
    differing = [key for key in keys if len({label(row[key]) for row in rows}) > 1] or keys
    solved = [row for row in rows if row["history"]]

    def chart(title: str, ceiling: float) -> str:
        series = []
        for row in solved:
            dots = [(seconds, total) for seconds, total in row["history"] if total <= ceiling]
            ends = [*(seconds for seconds, _ in dots[1:]), row["seconds"]]
            steps = [
                (x, total) for (begin, total), end in zip(dots, ends, strict=False) for x in (begin, end)
            ]
            series.append(Series(name=describe({key: row[key] for key in differing}), line=steps, dots=dots))
        return line_chart(series, "seconds", title)

    charts = [chart("Cost", math.inf)]
    near = 1.03 * min((row["total"] for row in solved), default=0.0)
    if any(row["history"][0][1] > near > 0 for row in solved):
        charts.append(chart("Cost within 3% of the best", near))
    return _page(f"{name}: methods compared", charts, keys, rows, effort=True)


def sweep_page(name: str, keys: Sequence[str], rows: Sequence[Row]) -> str:
    """Each figure against each varied key, with a line for each combination of the other keys."""
    differing = [key for key in keys if len({label(row[key]) for row in rows}) > 1]
    axes = [key for key in differing if key != "seed"] or list(keys[:1])
    figures = {"total": "Cost", "buses": "Buses"} | (
        {"duties": "Duties"} if any(row["duties"] for row in rows) else {}
    )
    charts = [
        _against(rows, key, [other for other in axes if other != key], column, title)
        for key in axes
        for column, title in figures.items()
    ]
    return _page(f"{name}: what-ifs", charts, keys, rows, effort=False)


def _against(rows: Sequence[Row], key: str, others: Sequence[str], column: str, title: str) -> str:
    """Each seed is a dot, and the line joins their medians."""
    numeric = key != "seed" and all(
        type(row[key]) in (int, float) and math.isfinite(row[key]) for row in rows
    )
    categories = [] if numeric else list(dict.fromkeys(label(row[key]) for row in rows))
    lines: dict[str, dict[float, list[float]]] = {}
    for row in rows:
        x = row[key] if numeric else categories.index(label(row[key]))
        found = lines.setdefault(describe({other: row[other] for other in others}), {}).setdefault(x, [])
        if row[column] is not None:
            found.append(row[column])
    series = [
        Series(
            name=name,
            line=sorted((x, median(found)) for x, found in by_x.items() if found),
            dots=[(x, y) for x, found in by_x.items() for y in found],
            missing=[x for x, found in by_x.items() if not found],
        )
        for name, by_x in lines.items()
    ]
    return line_chart(series, key, title, categories, whole=column != "total")


def _page(title: str, charts: Sequence[str], keys: Sequence[str], rows: Sequence[Row], effort: bool) -> str:
    header, cells = readable(keys, rows, effort)
    head = "".join(f"<th>{escape(cell)}</th>" for cell in [*header, "reason"])
    body = "".join(
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in [*line, row["reason"]]) + "</tr>\n"
        for line, row in zip(cells, rows, strict=True)
    )
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>\n'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style></head>\n'
        f"<body><h1>{escape(title)}</h1>\n{''.join(charts)}\n"
        f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table></body></html>\n"
    )
