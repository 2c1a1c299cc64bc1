"""Plain payments: a modest dividend in the security's own currency, and its only action that day.

Nearly every action is one. This is `Opening`'s arithmetic for that case, in whole numbers.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import pairwise, repeat
from operator import attrgetter, mul
from typing import NamedTuple

import numpy as np

from indexledger.domain.actions import CASH_KINDS
from indexledger.domain.facts import Action
from indexledger.domain.numbers import PRICE_SCALE, half_up
from indexledger.domain.rulebook import TAX_PLACES
from indexledger.projections.agenda import Actions
from indexledger.projections.book import Book
from indexledger.projections.panel import Panel
from indexledger.projections.scope import RELATING_KINDS

TAX_SCALE: int = 10**TAX_PLACES


class Payments(NamedTuple):
    """One day's, with amounts in price units."""

    columns: list[int]
    amounts: list[int]
    actions: list[Action]


def sort_out(
    panel: Panel, more: Mapping[int, Actions]
) -> tuple[dict[int, Payments], dict[int, Actions]]:
    """Each row's plain payments after the start, and its other actions along with `more`."""
    agenda, width = panel.actions, len(panel.securities)
    actions, rows, columns = agenda.all, agenda.rows, agenda.columns
    amounts = list(map(attrgetter("amount"), actions))
    units = {amount: _units(amount) for amount in set(amounts)}
    paid = np.fromiter(map(units.__getitem__, amounts), np.int64, len(actions))
    is_cash = map(CASH_KINDS.__contains__, map(attrgetter("kind"), actions))
    paid *= np.fromiter(is_cash, np.bool_, len(actions))
    is_due = (rows > panel.start) & (rows < len(panel.days))
    cells = rows * width + columns
    ordered = np.sort(cells)
    shared = ordered[1:][ordered[1:] == ordered[:-1]].tolist()
    shared += [row * width + column for row, day in more.items() for column, _ in day]
    for at in [at for at, a in enumerate(actions) if (a.currency or a.other) and is_due[at]]:
        action, row = actions[at], rows.item(at)
        if action.other and action.kind in RELATING_KINDS:
            shared.append(row * width + panel.other_of(action))
        elif action.currency and action.currency != panel.currency(row - 1, columns.item(at)):
            paid[at] = 0
    is_modest = (paid > 0) & (2 * paid < panel.units[rows - 1, columns])
    is_plain = is_due & is_modest & ~np.isin(cells, shared)
    others = {row: list(day) for row, day in more.items()}
    for at in np.flatnonzero(is_due & ~is_plain).tolist():
        others.setdefault(rows.item(at), []).append((columns.item(at), actions[at]))
    chosen = agenda.order[is_plain[agenda.order]]
    days, starts = np.unique(rows[chosen], return_index=True)
    payers, sums = columns[chosen].tolist(), paid[chosen].tolist()
    plain = list(map(actions.__getitem__, chosen.tolist()))
    spans = zip(days.tolist(), pairwise([*starts.tolist(), len(plain)]), strict=True)
    return {row: Payments(payers[a:b], sums[a:b], plain[a:b]) for row, (a, b) in spans}, others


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
    shares, panel = book.basket.shares, book.panel
    if book.returns == "gross" and panel.only_currency == book.rules.currency:
        held = map(shares.get, payments.columns, repeat(0))
        total: int = sum(map(mul, held, payments.amounts))
        return total * TAX_SCALE * book.basket.fx_scale
    rate_units = book.basket.rate_units
    return sum(
        shares[column] * amount * rate_units(panel.currency(row - 1, column), row - 1, row)[0]
        for column, amount in _net(book, row, payments)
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
            for column, amount, action in zip(*payments, strict=True)
            if column in shares
        ]
    ignored = "dividend" if book.returns == "price" else None
    return [
        (column, amount * TAX_SCALE)
        for column, amount, action in zip(*payments, strict=True)
        if column in shares and action.kind != ignored
    ]
