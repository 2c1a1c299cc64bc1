"""Governance commands. Each needs a reason, an approver and an effective date."""

from typing import Annotated

import typer

from indexledger.cli import options
from indexledger.cli.correcting import report_replay
from indexledger.cli.options import (
    ApproverOption,
    IndexArgument,
    LedgerOption,
    ReasonOption,
    SymbolArgument,
    opened,
)
from indexledger.cli.output import report

commands = typer.Typer()

Effective = Annotated[
    str, typer.Option("--effective", metavar="DATE", help="The day it applies from.")
]
Through = Annotated[
    str | None, typer.Option("--through", metavar="DATE", help="Its last day, if later.")
]
Withdraw = Annotated[
    bool, typer.Option("--withdraw", help="Take back the one recorded for that day.")
]


@commands.command()
def amend(
    index: IndexArgument,
    rulebook: options.RulebookArgument,
    effective: Effective,
    reason: ReasonOption,
    approved_by: ApproverOption,
    set_: options.SetOption = None,
    ledger: LedgerOption = None,
) -> None:
    """Change an index's rulebook from a day on, with no jump in its level."""
    settings = options.settings_of(set_)
    with opened(ledger) as book:
        report(
            book.amend(
                index,
                rulebook,
                effective=effective,
                reason=reason,
                approved_by=approved_by,
                settings=settings,
            )
        )


@commands.command()
def review(
    index: IndexArgument,
    effective: Effective,
    reason: ReasonOption,
    approved_by: ApproverOption,
    ledger: LedgerOption = None,
) -> None:
    """Record a review of an index's methodology. Give the findings as the reason."""
    with opened(ledger) as book:
        report(book.review(index, effective=effective, reason=reason, approved_by=approved_by))


@commands.command()
def override(
    index: IndexArgument,
    symbol: SymbolArgument,
    effect: Annotated[str, typer.Argument(metavar="EFFECT", help="include, exclude or weight.")],
    effective: Effective,
    reason: ReasonOption,
    approved_by: ApproverOption,
    weight: Annotated[str | None, typer.Argument(metavar="[WEIGHT]", help="Such as 0.02.")] = None,
    withdraw: Withdraw = False,
    ledger: LedgerOption = None,
) -> None:
    """Overrule the selection for one security, at the first rebalance from a day on."""
    with opened(ledger) as book:
        report_replay(
            book.override(
                index,
                symbol,
                effect,
                weight,
                effective=effective,
                reason=reason,
                approved_by=approved_by,
                withdraw=withdraw,
            )
        )


@commands.command()
def remove(
    index: IndexArgument,
    symbol: SymbolArgument,
    effective: Effective,
    reason: ReasonOption,
    approved_by: ApproverOption,
    price: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="Else its last close.")
    ] = None,
    withdraw: Withdraw = False,
    ledger: LedgerOption = None,
) -> None:
    """Take a member out between rebalances, at a day's open."""
    with opened(ledger) as book:
        report_replay(
            book.remove(
                index,
                symbol,
                effective=effective,
                reason=reason,
                approved_by=approved_by,
                price=price,
                withdraw=withdraw,
            )
        )


@commands.command()
def disruption(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A symbol, or an exchange's MIC.")],
    effective: Effective,
    reason: ReasonOption,
    approved_by: ApproverOption,
    through: Through = None,
    exchange: Annotated[bool, typer.Option("--exchange", help="NAME is an exchange.")] = False,
    withdraw: Withdraw = False,
    ledger: LedgerOption = None,
) -> None:
    """Record that a security or an exchange could not trade. Prices are carried."""
    with opened(ledger) as book:
        report_replay(
            book.disruption(
                name,
                effective=effective,
                reason=reason,
                approved_by=approved_by,
                through=through,
                exchange=exchange,
                withdraw=withdraw,
            )
        )


@commands.command()
def closure(
    exchange: Annotated[str, typer.Argument(metavar="EXCHANGE", help="A MIC, such as XNYS.")],
    effective: Effective,
    reason: ReasonOption,
    approved_by: ApproverOption,
    through: Through = None,
    withdraw: Withdraw = False,
    ledger: LedgerOption = None,
) -> None:
    """Record that an exchange was shut on a planned session. The day gets no level."""
    with opened(ledger) as book:
        report_replay(
            book.closure(
                exchange,
                effective=effective,
                reason=reason,
                approved_by=approved_by,
                through=through,
                withdraw=withdraw,
            )
        )


@commands.command()
def set_price(
    symbol: SymbolArgument,
    date: options.DateArgument,
    close: Annotated[str, typer.Argument(metavar="CLOSE", help="In the security's currency.")],
    reason: ReasonOption,
    approved_by: ApproverOption,
    ledger: LedgerOption = None,
) -> None:
    """Set a price by discretion, where the exchange gives no close."""
    with opened(ledger) as book:
        report_replay(book.set_price(symbol, date, close, reason=reason, approved_by=approved_by))


@commands.command()
def terminate(
    index: IndexArgument,
    effective: Effective,
    reason: ReasonOption,
    approved_by: ApproverOption,
    ledger: LedgerOption = None,
) -> None:
    """End an index family. The effective date is its last calculation day."""
    with opened(ledger) as book:
        report(book.terminate(index, effective=effective, reason=reason, approved_by=approved_by))
