"""Plain payments: a modest dividend in the security's own currency, and its only action that day.

Nearly every action is one. This is `Opening`'s arithmetic for that case, in whole numbers.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import numpy as np

from indexledger.domain.actions import CASH_KINDS
from indexledger.domain.facts import Action
from indexledger.domain.numbers import PRICE_SCALE, half_up
from indexledger.domain.rulebook import TAX_PLACES
from indexledger.projections.book import Book
from indexledger.projections.panel import Panel
from indexledger.projections.scope import RELATING_KINDS

TAX_SCALE: int = 10**TAX_PLACES

Actions = list[tuple[int, Action]]  # each with its column
Payments = list[tuple[tuple[int, Action], int]]  # and with its amount in price units


def sort_out(
    panel: Panel, actions: Mapping[int, Actions]
) -> tuple[dict[int, Payments], dict[int, Actions]]:
    """Each row's plain payments, and its other actions."""
    pairs = [pair for day in actions.values() for pair in day]
    counts = [len(day) for day in actions.values()]
    rows = np.repeat(np.array(list(actions), dtype=np.int64), counts)
    columns = np.array([column for column, _ in pairs], dtype=np.int64)
    cash = [action.amount if action.kind in CASH_KINDS else None for _, action in pairs]
    units = {amount: _units(amount) for amount in set(cash)}
    amounts = [units[amount] for amount in cash]
    paid = np.array(amounts, dtype=np.int64)
    cells = rows * len(panel.securities) + columns
    ordered = np.sort(cells)
    shared = ordered[1:][ordered[1:] == ordered[:-1]].tolist()
    for at in [at for at, (_, action) in enumerate(pairs) if action.currency or action.other]:
        (column, action), row = pairs[at], rows.item(at)
        if action.other and action.kind in RELATING_KINDS:
            shared.append(row * len(panel.securities) + panel.other_of(action))
        elif action.currency and action.currency != panel.currency(row - 1, column):
            paid[at] = 0
    is_plain = (paid > 0) & (2 * paid < panel.units[rows - 1, columns]) & ~np.isin(cells, shared)
    priced, payments, start = list(zip(pairs, amounts, strict=True)), {}, 0
    for row, count in zip(actions, counts, strict=True):
        payments[row] = priced[start : (start := start + count)]
    others: dict[int, Actions] = {}
    for at in np.flatnonzero(~is_plain).tolist():
        others.setdefault(row := rows.item(at), []).append(pairs[at])
        payments[row].remove(priced[at])
    return {row: day for row, day in payments.items() if day}, others


def _units(amount: Decimal | None) -> int:
    """Zero for an amount that is no whole number of price units, or absurdly large."""
    over, under = (amount or 0).as_integer_ratio()
    whole, rest = divmod(over * PRICE_SCALE, under)
    return 0 if rest or whole >= 2**60 else whole


def pay(book: Book, row: int, payments: Payments, value: int) -> None:
    """Reinvest the payments of a day with no other action. `value` is M at the previous close."""
    if not book.has_divisor:
        if changes := {c: half_up(over, under) for c, over, under in grown(book, row, payments)}:
            book.basket.update(changes, row - 1)
    elif paid := paid_out(book, row, payments):
        book.require_value(value, row)
        book.divisor = half_up(book.divisor * (value * TAX_SCALE - paid), value * TAX_SCALE)
        book.require_value(book.divisor, row)


def paid_out(book: Book, row: int, payments: Payments) -> int:
    """−ΔM, in the basket's units times TAX_SCALE."""
    shares, panel, net = book.basket.shares, book.panel, _net(book, row, payments)
    if panel.only_currency == book.rules.currency:
        return sum([shares[column] * amount for column, amount in net]) * book.basket.fx_scale
    rate_units = book.basket.rate_units
    return sum(
        shares[column] * amount * rate_units(panel.currency(row - 1, column), row - 1, row)[0]
        for column, amount in net
    )


def grown(book: Book, row: int, payments: Payments) -> Iterator[tuple[int, int, int]]:
    """Each payer's column, and x·q_before / q_after as a numerator and a denominator."""
    for column, amount in _net(book, row, payments):
        q = book.panel.units.item(row - 1, column) * TAX_SCALE
        yield column, book.basket.shares[column] * q, q - amount


def _net(book: Book, row: int, payments: Payments) -> list[tuple[int, int]]:
    """What the variant takes of its members' payments, in price units times TAX_SCALE."""
    shares = book.basket.shares
    if book.returns == "net":
        return [
            (column, amount * int((1 - book.withholding(row, column, action)) * TAX_SCALE))
            for (column, action), amount in payments
            if column in shares
        ]
    ignored = "dividend" if book.returns == "price" else None
    return [
        (column, amount * TAX_SCALE)
        for (column, action), amount in payments
        if column in shares and action.kind != ignored
    ]
