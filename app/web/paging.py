"""A page of a long list."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Query

from indexledger.web import limits

T = TypeVar("T")
PageNumber = Annotated[int, Query(ge=1, le=limits.MOST_PAGES)]


@dataclass(frozen=True)
class Page(Generic[T]):
    rows: Sequence[T]
    number: int
    pages: int
    first: int  # the place of its first row, from 1
    total: int


def page_of(rows: Sequence[T], number: int, size: int = limits.ROWS_A_PAGE) -> Page[T]:
    """Past the end, it is the last page: going back in time makes lists shorter."""
    pages = max(1, -(-len(rows) // size))
    start = (min(number, pages) - 1) * size
    return Page(rows[start : start + size], min(number, pages), pages, start + 1, len(rows))


def matching(rows: Iterable[T], text: str, *columns: str) -> list[T]:
    wanted = text.strip().casefold()
    return [r for r in rows if any(wanted in (getattr(r, c) or "").casefold() for c in columns)]
