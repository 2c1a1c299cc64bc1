"""Returns, risk and turnover, as a factsheet states them. 0.01 is 1%."""

from collections.abc import Mapping, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from itertools import accumulate, pairwise
from statistics import stdev

from indexledger.domain.comparison import SESSIONS_A_YEAR
from indexledger.domain.factors import ARITHMETIC

DAYS_A_YEAR = Decimal("365.25")


def change(old: Decimal, new: Decimal) -> Fraction | None:
    return Fraction(new) / Fraction(old) - 1 if old else None


def annualised(old: Decimal, new: Decimal, calendar_days: int) -> Decimal | None:
    with localcontext(ARITHMETIC):
        return (new / old) ** (DAYS_A_YEAR / calendar_days) - 1 if old else None


def volatility(levels: Sequence[Decimal]) -> Decimal | None:
    """The sample standard deviation of simple daily returns, for a year."""
    with localcontext(ARITHMETIC):
        returns = [float(new / old - 1) for old, new in pairwise(levels) if old]
        if len(returns) < 2:
            return None
        return Decimal(stdev(returns)) * Decimal(SESSIONS_A_YEAR).sqrt()


def largest_drawdown(levels: Sequence[Decimal]) -> Decimal:
    """The deepest fall from an earlier peak: zero or less."""
    with localcontext(ARITHMETIC):
        pairs = zip(levels, accumulate(levels, max), strict=True)
        return min((level / peak - 1 for level, peak in pairs if peak), default=Decimal(0))


def one_way_turnover(before: Mapping[str, Fraction], after: Mapping[str, Fraction]) -> Fraction:
    """Half of all that is bought and sold, as a part of the whole."""
    zero = Fraction(0)
    moves = (abs(after.get(name, zero) - before.get(name, zero)) for name in {*before, *after})
    return sum(moves, zero) / 2
