"""Excel and OpenDocument workbooks: a grid for each sheet."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence

import polars as pl
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from indexledger.adapters.readers import grids, limits
from indexledger.adapters.readers.grids import Grid, Line, cell_text
from indexledger.adapters.readers.report import Report, Unreadable, first_line, shown
from indexledger.domain.errors import suggestion

_SAVE_AS_CSV = "Save the table as CSV"
_NO_VALUE = re.compile(rb' t="e"|</f>(<v ?/>|<v></v>)?</c>')


def read_workbook(data: bytes, chosen: str | None, report: Report) -> dict[str, Grid]:
    """The chosen sheet, or else every visible one that is not empty."""
    try:
        if data.startswith(b"PK"):
            _look_inside(data, report)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {
            name: _grid(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in _sheet_names(book, chosen)
        }
    except (Unreadable, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is not an Exception
        cause = f"This is not a workbook that can be read ({first_line(error)})"
        remedy = "Save it again with no password, or unpack it if it is a zip archive"
        raise Unreadable(cause, remedy) from None
    return {name: grid for name, grid in sheets.items() if grid.head}


def _sheet_names(book: CalamineWorkbook, chosen: str | None) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if chosen is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if found := [sheet.name for sheet in sheets if sheet.name.lower() == chosen.lower()]:
        return found
    raise Unreadable(f"There is no sheet {shown(chosen)}", suggestion(chosen, book.sheet_names))


def _look_inside(data: bytes, report: Report) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.MOST_WORKBOOK_BYTES:
            limit = limits.in_mib(limits.MOST_WORKBOOK_BYTES)
            raise Unreadable(f"It unpacks to more than the limit of {limit}", _SAVE_AS_CSV)
        for part in archive.infolist():
            content = archive.read(part)  # which checks its checksum
            if b"sheetData" in content and _span(content) > limits.MOST_WORKBOOK_CELLS:
                cause = f"A sheet spans more than the limit of {limits.MOST_WORKBOOK_CELLS:,} cells"
                raise Unreadable(cause, f"Delete stray cells far from the table. {_SAVE_AS_CSV}")
            if b"sheetData" in content and _NO_VALUE.search(content):
                report.note(
                    "Cells with an error, or a formula never calculated, were read as empty"
                )


def _span(sheet: bytes) -> int:
    """The cells from A1 to the last row and column in use: all of them are held in memory."""
    columns, last_row = {b"A"}, 0
    for match in re.finditer(rb"""\br=["']([A-Za-z]{1,9})(\d{1,12})["'][^<>/]*>""", sheet):
        columns.add(match[1])
        last_row = max(last_row, int(match[2]))
    return last_row * max(
        sum((letter - 64) * 26**power for power, letter in enumerate(column.upper()[::-1]))
        for column in columns
    )


def _grid(rows: Sequence[Sequence[object]]) -> Grid:
    def lines(after_row: int) -> Iterator[Line]:
        for row, cells in enumerate(rows[after_row:], after_row + 1):
            yield Line(row, [cell_text(cell) for cell in cells])

    def below(header: Line) -> Iterator[pl.DataFrame]:
        return grids.chunks_of(lines(header.row), len(header.cells))

    return Grid(grids.head_of(lines(0)), below, len(rows))
