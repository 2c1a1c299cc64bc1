"""Prices during the day, and the indicative levels that follow from them. Neither is recorded."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from indexledger.domain.numbers import LARGEST_PRICE, PRICE_PLACES

SMALLEST_PRICE = Decimal(10) ** -PRICE_PLACES


def is_price(price: Decimal) -> bool:
    return price.is_finite() and SMALLEST_PRICE <= price < LARGEST_PRICE


class Tick(NamedTuple):
    """A price at an instant, which must have a time zone.

    `symbol` is a security's symbol, ISIN or RIC, a futures contract such as `ZN 2021-06`, or a
    currency pair such as `EUR/USD`. A security's price is in the currency of its closes.
    """

    time: datetime
    symbol: str
    price: Decimal


@dataclass(frozen=True)
class LiveLevel:
    """`time` is in the index's own zone. `stale` names the inputs that have no recent tick."""

    time: datetime
    index: str
    level: Decimal
    stale: tuple[str, ...]
