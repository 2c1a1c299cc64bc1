"""One entry's cases: numbering and opening them, and closing each by a ruling or by policy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import count

from indexledger.domain.calendar import DAY
from indexledger.domain.events import CaseDecided, CaseOpened
from indexledger.domain.facts import Close
from indexledger.domain.family import Family
from indexledger.domain.policy import decide_by_policy, largest_bp
from indexledger.domain.rulebook import Decision
from indexledger.projections.cases import Case, cases_of
from indexledger.projections.course import Course
from indexledger.projections.facts import versions
from indexledger.projections.market import Market
from indexledger.projections.register import published_levels
from indexledger.replay.changes import Change
from indexledger.replay.impact import Impact, assess
from indexledger.replay.review import Reviewed
from indexledger.replay.snapshot import Draft

BY_POLICY = "correction policy"
MOST_CHANGES_TRACED = 1000


@dataclass(frozen=True)
class Ruling:
    decision: Decision
    reason: str
    approved_by: str


class Docket:
    """`market` ends with the draft, whose facts are all there, as `changes` lists them."""

    def __init__(self, draft: Draft, market: Market, changes: Sequence[Change] = ()) -> None:
        self._draft, self._market, self._changes = draft, market, changes
        self.cases: dict[int, Case] = {}  # those opened or decided here, by number
        self._restated: dict[str, date] = {}  # each variant's first new level

    def open(self, family: Family, found: Reviewed) -> Case:
        opened = CaseOpened(
            family=family.id,
            case=next(self._numbers),
            cause=found.cause,
            since=family.first_moved_by(found.since),
            published_through=found.through,
            impact=found.impact.variants,
        )
        self._draft.add(opened)
        case = self.cases[opened.case] = Case(self._draft.entry, opened)
        return case

    def close(self, case: Case, ruling: Ruling, impact: Impact, through: date) -> None:
        draft, decided = self._draft, self._decision(case, ruling, through)
        draft.add(decided := decided.model_copy(update={"impact": impact.variants}))
        case = self.cases[case.number] = replace(case, decided=decided, decided_in=draft.entry)
        if ruling.decision == "restate":
            draft.add(*impact.restatement(case.number, draft.before.entry))
            self._restated.update({v.variant: v.levels[0].day for v in impact.variants if v.levels})
        elif case.resumes:
            course = Course(self._market, self._market.register.family(decided.family))
            draft.add(*assess(draft, course, case.opened.since, through).checkpoints)

    def if_restated(self, case: Case, through: date) -> Course:
        family, decided = (
            case.opened.family,
            self._decision(case, Ruling("restate", "", ""), through),
        )
        closed = replace(case, decided=decided, decided_in=self._draft.entry)
        cases = [closed if c.number == case.number else c for c in cases_of(self._draft, family)]
        return Course(self._market, self._market.register.family(family), cases)

    def members_restated_since(self, name: str) -> date:
        register = self._market.register
        held = register.family(name).uses if register.needs[name] else ()
        return min((self._restated.get(variant, date.max) for variant in held), default=date.max)

    def by_policy(self, family: Family, found: Reviewed) -> Ruling | None:
        before, day = self._draft.before, found.impact.first_day or family.start
        rules = family.rules_on(found.through)
        if rules.corrections.counted_from == "publication":
            levels = (published_levels(before, v, day, first=True) for v in family.variants)
            first = min((next(iter(each.values())).entry for each in levels if each), default=1)
            day = before.seal(max(first, self._wrong_since_entry)).recorded_at.date()
        age = len(self._market.calendar(rules.calendar).ordinals(day + DAY, self._draft.now.date()))
        decided = decide_by_policy(rules.corrections, age, largest_bp(found.impact.variants))
        return Ruling(*decided, BY_POLICY) if decided else None

    @cached_property
    def _numbers(self) -> "count[int]":
        return count(len(self._draft.read(CaseOpened, None)) + 1)

    @cached_property
    def _wrong_since_entry(self) -> int:
        """An error that a correction brought in is no older than that correction."""
        if not 0 < len(self._changes) <= MOST_CHANGES_TRACED:
            return 0
        before = Market(self._draft.before)
        return min(_last_recorded(before, change) for change in self._changes)

    def _decision(self, case: Case, ruling: Ruling, through: date) -> CaseDecided:
        others = () if ruling.decision == "restate" else cases_of(self._draft, case.opened.family)
        return CaseDecided(
            family=case.opened.family,
            case=case.number,
            decision=ruling.decision,
            reason=ruling.reason,
            approved_by=ruling.approved_by,
            published_through=through,
            held_back=tuple(c.entry for c in others if not c.decided and c.entry > case.entry),
            impact=(),
        )


def _last_recorded(market: Market, change: Change) -> int:
    fact = change.facts[0]
    if isinstance(fact, Close):
        entries = [v.entry for v in market.prices.versions(fact.symbol, fact.date, fact.date)]
    else:
        found = versions(market.history, type(fact), [fact.subject], fact.date)
        entries = [version.entry for version in found if version.fact.key == fact.key]
    return max(entries, default=0)
