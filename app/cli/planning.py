"""`calendar` and `rebalance-notice`."""

from typing import Annotated

import typer

from indexledger.cli import options
from indexledger.cli.options import AsKnownOption, FormatOption, LedgerOption, opened
from indexledger.cli.output import Format, printable, show

commands = typer.Typer()


@commands.command()
def calendar(
    indices: options.IndicesArgument = None,
    start: options.FromOption = None,
    end: options.ToOption = None,
    as_known: AsKnownOption = None,
    format: FormatOption = Format.table,
    ledger: LedgerOption = None,
) -> None:
    """Show selection and rebalance days, by default for the year after the last level."""
    with opened(ledger) as book:
        days = book.calendar(indices or [], start=start, end=end, as_known=as_known)
    hidden = () if any(row.provisional for row in days) else ("provisional",)
    columns = [name for name in days.columns if name not in hidden]
    show(days, format, columns, "No rebalance is planned for those days.")


@commands.command()
def rebalance_notice(
    index: options.IndexArgument,
    date: Annotated[
        str | None, typer.Argument(metavar="[DATE]", help="The rebalance day. Else the next.")
    ] = None,
    as_known: AsKnownOption = None,
    format: FormatOption = Format.table,
    ledger: LedgerOption = None,
) -> None:
    """Announce a rebalance's additions, deletions and weights, once it is selected."""
    with opened(ledger) as book:
        notice = book.rebalance_notice(index, date, as_known=as_known)
    if format is Format.table:
        print(printable(notice.text), end="")
    else:
        show(notice.changes, format)
