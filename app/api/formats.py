"""Results as JSON, text and CSV, alike for the command line and the web."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from decimal import Decimal
from typing import IO, TYPE_CHECKING, Any

if TYPE_CHECKING:
    from indexledger.api.results import Table

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_json(value: object) -> Any:
    """Plain data, with exact decimals as text."""
    if is_dataclass(value):
        return {field.name: as_json(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {as_text(key): as_json(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [as_json(item) for item in value]
    return as_text(value) if isinstance(value, Decimal | date) else value


def as_text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return "; ".join(map(as_text, value))
    return "" if value is None else value.isoformat() if isinstance(value, date) else str(value)


def write_csv(table: "Table[Any]", stream: IO[str]) -> None:
    """Every column but those that hold tables of their own."""
    flat = [c for c in table.columns if not (table and hasattr(getattr(table[0], c), "columns"))]
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(flat)
    writer.writerows([as_cell(getattr(row, name)) for name in flat] for row in table)


def as_cell(value: object) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    text = as_text(value)
    return (
        "'" + text if isinstance(value, str | tuple) and text.startswith(FORMULA_STARTS) else text
    )
