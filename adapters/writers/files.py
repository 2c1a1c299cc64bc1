"""Tables as the bytes of files. The same rows always give the same bytes."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from indexledger.adapters.writers.frames import to_polars
from indexledger.adapters.writers.text import as_text, write_rows

# By name, the dataclass of the rows and the rows.
Tables = Mapping[str, tuple[type, Sequence[object]]]

PARQUET_PLACES = 18  # alike on every day, so that many days' files are read as one


def _csv(stem: str, tables: Tables) -> dict[str, bytes]:
    files = {}
    for name, (kind, rows) in tables.items():
        write_rows([field.name for field in fields(kind)], rows, text := io.StringIO())
        files[f"{stem}_{name}.csv"] = text.getvalue().encode()
    return files


def _parquet(stem: str, tables: Tables) -> dict[str, bytes]:
    files = {}
    for name, (kind, rows) in tables.items():
        to_polars(kind, rows, True, PARQUET_PLACES).write_parquet(packed := io.BytesIO())
        files[f"{stem}_{name}.parquet"] = packed.getvalue()
    return files


def _excel(stem: str, tables: Tables) -> dict[str, bytes]:
    import xlsxwriter

    with xlsxwriter.Workbook(packed := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": datetime(1980, 1, 1)})  # else it is the time of writing
        bold, day = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd"})
        for name, (kind, rows) in tables.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, field in enumerate(fields(kind)):
                sheet.write_string(0, column, field.name, bold)
                for row, record in enumerate(rows, 1):
                    _write_cell(sheet, row, column, getattr(record, field.name), day)
            sheet.autofit()
    return {f"{stem}.xlsx": packed.getvalue()}


def _write_cell(sheet: Any, row: int, column: int, value: object, day_format: Any) -> None:
    """Each cell states its type, so no text is taken for a formula, a link or a number."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, Decimal | int):
        sheet.write_number(row, column, float(value))
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, day_format)
    elif value is not None:
        sheet.write_string(row, column, as_text(value))


FORMATS: dict[str, Callable[[str, Tables], dict[str, bytes]]] = {
    "csv": _csv,
    "xlsx": _excel,
    "parquet": _parquet,
}
