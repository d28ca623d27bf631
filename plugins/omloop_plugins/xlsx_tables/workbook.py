"""The tables as sheets. Every cell is written with its type, so no name becomes a formula or a link."""

import io

from xlsxwriter import Workbook

from omloop.model import Instance, Schedule
from omloop.writing import Table, figures, format_clock, plan_night, tables

_DAY_S = 86400
_WIDEST_COLUMN = 44
_ROWS_MEASURED = 200


def workbook_bytes(instance: Instance, schedule: Schedule) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        for table in (_summary(instance, schedule), *tables(instance, schedule)):
            _add_sheet(workbook, table)
    return content.getvalue()


def _summary(instance: Instance, schedule: Schedule) -> Table:
    facts, night = figures(instance, schedule), plan_night(instance, schedule)
    rows: list[tuple[object, ...]] = [("Scenario", instance.name), *facts.lines()]
    rows += [(f"Cost: {part.replace('_', ' ')}", round(cost, 2)) for part, cost in facts.cost_by_part.items()]
    rows += [("Warning", text) for text in night.warnings]
    rows += [("Note", text) for text in (*night.notes, *instance.notes)]
    return Table(name="summary", columns=("figure", "value"), rows=rows)


def _add_sheet(workbook: Workbook, table: Table) -> None:
    sheet = workbook.add_worksheet(table.name.capitalize())
    heading = workbook.add_format({"bold": True, "bg_color": "#E6EDF3", "bottom": 1})
    clock = workbook.add_format({"num_format": "[hh]:mm:ss"})
    for column, name in enumerate(table.columns):
        sheet.write_string(0, column, name, heading)
        lengths = [len(str(row[column])) for row in table.rows[:_ROWS_MEASURED]]
        sheet.set_column(column, column, min(_WIDEST_COLUMN, max(8, len(name) + 2, *lengths) + 2))
    clocks = [name in table.clock_columns for name in table.columns]
    for number, row in enumerate(table.rows, start=1):
        for column, value in enumerate(row):
            if value is None or value == "":
                continue
            if isinstance(value, str):
                sheet.write_string(number, column, value)
            elif not clocks[column]:
                sheet.write_number(number, column, value)
            elif value >= 0:
                sheet.write_number(number, column, round(value) / _DAY_S, clock)
            else:
                # Excel cannot show a negative time.
                sheet.write_string(number, column, format_clock(value))
    sheet.freeze_panes(1, 0)
    if table.clock_columns:
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
