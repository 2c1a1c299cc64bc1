"""A page of a long list."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Query

from indexledger.web import limits

T = TypeVar("T")
U = TypeVar("U")
PageNumber = Annotated[int, Query(ge=1, le=limits.MOST_PAGES)]


@dataclass(frozen=True)
class Page(Generic[T]):
    rows: Sequence[T]
    number: int
    pages: int
    first: int  # the place of its first row, from 1
    total: int

    def of(self, rows: Iterable[U]) -> "Page[U]":
        """The same page, with its rows worked out in full."""
        return Page(list(rows), self.number, self.pages, self.first, self.total)


def page_of(rows: Sequence[T], number: int, size: int = limits.ROWS_A_PAGE) -> Page[T]:
    """Past the end, it is the last page: going back in time makes lists shorter."""
    pages = max(1, -(-len(rows) // size))
    start = (min(number, pages) - 1) * size
    return Page(rows[start : start + size], min(number, pages), pages, start + 1, len(rows))


def matching(rows: Iterable[T], text: str, *columns: str) -> list[T]:
    if not (wanted := text.strip().casefold()):
        return list(rows)
    return [r for r in rows if any(wanted in (getattr(r, c) or "").casefold() for c in columns)]
