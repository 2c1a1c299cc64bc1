"""Closes and volumes by symbol, unpacked from their blocks when first asked for."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from indexledger.domain.events import PricesRecorded, SymbolsListed
from indexledger.domain.facts import ALWAYS, Close, close_key
from indexledger.domain.numbers import PRICE_PLACES, from_units, trimmed
from indexledger.domain.prices import GROUP_SIZE, Ints, quarter_end
from indexledger.projections.history import CLEAR, History, Lens, key_text

Column = Literal["closes", "volumes"]


class CloseVersion(NamedTuple):
    fact: Close
    entry: int
    source: int | None
    withdrawn: bool


def unpack(block: PricesRecorded, column: Column, rows: Ints) -> Ints:
    """Some rows of a block's closes, or of its volumes plus one."""
    shape = (len(block.slots), len(block.days_before_last))
    if column == "closes":
        return block.closes.unpack(block.payload, 0, shape, rows)
    offset = shape[0] * shape[1] * block.closes.width
    return block.volumes.unpack(block.payload, offset, shape, rows)


def ordinals_of(block: PricesRecorded) -> Ints:
    return block.last.toordinal() - np.array(block.days_before_last, dtype=np.int64)


def price_of(units: int) -> Decimal:
    return trimmed(from_units(units, PRICE_PLACES))


class _Series(NamedTuple):
    """One column of a table that has a row for each calendar day from `first` through `last`."""

    table: Ints
    column: int
    first: int
    last: int


class Prices:
    def __init__(self, history: History, lens: Lens = CLEAR) -> None:
        self._history = history
        self._lens = lens
        self._series: dict[tuple[Column, str], _Series] = {}

    @cached_property
    def _listings(self) -> list[SymbolsListed]:
        return [event for _, event in self._history.read(SymbolsListed)]

    @cached_property
    def symbols(self) -> list[str]:
        """Every symbol that has had a close, by number."""
        return [symbol for event in self._listings for symbol in event.symbols]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return dict(zip(self.symbols, range(len(self.symbols)), strict=True))

    @cached_property
    def _currencies(self) -> list[str]:
        return [currency for event in self._listings for currency in event.currencies]

    def listed_currency(self, symbol: str) -> str | None:
        return self._currencies[self.numbers[symbol]] if symbol in self.numbers else None

    @cached_property
    def last_day(self) -> date | None:
        """No close is later than this."""
        groups = range(-(-len(self.symbols) // GROUP_SIZE))
        blocks = (self._history.last(PricesRecorded, str(group)) for group in groups)
        return max((block.event.last for block in blocks if block), default=None)

    def matrix(self, column: Column, symbols: Sequence[str], first: date, last: date) -> Ints:
        """A row for each symbol and a column for each calendar day, as `unpack` gives them."""
        start, stop = first.toordinal(), last.toordinal() + 1
        matrix = np.zeros((len(symbols), stop - start), dtype=np.int64)
        for rows, series, columns in self._runs(column, symbols, first, last):
            matrix[rows] = series.table[start - series.first : stop - series.first, columns].T
        return matrix

    def grid(self, symbols: Sequence[str], days: Ints) -> Ints:
        """Closes, with a row for each of some ascending ordinals and a column for each symbol."""
        grid = np.zeros((len(days), len(symbols)), dtype=np.int64)
        span = date.fromordinal(days[0]), date.fromordinal(days[-1])
        for places, series, columns in self._runs("closes", symbols, *span):
            grid[:, places] = series.table[days - series.first, columns]
        return grid

    def last_close_day(self, symbol: str, first: date, last: date) -> date | None:
        """The last day from `first` through `last` on which the symbol has a close."""
        if symbol not in self.numbers:
            return None
        group = str(self.numbers[symbol] // GROUP_SIZE)
        block = self._history.last(PricesRecorded, group, quarter_end(last))
        span = 32
        while block and first <= (last := min(last, block.event.last)):
            start = date.fromordinal(max(last.toordinal() - span, first.toordinal()))
            if len(found := np.flatnonzero(self.matrix("closes", [symbol], start, last)[0])):
                return start + timedelta(days=int(found[-1]))
            if start == first:
                break
            last, span = start - timedelta(days=1), span * 4
            block = self._history.last(PricesRecorded, group, quarter_end(last))
        return None

    def versions(
        self, symbol: str, first: date = ALWAYS, last: date = date.max
    ) -> Iterator[CloseVersion]:
        """Every version of the symbol's closes, as recorded, whatever the lens."""
        if symbol not in self.numbers:
            return
        group, slot = divmod(self.numbers[symbol], GROUP_SIZE)
        for entry, block in self._history.read(
            PricesRecorded, [str(group)], first, quarter_end(last)
        ):
            if slot not in block.slots:
                continue
            row = block.slots.index(slot)
            source = block.sources[row if len(block.sources) > 1 else 0]
            closes = unpack(block, "closes", np.array([row]))[0].tolist()
            volumes = unpack(block, "volumes", np.array([row]))[0].tolist()
            for ordinal, close, volume in zip(ordinals_of(block), closes, volumes, strict=True):
                if close and first <= (day := date.fromordinal(ordinal)) <= last:
                    fact = Close(day, symbol, price_of(close), volume - 1 if volume else None)
                    yield CloseVersion(fact, entry, source, block.withdrawn)

    def _runs(
        self, column: Column, symbols: Sequence[str], first: date, last: date
    ) -> Iterator[tuple[slice, _Series, slice]]:
        """The places of symbols that lie side by side in a table, and their columns in it."""
        self._load_missing(column, symbols, first, last)
        found = [self._series.get((column, symbol)) for symbol in symbols]
        starts = [
            at
            for at, (one, two) in enumerate(pairwise([None, *found]))
            if not (one and two and one.table is two.table and one.column + 1 == two.column)
        ]
        for start, stop in pairwise([*starts, len(found)]):
            if series := found[start]:
                yield slice(start, stop), series, slice(series.column, series.column + stop - start)

    def _load_missing(
        self, column: Column, symbols: Sequence[str], first: date, last: date
    ) -> None:
        start, end = first.toordinal(), last.toordinal()
        unread: dict[int, dict[int, str]] = defaultdict(dict)
        for symbol in symbols:
            series = self._series.get((column, symbol))
            is_read = series and series.first <= start and end <= series.last
            if not is_read and symbol in self.numbers:
                group, slot = divmod(self.numbers[symbol], GROUP_SIZE)
                unread[group][slot] = symbol
        for group, by_slot in unread.items():
            self._load(column, group, by_slot, first, last)

    def _load(
        self, column: Column, group: int, by_slot: dict[int, str], first: date, last: date
    ) -> None:
        # Read whole quarters, as the blocks hold them, so that every block fits the table.
        first, last = date(first.year, (first.month - 1) // 3 * 3 + 1, 1), quarter_end(last)
        start, end, slots = first.toordinal(), last.toordinal(), tuple(sorted(by_slot))
        table = np.zeros((end - start + 1, len(slots)), dtype=np.int64)
        written_through = 0
        for entry, block in self._history.read(PricesRecorded, [str(group)], first, last):
            rows, targets = _shared(block.slots, slots)
            if entry in self._lens.hidden or not len(rows):
                continue
            days = ordinals_of(block)
            cells = days - start if targets is None else (days[:, None] - start, targets)
            values = unpack(block, column, rows)
            pinned = self._lens.pinned(entry)
            if pinned or block.withdrawn or days[0] <= written_through:
                counts = (values if column == "closes" else unpack(block, "closes", rows)) != 0
                for row, day in np.argwhere(counts).tolist() if pinned else ():
                    key = close_key(date.fromordinal(days[day]), by_slot[block.slots[rows[row]]])
                    counts[row, day] = key_text(key) not in pinned
                values = np.where(counts, 0 if block.withdrawn else values, table[cells].T)
            table[cells] = values.T
            written_through = max(written_through, int(days[-1]))
        for at, slot in enumerate(slots):
            self._series[column, by_slot[slot]] = _Series(table, at, start, end)


@lru_cache(maxsize=64)
def _shared(held: tuple[int, ...], wanted: tuple[int, ...]) -> tuple[Ints, Ints | None]:
    """Where the slots in both are among those held, and among those wanted if not all are held."""
    places = {slot: at for at, slot in enumerate(held)}
    rows = np.array([places[slot] for slot in wanted if slot in places], dtype=np.int64)
    if len(rows) == len(wanted):
        return rows, None
    return rows, np.flatnonzero([slot in places for slot in wanted])
