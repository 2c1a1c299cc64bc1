"""From inputs to sources: the order of the work."""

import os
from collections.abc import Iterable
from pathlib import Path

from indexledger.adapters.readers import formats, frames, inputs
from indexledger.adapters.readers.descriptions import read_descriptions
from indexledger.adapters.readers.facts import read_facts
from indexledger.adapters.readers.grids import Grid
from indexledger.adapters.readers.layouts import recognise
from indexledger.adapters.readers.members import read_members
from indexledger.adapters.readers.options import ReadOptions
from indexledger.adapters.readers.prices import read_prices
from indexledger.adapters.readers.report import Report, Unreadable, shown
from indexledger.adapters.readers.tables import check_mapping, table_in
from indexledger.domain.errors import Fault, some
from indexledger.replay.sources import Source


def read_sources(given: Iterable[object], options: ReadOptions) -> list[Source]:
    if isinstance(given, str | os.PathLike) or frames.is_frame(given):
        given = [given]
    faults = list(options.faults())
    try:
        check_mapping(options)
    except Unreadable as error:
        faults.append(Fault(error.cause, error.remedy))
    if faults:
        return [Source("options", "", faults=faults)]
    sources = []
    for one in given:
        is_folder = isinstance(one, str | os.PathLike) and one != "" and os.path.isdir(one)
        sources += _folder(Path(str(one)), options) if is_folder else _file(one, options)
    return sources


def _folder(folder: Path, options: ReadOptions) -> list[Source]:
    name = inputs.name_of(folder)
    try:
        files, others = inputs.files_in(folder)
    except Unreadable as error:
        return [Source(name, "", faults=[Fault(error.cause, error.remedy, name)])]
    sources = [source for path in files for source in _file(path, options, folder=name)]
    if others:
        sources[0].notes.append(f"Not read from {name}: {some([shown(p.name) for p in others])}")
    return sources


def _file(given: object, options: ReadOptions, folder: str | None = None) -> list[Source]:
    name = formats.name_for(given) if folder is None else f"{folder}/{formats.name_for(given)}"
    symbol = None if folder is None else inputs.symbol_in_name(Path(str(given)))
    report = Report(name)
    try:
        grids, digest = formats.open_grids(given, options, report)
    except Unreadable as error:
        report.refuse(error)
        return [report.add_to(Source(name, ""))]
    if len(grids) == 1:
        return [_table(next(iter(grids.values())), digest, options, report, symbol)]
    sources = [
        _table(grid, digest, options, Report(f"{name}[{sheet}]"), None)
        for sheet, grid in grids.items()
    ]
    report.add_to(sources[0])
    return sources


def _table(
    grid: Grid, digest: str, options: ReadOptions, report: Report, symbol: str | None
) -> Source:
    source = Source(report.name, digest)
    try:
        table = table_in(grid, options, report)
        layout = recognise(table, symbol)
        source.layout = "wide prices" if layout.kind == "wide" else layout.kind
        if layout.kind in ("prices", "wide"):
            source.prices, source.facts = read_prices(table, layout)
        elif layout.kind in ("securities", "attributes"):
            source.facts = read_descriptions(table, layout)
        elif layout.kind == "members":
            source.facts = read_members(table, layout)
        else:
            source.facts = read_facts(table, layout)
    except Unreadable as error:
        report.refuse(error)
    if report.faults:
        source.prices = None  # whose arrays have holes where the faults are
    return report.add_to(source)
