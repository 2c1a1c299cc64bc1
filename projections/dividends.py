"""Days with nothing but ordinary cash payments, which are most days with any action.

This is `Opening`'s arithmetic for that one case, in whole numbers rather than fractions.
"""

from typing import NamedTuple

import numpy as np

from indexledger.domain.actions import CASH_KINDS
from indexledger.domain.facts import Action
from indexledger.domain.numbers import PRICE_SCALE, half_up
from indexledger.domain.rulebook import TAX_PLACES
from indexledger.projections.book import Book
from indexledger.projections.panel import Panel

TAX_SCALE = 10**TAX_PLACES


class Payments(NamedTuple):
    """One day's, with amounts in price units."""

    actions: list[tuple[int, Action]]
    amounts: list[int]


def plain_days(panel: Panel) -> dict[int, Payments]:
    """The rows on which every action is a modest payment in the security's own currency."""
    found = {}
    units: dict[object, int] = {}
    for row, actions in panel.actions.items():
        amounts = []
        for column, action in actions:
            if action.kind not in CASH_KINDS or (
                action.currency and action.currency != panel.currency(row - 1, column)
            ):
                break
            if (amount := units.get(action.amount)) is None:
                over, under = (action.amount or 0).as_integer_ratio()
                whole, rest = divmod(over * PRICE_SCALE, under)
                amount = units[action.amount] = 0 if rest or whole >= 2**50 else whole
            amounts.append(amount)
        else:
            found[row] = Payments(actions, amounts)
    rows = np.array([row for row, day in found.items() for _ in day.amounts], dtype=np.int64)
    columns = np.array([c for day in found.values() for c, _ in day.actions], dtype=np.int64)
    paid = np.array([amount for day in found.values() for amount in day.amounts], dtype=np.int64)
    # A security's payments on one day are summed, as together they must stay below its price.
    _, cell = np.unique(rows * len(panel.securities) + columns, return_inverse=True)
    total = np.bincount(cell, weights=paid)[cell]
    for row in rows[(paid == 0) | (2 * total >= panel.units[rows - 1, columns])].tolist():
        found.pop(row, None)
    return found


def pay(book: Book, row: int, payments: Payments, value: int) -> None:
    """Reinvest the payments. `value` is M at the previous close."""
    shares, panel = book.basket.shares, book.panel
    net: dict[int, int] = {}
    for (column, action), amount in zip(payments.actions, payments.amounts, strict=True):
        if column not in shares or (book.returns == "price" and action.kind == "dividend"):
            continue
        kept = TAX_SCALE
        if book.returns == "net":
            kept -= int(book.withholding(row, column, action) * TAX_SCALE)
        net[column] = net.get(column, 0) + amount * kept
    if not net:
        return
    if book.has_divisor:
        paid = 0
        rates: dict[str, int] = {}
        for column, amount in net.items():
            currency = panel.only_currency or panel.currency(row - 1, column)
            if currency not in rates:
                rates[currency] = book.basket.rate_units(currency, row - 1, row)[0]
            paid += shares[column] * amount * rates[currency]
        book.require_value(value, row)
        book.divisor = half_up(book.divisor * (value * TAX_SCALE - paid), value * TAX_SCALE)
        book.require_value(book.divisor, row)
    else:
        prices = {column: panel.units.item(row - 1, column) * TAX_SCALE for column in net}
        changes = {c: half_up(shares[c] * q, q - net[c]) for c, q in prices.items()}
        book.basket.update(changes, row - 1)
