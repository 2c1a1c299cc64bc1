"""The `candidates` command."""

from dataclasses import replace
from typing import Any

import typer

from indexledger.cli import options
from indexledger.cli.options import FormatOption, IndexArgument, LedgerOption, opened
from indexledger.cli.output import Format, printable, show

commands = typer.Typer()


@commands.command()
def candidates(
    index: IndexArgument,
    date: options.RebalanceArgument = None,
    as_known: options.AsKnownOption = None,
    format: FormatOption = Format.table,
    ledger: LedgerOption = None,
) -> None:
    """Show a rebalance's candidates: their values, ranks, weights, and what kept each out."""
    from indexledger.api.candidates import Assessment
    from indexledger.api.results import Table

    with opened(ledger) as book:
        found = book.candidates(index, date, as_known=as_known)
    if format is not Format.json:
        found = Table(Assessment, (replace(row, values=_pairs(row.values)) for row in found))
    if format is Format.table and found:
        first = found[0]
        heading = f"Selected on {first.selection_date}, for {first.rebalance_date} ({first.cause})"
        print(printable(heading), end="\n\n")
    show(found, format, ("symbol", "rank", "weight", "reason", "values"))


def _pairs(values: Any) -> Any:
    return tuple(f"{name}={value}" for name, value in values.items())
