"""Correction cases and their decisions."""

from dataclasses import dataclass, replace
from datetime import date

from indexledger.domain.events import (
    CaseDecided,
    CaseOpened,
    FactsCorrected,
    LevelsRestated,
    RebalanceDecided,
)
from indexledger.domain.family import Family
from indexledger.projections.history import History, Lens, Pin, key_text
from indexledger.projections.register import level_key, rebalance_key


@dataclass(frozen=True)
class Case:
    entry: int  # the entry that opened it, and whose facts it is about
    opened: CaseOpened
    decided: CaseDecided | None = None
    decided_in: int | None = None

    @property
    def number(self) -> int:
        return self.opened.case

    @property
    def decision(self) -> str | None:
        return self.decided.decision if self.decided else None

    @property
    def resumes(self) -> date | None:
        """The day after whose close the index goes on from the replay, though its levels stand."""
        moves = self.decided and self.decision in ("catch-up", "rebase")
        return self.decided.published_through if self.decided and moves else None

    def without_move(self) -> "Case":
        """The case as it stood just before its catch-up or rebase took effect."""
        held = self.decided and self.decided.model_copy(update={"decision": "no-action"})
        return replace(self, decided=held)


def cases_of(history: History, family: str | None = None) -> list[Case]:
    subjects = None if family is None else [family]
    decisions = {event.case: (event, entry) for entry, event in history.read(CaseDecided, subjects)}
    opened = history.read(CaseOpened, subjects)
    return [Case(entry, event, *decisions.get(event.case, (None, None))) for entry, event in opened]


def lens_for(history: History, family: Family, standing: list[Case]) -> Lens:
    """What the family must not see, for as long as these cases' errors stand."""
    pins = [
        Pin(_keys(history, family, case), case.decided_in or 0, frozenset(case.decided.held_back))
        for case in standing
        if case.decided
    ]
    return Lens(frozenset(case.entry for case in standing), tuple(pins))


def _keys(history: History, family: Family, case: Case) -> frozenset[str]:
    corrected = history.read(FactsCorrected)
    keys = {key for entry, event in corrected if entry == case.entry for key in event.keys}
    for entry, restated in history.read(LevelsRestated, family.uses, case.opened.since):
        if entry == case.entry:
            keys.update(key_text(level_key(day, restated.variant)) for day in restated.days)
    for entry, decided in history.read(RebalanceDecided, [family.id], case.opened.since):
        if entry == case.entry:
            keys.add(key_text(rebalance_key(decided.rebalance.day, family.id)))
    return frozenset(keys)
