"""Corrections as replays: a case for each family that differs, and the decision that closes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import count

from indexledger.domain.calendar import DAY
from indexledger.domain.errors import Refusal, Stop, refusal
from indexledger.domain.events import (
    AcceptancesRecorded,
    CaseDecided,
    CaseOpened,
    FactsCorrected,
    VariantImpact,
)
from indexledger.domain.facts import Close
from indexledger.domain.family import Family
from indexledger.domain.policy import decide_by_policy, largest_bp
from indexledger.domain.rulebook import Decision
from indexledger.projections.cases import Case, cases_of
from indexledger.projections.course import Course
from indexledger.projections.facts import versions
from indexledger.projections.history import key_text
from indexledger.projections.market import Market
from indexledger.projections.register import Register, last_position, published_levels
from indexledger.replay.changes import Change, Changes
from indexledger.replay.impact import Impact, assess
from indexledger.replay.intake import take_in
from indexledger.replay.ports import Progress, no_progress
from indexledger.replay.publication import named
from indexledger.replay.reselection import differences
from indexledger.replay.review import Cause, Review, Reviewed
from indexledger.replay.snapshot import Draft
from indexledger.replay.sources import Source
from indexledger.replay.spread import Crew, Desk, spread, waves

BY_POLICY = "correction policy"
MOST_CHANGES_TOLD = 1000


@dataclass(frozen=True)
class Ruling:
    decision: Decision
    reason: str
    approved_by: str


@dataclass
class Correction:
    """One entry's work. A `ruling` closes every case that it opens; else each policy may."""

    draft: Draft
    ruling: Ruling | None = None
    reselect: bool = False
    accept: bool = False  # vouch for closes that would stop publication
    progress: Progress = no_progress
    crew: Crew | None = None
    changes: Changes = field(default_factory=lambda: Changes(correcting=True))
    cases: list[Case] = field(default_factory=list)
    _restated: dict[str, date] = field(default_factory=dict)  # each variant's first new level

    def correct(self, sources: Sequence[Source], currency: str | None = None) -> None:
        draft = self.draft
        self.changes = changes = take_in(draft, sources, currency, correcting=True)
        if not changes.each:
            draft.summary = "Nothing to correct: the ledger already says so"
            return
        told = [str(change) for change in changes.each[:MOST_CHANGES_TOLD]]
        keys = {key_text(fact.key) for change in changes.each for fact in change.facts}
        draft.add(FactsCorrected(changes=tuple(told), keys=tuple(sorted(keys))))
        draft.summary = told[0] if len(told) == 1 else f"Corrected {changes.summary}"
        self._sweep(changes.since, "facts")
        self._warn_of_standing(keys)

    def _warn_of_standing(self, keys: set[str]) -> None:
        before = self.draft.before
        standing = [c for c in cases_of(before) if c.decision not in (None, "restate")]
        corrected = before.read(FactsCorrected) if standing else []
        again = {entry for entry, event in corrected if not keys.isdisjoint(event.keys)}
        self.draft.warnings += [
            f"{case.opened.family} does not take this correction through "
            f"{case.opened.published_through}, as case {case.number} left the same fact standing "
            f"({case.decision}). To take it, run `indexledger decide {case.number} restate "
            "--overrule`"
            for case in standing
            if case.entry in again
        ]

    def replay(self, family: Family, since: date, cause: Cause) -> None:
        """Look again at one family with no new fact: at its selections, or with new arithmetic."""
        self._sweep(since, cause, only=family.id)
        found = self.draft.events
        self.draft.summary = (
            f"Replayed {family.id}" if found else f"{family.id} replays as published"
        )

    def decide(self, number: int, ruling: Ruling, overrule: bool = False) -> None:
        draft, market = self.draft, Market(self.draft)
        case = next((case for case in cases_of(draft) if case.number == number), None)
        if overrule and ruling.decision != "restate":
            raise refusal("only a restatement can overrule a decision", "Decide `restate`")
        if case is None or case.decision == "restate" or (case.decided and not overrule):
            state = (
                f"was decided in entry {case.decided_in}: {case.decision}"
                if case
                else "does not exist"
            )
            raise refusal(f"case {number} {state}", "`indexledger cases` lists the open ones")
        family = market.register.family(case.opened.family)
        through = _published_through(draft, family) or family.start
        restated = self._as_decided(
            market, family, case, replace(ruling, decision="restate"), through
        )
        if self.reselect and ruling.decision != "restate":
            raise refusal("only a restatement can select anew here", "Use `indexledger replay`")
        if self.reselect:
            for difference in differences(draft, restated, case.opened.since, through):
                draft.add(*difference.events(family))
        impact = assess(draft, restated, case.opened.since, through)
        self._close(market, family, case, ruling, impact, through)
        draft.summary = f"Decided case {number} of {family.id}: {ruling.decision}"
        self.reselect = False
        self._sweep(date.max, "member")

    def _sweep(self, since: date, cause: Cause, only: str | None = None) -> None:
        """Wave by wave, so that a family that is restated is corrected in those that hold it."""
        desk, done = Desk(self.draft), count(1)
        register = desk.market.register
        self.progress("Replaying", 0, len(register.ids))
        for wave in waves(register, register.ids):
            reviews = [
                Review(
                    name,
                    cause,
                    since if only in (None, name) else date.max,
                    self._restated_since(register, name),
                    self.changes.selecting_since,
                    self.reselect,
                )
                for name in wave
            ]
            for found in spread(self.crew, desk, reviews, wave):
                if found and (found.impact.doubts or found.impact.first_day):
                    family = register.family(found.impact.family)
                    try:
                        self._open(desk.market, family, found)
                    except Stop as stop:
                        raise Refusal(*named(family, stop.faults)) from None
                self.progress("Replaying", next(done), len(register.ids))

    def _restated_since(self, register: Register, name: str) -> date:
        held = register.family(name).uses if register.needs[name] else ()
        return min((self._restated.get(variant, date.max) for variant in held), default=date.max)

    def _open(self, market: Market, family: Family, found: Reviewed) -> None:
        draft, (impact, since, through, cause) = self.draft, found
        vouched = [d.acceptance for d in impact.doubts if d.acceptance and self.accept]
        if doubts := [d for d in impact.doubts if d.acceptance not in vouched]:
            remedy = "Check the correction. If the close is right, pass --accept"
            raise Stop(
                doubts[0].day,
                *(replace(d.fault, remedy=remedy) if d.acceptance else d.fault for d in doubts),
            )
        if vouched:
            draft.add(AcceptancesRecorded(rows=tuple(sorted(set(vouched)))))
        if impact.first_day is None:
            return
        opened = CaseOpened(
            family=family.id,
            case=len(draft.read(CaseOpened, None)) + 1,
            cause=cause,
            since=family.first_moved_by(since),
            published_through=through,
            impact=impact.variants,
        )
        draft.add(opened)
        case = Case(draft.entry, opened)
        if ruling := self.ruling or self._by_policy(market, family, impact):
            self._close(market, family, case, ruling, impact, through)
        else:
            self.cases.append(case)

    def _close(
        self,
        market: Market,
        family: Family,
        case: Case,
        ruling: Ruling,
        impact: Impact,
        through: date,
    ) -> None:
        draft = self.draft
        course = self._as_decided(market, family, case, ruling, through, impact.variants)
        case = next(each for each in course.cases if each.number == case.number)
        draft.add(*filter(None, [case.decided]))
        self.cases.append(case)
        if ruling.decision == "restate":
            draft.add(*impact.restatement(case.number, draft.before.entry))
            self._restated.update({v.variant: v.levels[0].day for v in impact.variants if v.levels})
        elif case.resumes:
            draft.add(*assess(draft, course, case.opened.since, through).checkpoints)

    def _as_decided(
        self,
        market: Market,
        family: Family,
        case: Case,
        ruling: Ruling,
        through: date,
        impact: tuple[VariantImpact, ...] = (),
    ) -> Course:
        cases = cases_of(self.draft, family.id)
        undecided = [c.entry for c in cases if not c.decided and c.entry > case.entry]
        decided = CaseDecided(
            family=family.id,
            case=case.number,
            decision=ruling.decision,
            reason=ruling.reason,
            approved_by=ruling.approved_by,
            published_through=through,
            held_back=() if ruling.decision == "restate" else tuple(undecided),
            impact=impact,
        )
        closed = replace(case, decided=decided, decided_in=self.draft.entry)
        return Course(market, family, [closed if c.number == case.number else c for c in cases])

    def _by_policy(self, market: Market, family: Family, impact: Impact) -> Ruling | None:
        draft, day = self.draft, impact.first_day or family.start
        rules = family.rules_on(_published_through(draft, family) or day)
        if rules.corrections.counted_from == "publication":
            levels = (published_levels(draft.before, v, day, first=True) for v in family.variants)
            first = min((next(iter(each.values())).entry for each in levels if each), default=1)
            day = draft.before.seal(max(first, self._wrong_since_entry())).recorded_at.date()
        age = len(market.calendar(rules.calendar).ordinals(day + DAY, draft.now.date()))
        found = decide_by_policy(rules.corrections, age, largest_bp(impact.variants))
        return Ruling(*found, BY_POLICY) if found else None

    def _wrong_since_entry(self) -> int:
        """An error that a correction brought in is no older than that correction."""
        before = Market(self.draft.before)
        if not 0 < len(self.changes.each) <= MOST_CHANGES_TOLD:
            return 0
        return min(_last_recorded(before, change) for change in self.changes.each)


def _last_recorded(market: Market, change: Change) -> int:
    fact = change.facts[0]
    if isinstance(fact, Close):
        entries = [v.entry for v in market.prices.versions(fact.symbol, fact.date, fact.date)]
    else:
        found = versions(market.history, type(fact), [fact.subject], fact.date)
        entries = [version.entry for version in found if version.fact.key == fact.key]
    return max(entries, default=0)


def _published_through(draft: Draft, family: Family) -> date | None:
    position = last_position(draft.before, family.id)
    return position.day if position else None
