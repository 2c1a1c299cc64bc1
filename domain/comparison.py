"""How one series of levels tracked another, from their returns between shared days."""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from itertools import pairwise
from typing import NamedTuple

from indexledger.domain.factors import ARITHMETIC

SESSIONS_A_YEAR = 252


class Tracking(NamedTuple):
    beta: Decimal | None  # None if the reference never moved
    correlation: Decimal | None
    tracking_error: Decimal  # a year


def tracking(levels: Sequence[Decimal], reference: Sequence[Decimal]) -> Tracking:
    """Sample statistics of simple returns. Each series has three or more levels above zero."""
    with localcontext(ARITHMETIC):
        own, other = ([b / a - 1 for a, b in pairwise(each)] for each in (levels, reference))
        gaps = [a - b for a, b in zip(own, other, strict=True)]
        shared, variance = _covariance(own, other), _covariance(other, other)
        spread = (_covariance(own, own) * variance).sqrt()
        return Tracking(
            shared / variance if variance else None,
            shared / spread if spread else None,
            (_covariance(gaps, gaps) * SESSIONS_A_YEAR).sqrt(),
        )


def _covariance(one: Sequence[Decimal], other: Sequence[Decimal]) -> Decimal:
    count, zero = len(one), Decimal(0)
    mean_one, mean_other = sum(one, zero) / count, sum(other, zero) / count
    products = ((a - mean_one) * (b - mean_other) for a, b in zip(one, other, strict=True))
    return sum(products, zero) / (count - 1)
