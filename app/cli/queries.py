"""`indices`, `levels`, `composition` and `diff`."""

from typing import Annotated

import typer

from indexledger.cli import options
from indexledger.cli.options import (
    AsKnownOption,
    FormatOption,
    IndexArgument,
    LedgerOption,
    opened,
)
from indexledger.cli.output import Format, show

commands = typer.Typer()


@commands.command()
def indices(
    as_known: AsKnownOption = None, format: FormatOption = Format.table, ledger: LedgerOption = None
) -> None:
    """List the indices, with their latest levels."""
    with opened(ledger) as book:
        columns = ("index", "family", "returns", "currency", "date", "level", "open_cases", "ends")
        show(book.indices(as_known=as_known), format, columns, "No index is defined.")


@commands.command()
def levels(
    index: IndexArgument,
    start: options.FromOption = None,
    end: options.ToOption = None,
    view: options.ViewOption = "published",
    as_known: AsKnownOption = None,
    format: FormatOption = Format.table,
    ledger: LedgerOption = None,
) -> None:
    """Show an index's levels."""
    with opened(ledger) as book:
        found = book.levels(index, start, end, view=view, as_known=as_known)
    columns = found.columns if any(row.back_tested for row in found) else ("date", "level")
    show(
        found, format, columns, "No levels are published for those days. Run `indexledger publish`."
    )


@commands.command()
def composition(
    index: IndexArgument,
    date: options.DateArgument,
    after_close: Annotated[
        bool, typer.Option("--after-close", help="Show what is held once any rebalance is done.")
    ] = False,
    as_known: AsKnownOption = None,
    format: FormatOption = Format.table,
    ledger: LedgerOption = None,
) -> None:
    """Show the members, shares, prices, FX, weights and divisor that give a day's level."""
    with opened(ledger) as book:
        members = book.composition(index, date, after_close=after_close, as_known=as_known)
    carried = ("carried", "close_date") if any(member.carried for member in members) else ()
    show(members, format, ("symbol", "shares", "price", "currency", "fx", "weight", *carried))
    if format is Format.table and members and members[0].divisor is not None:
        print(f"\nDivisor: {members[0].divisor:f}")


@commands.command()
def diff(
    index: IndexArgument,
    old: Annotated[str, typer.Argument(metavar="OLD", help="An entry or a time.")],
    new: Annotated[str | None, typer.Argument(metavar="[NEW]", help="Another. Else now.")] = None,
    view: options.ViewOption = "published",
    format: FormatOption = Format.table,
    ledger: LedgerOption = None,
) -> None:
    """Show the levels of an index that differ between two entries."""
    with opened(ledger) as book:
        show(book.diff(index, old, new, view=view), format, empty="No level differs.")
