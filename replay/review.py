"""One family's part of a correction: what it would now select, and how its replay differs."""

from dataclasses import dataclass
from datetime import date
from typing import Literal, NamedTuple

from indexledger.domain.errors import Refusal, Stop
from indexledger.domain.family import Family
from indexledger.projections.course import Course
from indexledger.projections.register import last_position
from indexledger.replay.impact import Impact, assess
from indexledger.replay.publication import named
from indexledger.replay.reselection import differences
from indexledger.replay.spread import Desk

Cause = Literal["facts", "member", "selection", "rules"]


class Reviewed(NamedTuple):
    impact: Impact
    since: date
    through: date
    cause: Cause


@dataclass(frozen=True)
class Review:
    """A job. Each date is the first day concerned, or `date.max` if there is none."""

    family: str
    cause: Cause
    since: date
    members_since: date  # of the restated levels of indices that it holds
    selecting_since: date  # of the facts that always select anew
    reselect: bool

    def __call__(self, desk: Desk) -> Reviewed | None:
        since = min(self.since, self.members_since)
        reached = last_position(desk.draft.before, self.family) if since < date.max else None
        if reached is None:
            return None
        family, through = desk.market.register.family(self.family), reached.day
        try:
            own = self._select_again(desk, family, through) if self.since < date.max else date.max
            if (since := min(since, own)) > through:
                return None
            impact = assess(desk.draft, Course(desk.market, family), since, through)
        except Stop as stop:
            raise Refusal(*named(family, stop.faults)) from None
        return Reviewed(impact, since, through, self.cause if own <= through else "member")

    def _select_again(self, desk: Desk, family: Family, through: date) -> date:
        """The first day concerned. An override may change shares fixed before its own date."""
        draft, since, course = desk.draft, self.since, Course(desk.market, family)
        concerned = since
        before = Course(desk.market_before, family) if self.cause == "facts" else None
        if self.reselect or self.selecting_since < date.max:
            first = since if self.reselect else self.selecting_since
            for difference in differences(draft, course, first, through, before):
                draft.add(*difference.events(family))
                draft.warnings.append(f"{family.id} selects anew: {difference}")
                if difference.recorded:
                    concerned = min(concerned, difference.recorded.fixing_day)
        if self.reselect or since > through or self.cause != "facts":
            return concerned
        try:
            found = "; ".join(map(str, differences(draft, course, since, through, before)[:5]))
        except Stop as stop:
            found = f"nothing, as {stop.faults[0].cause}"
        if found:
            draft.warnings.append(
                f"{family.id} keeps its recorded rebalances, though the corrected facts would have "
                f"given {found}. To take that, pass --reselect, or use `indexledger replay`"
            )
        return concerned
