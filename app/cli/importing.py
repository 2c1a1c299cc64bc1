"""`import`."""

from typing import Annotated

import typer

from indexledger.cli.options import RECORD, DryRunOption, LedgerOption, ReasonOption, opened
from indexledger.cli.output import report

commands = typer.Typer()


@commands.command("import", rich_help_panel=RECORD)
def import_(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Files, in any order.")],
    currency: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Of new securities that state none. Else USD."),
    ] = None,
    reason: ReasonOption = "",
    dry_run: DryRunOption = False,
    ledger: LedgerOption = None,
) -> None:
    """Record prices, actions and other facts as one entry. The header tells each file's kind."""
    with opened(ledger) as book:
        report(book.import_files(files, currency=currency, reason=reason, dry_run=dry_run))
