"""`log`."""

import typer

from indexledger.cli.options import AUDIT, AsKnownOption, FormatOption, LedgerOption, opened
from indexledger.cli.output import Format, show

commands = typer.Typer()


@commands.command(rich_help_panel=AUDIT)
def log(
    as_known: AsKnownOption = None, format: FormatOption = Format.table, ledger: LedgerOption = None
) -> None:
    """List the entries, oldest first."""
    with opened(ledger) as book:
        show(
            book.log(as_known=as_known),
            format,
            ("entry", "recorded_at", "actor", "summary", "reason"),
        )
