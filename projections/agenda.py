"""A panel's corporate actions in columns, by the row on which each applies."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import chain
from operator import attrgetter

import numpy as np

from indexledger.domain.facts import Action
from indexledger.domain.prices import Ints

Actions = list[tuple[int, Action]]  # each with its column


class Agenda(Mapping[int, Actions]):
    """`all`, `rows` and `columns` run in step, by security. `order` sorts them by row."""

    def __init__(self, by_column: Mapping[int, list[Action]], days: Ints) -> None:
        self.all = list(chain.from_iterable(by_column.values()))
        counts = [len(own) for own in by_column.values()]
        self.columns = np.repeat(np.array(list(by_column), dtype=np.int64), counts)
        ex_dates = map(date.toordinal, map(attrgetter("date"), self.all))
        self.rows = np.searchsorted(days, np.fromiter(ex_dates, np.int64, len(self.all)))
        self.order = np.argsort(self.rows, kind="stable")
        self._starts = np.searchsorted(self.rows[self.order], np.arange(len(days) + 1))
        self._busy = np.flatnonzero(np.diff(self._starts)).tolist()
        self._days: dict[int, Actions] = {}

    def __getitem__(self, row: int) -> Actions:
        if row not in self._days:
            if not 0 <= row < len(self._starts) - 1 or self._starts[row] == self._starts[row + 1]:
                raise KeyError(row)
            places = self.order[self._starts[row] : self._starts[row + 1]].tolist()
            self._days[row] = [(self.columns.item(at), self.all[at]) for at in places]
        return self._days[row]

    def __iter__(self) -> Iterator[int]:
        return iter(self._busy)

    def __len__(self) -> int:
        return len(self._busy)
