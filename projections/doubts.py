"""Inputs that almost surely give a wrong level, and members whose price is carried."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import log, prod

import numpy as np

from indexledger.domain.actions import SPLIT_KINDS
from indexledger.domain.errors import Fault
from indexledger.domain.facts import CASH_PREFIX, Acceptance
from indexledger.domain.numbers import PRICE_PLACES, PRICE_SCALE, plain, trimmed
from indexledger.domain.prices import Flags
from indexledger.projections.dividends import Actions
from indexledger.projections.panel import Panel
from indexledger.projections.run import Doubt, Run

# Pence taken for pounds put a close 100 times off. Half of that leaves room for a large real
# move on the same day, and still lets a fall of 97% pass.
FAR_OFF = 50
LARGE_SPLIT = Fraction(3, 2)
MUCH_NEARER = 2  # times, in logarithms


def inspect(
    panel: Panel, held: Flags, priced: Flags, eventful: Mapping[int, Actions], run: Run
) -> None:
    """Note doubts and carried prices in the run.

    `held` marks the prices that give a level, and `priced` adds those that fix shares.
    `eventful` has the actions that can move a price far.
    """
    _note_gaps(panel, held, priced, run)
    before, now = panel.floats[:-1], panel.floats[1:]
    moved = np.zeros_like(priced)
    moved[1:] = (now > before * (FAR_OFF / 2)) | (before > now * (FAR_OFF / 2))
    # An action in a halt is checked at the next close, which may come after a checkpoint.
    earlier = [(row, actions) for row, actions in panel.actions.items() if row <= panel.start]
    for row, actions in (*earlier, *eventful.items()):
        for column, _ in actions:
            for closes in (panel.closed, panel.fresh):
                moved[row + int(closes[row:, column].argmax()), column] = True
    moved[: panel.start + 1] = False
    accepted = {
        (row.date, row.symbol): trimmed(row.close, panel.rules.rounding.price)
        for row in panel.market.facts.of(Acceptance, since=panel.days[panel.start])
    }
    for row, column in np.argwhere(moved & priced & panel.fresh).tolist():
        close = _close_behind(panel, row, column)
        if accepted.get((close.date, close.symbol)) != close.close:
            remedy = (
                "Mend it with `indexledger correct`, or if it is right, run `indexledger accept "
                f"{close.symbol} {close.date} --reason TEXT`"
            )
            for cause in _causes(panel, row, column, close):
                run.doubts.append(Doubt(panel.days[row], Fault(cause, remedy), close))
    run.doubts.sort(key=lambda doubt: doubt.day)


def _close_behind(panel: Panel, row: int, column: int) -> Acceptance:
    day, security = panel.close_day(row, column) or panel.days[row], panel.securities[column]
    price = panel.price(row, column)
    if day != panel.days[row]:
        price = Fraction(int(panel.market.closes([security], day, day)[0, 0]), PRICE_SCALE)
    symbol = panel.market.securities.symbol(security, day)
    return Acceptance(day, symbol, trimmed(price, panel.rules.rounding.price))


def _causes(panel: Panel, row: int, column: int, seen: Acceptance) -> Iterator[str]:
    if not panel.has_traded(row - 1, column):
        return
    close, expected = panel.price(row, column), panel.theoretical(row, column)
    if not expected:
        return
    if panel.currency(row, column) != panel.currency(row - 1, column):
        expected *= panel.rate(row, panel.currency(row - 1, column), panel.currency(row, column))
    said = f"{seen.symbol} closed at {seen.close:f} on {seen.date}"
    split = _split_since_last_close(panel, row, column)
    if close and max(split, 1 / split) >= LARGE_SPLIT:
        old = expected * split
        if MUCH_NEARER * abs(log(close / old)) < abs(log(close / expected)):
            yield (
                f"{said}, which does not show its split of {split.numerator} for "
                f"{split.denominator}: about {plain(expected, 4)} was expected, not "
                f"{plain(old, 4)}. The closes may be adjusted already"
            )
            return
    if close >= expected * FAR_OFF or expected >= close * FAR_OFF:
        yield (
            f"{said}, about 100 times or more off the {plain(expected, PRICE_PLACES)} expected, "
            "with no action to explain it. The unit may be wrong"
        )


def _split_since_last_close(panel: Panel, row: int, column: int) -> Fraction:
    since = panel.close_day(row - 1, column) or panel.days[row - 1]
    actions = (
        action
        for earlier in range(panel.row_of(since), row + 1)
        for other, action in panel.actions.get(earlier, ())
        if other == column and action.kind in SPLIT_KINDS and action.date > since
    )
    return prod((a.ratio if a.kind == "split" else 1 + a.ratio for a in actions), start=Fraction(1))


def _note_gaps(panel: Panel, held: Flags, priced: Flags, run: Run) -> None:
    missing = priced & ~panel.closed
    is_cash = np.array([security.startswith(CASH_PREFIX) for security in panel.securities])
    for row in np.flatnonzero(missing.any(axis=1)).tolist():
        day = panel.days[row]
        for column in np.flatnonzero(missing[row]).tolist():
            found = run.carried if panel.has_traded(row, column) else run.untraded
            found.setdefault(day, []).append(panel.securities[column])
        members = held[row] & ~is_cash
        if members.any() and not (members & panel.closed[row]).any():
            securities = [panel.securities[column] for column in np.flatnonzero(members).tolist()]
            excused = day in panel.market.calendar(panel.rules.calendar).disrupted or all(
                panel.market.is_disrupted(security, day) for security in securities
            )
            if not excused:
                remedy = (
                    "Import the day's closes, or record why there are none with "
                    "`indexledger disruption` or `indexledger closure`"
                )
                run.doubts.append(Doubt(day, Fault(f"no member has a close on {day}", remedy)))
