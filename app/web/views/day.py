"""A day's level explained, with the entry behind each number."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import groupby

from fastapi import APIRouter, Response

from indexledger.api.explanation import Input, Part
from indexledger.domain.currencies import major_of
from indexledger.domain.facts import INDEX_PREFIX
from indexledger.web.desk import Desk
from indexledger.web.paging import PageNumber, matching, page_of
from indexledger.web.subject import index_named
from indexledger.web.visit import Visit

routes = APIRouter()


class Evidence:
    """Finds the input behind a figure. An input reads like `KO close on 2025-03-31: 71.62`."""

    def __init__(self, inputs: Iterable[Input]) -> None:
        self._fixes: dict[str, list[tuple[str, Input]]] = {}
        for each in inputs:
            what, _, day = each.fact.rpartition(": ")[0].rpartition(" on ")
            for name in what.split("/") if each.kind == "fx" else [what]:
                self._fixes.setdefault(name, []).append((day, each))

    def price(self, symbol: str, day: date | None) -> Input | None:
        """The last close, level or settlement up to the day."""
        names = (f"{symbol} close", f"{symbol.removeprefix(INDEX_PREFIX)} level", symbol)
        return next(filter(None, (self._last(name, day) for name in names)), None)

    def rate(self, currency: str, day: date) -> Input | None:
        """A cross rate has a second fix, which is among the inputs."""
        return self._last(major_of(currency)[0], day)

    def _last(self, name: str, day: date | None) -> Input | None:
        fixes = [fix for fix in self._fixes.get(name, ()) if day and fix[0] <= str(day)]
        return max(fixes, key=lambda fix: fix[0])[1] if fixes else None


@routes.get("/indices/{index:name}/days/{date}")
def day(visit: Visit, index: str, date: str, q: str = "", page: PageNumber = 1) -> Response:
    found = visit.ask(Desk.explain, index, date)
    levels = visit.ask(Desk.levels, found.index)
    members = sorted(found.members, key=lambda member: -abs(member.points))
    origins = ((i.entry, i.recorded_at, i.actor, i.source, i.sha256) for i in found.inputs)
    return visit.page(
        "day",
        found=found,
        currency=visit.ask(index_named, found.index).currency,
        following=next((row.date for row in levels if row.date > found.date), None),
        parts=_with_members_summed(found.parts),
        evidence=Evidence(found.inputs),
        shown=page_of(matching(members, q, "symbol"), page),
        inputs=matching(found.inputs, q, "fact"),
        sources=Counter(origins),
    )


def _with_members_summed(parts: Iterable[Part]) -> list[Part]:
    rows: list[Part] = []
    for is_member, group in groupby(parts, lambda part: part.kind == "member"):
        each = list(group)
        total = sum((part.points for part in each), Decimal(0))
        rows += [Part("member", "Members' moves", total)] if is_member else each
    return rows
