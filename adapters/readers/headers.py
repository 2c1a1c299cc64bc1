"""Column names: how they are spelt, what else they are called, and which line holds them."""

import re
import unicodedata
from functools import lru_cache

from indexledger.adapters.readers import limits
from indexledger.adapters.readers.dates import looks_like_a_date
from indexledger.adapters.readers.grids import Line
from indexledger.adapters.readers.options import ReadOptions

# Our name for a column, then the others that it goes by, the likeliest first.
NAMES = {
    "date": (
        *("ex_date", "trade_date", "trading_date", "price_date", "as_of", "as_of_date"),
        *("effective_date", "observation_date", "dates", "datetime", "timestamp", "time", "datum"),
    ),
    "symbol": ("ticker", "ticker_symbol", "stock_symbol"),
    "close": (
        *("unadjusted_close", "close_last", "close_price", "closing_price", "px_last"),
        *("last_price", "price", "last"),
    ),
    "adj_close": ("adjusted_close", "close_adj", "close_adjusted"),
    "volume": ("vol", "px_volume"),
    "currency": ("ccy", "crncy"),
    "dividend": ("dividends", "dividend_amount", "div_cash", "ex_dividend"),
    "split": ("splits", "stock_splits", "split_coefficient", "split_factor", "split_ratio"),
    **dict.fromkeys(["kind", "amount", "new", "old", "price", "other", "disadvantage", "id"], ()),
    **dict.fromkeys(["name", "isin", "ric", "country", "exchange", "type"], ()),
    **dict.fromkeys(["base", "quote", "rate", "list", "weight", "signal", "value"], ()),
    **dict.fromkeys(["root", "contract_month", "settle", "withdraw", "open", "high", "low"], ()),
}


@lru_cache(maxsize=4096)
def snake(header: str) -> str:
    """Shares Outstanding, sharesOutstanding and SHARES-OUTSTANDING are all shares_outstanding."""
    header = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", unicodedata.normalize("NFKC", header))
    return "_".join(re.findall(r"[^\W_]+", header.lower()))


def key(header: str) -> str:
    """What two spellings of one header have in common."""
    return snake(header).replace("_", "")


def spellings(name: str) -> list[str]:
    return [key(spelling) for spelling in (name, *NAMES.get(name, ()))]


KNOWN = frozenset(spelling for name in NAMES for spelling in spellings(name))
_ANCHORS = frozenset(spellings("date") + spellings("symbol"))


def best_rank(head: list[Line], options: ReadOptions) -> int:
    return max(ranks(head, options), default=0)


def ranks(head: list[Line], options: ReadOptions) -> list[int]:
    """How much each line that may be the header looks like one. Zero is not at all."""
    mapped = {key(header) for header in options.columns.values()}
    found = []
    for line, below in zip(head[: limits.MOST_TITLE_ROWS + 1], [*head[1:], None], strict=False):
        keys = {key(cell) for cell in line.cells[: limits.MOST_COLUMNS] if cell}
        if any(map(looks_like_a_date, line.cells[:3])) and not keys & mapped:
            found.append(0)
        elif keys & _ANCHORS or keys & mapped:
            found.append(2 * len(keys & KNOWN | keys & mapped) + min(len(keys), 3))
        else:  # pandas leaves the cell above its dates empty
            is_above_dates = below and not line.cells[0] and looks_like_a_date(below.cells[0])
            found.append(1 if is_above_dates else 0)
    return found
