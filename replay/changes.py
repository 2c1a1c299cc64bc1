"""What an entry's facts change."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from indexledger.domain.errors import Fault
from indexledger.domain.facts import Action, Close, Fact, MemberList, Override, Signal

CORRECT_REMEDY = "If the new one is right, record it with `indexledger correct FILE --reason TEXT`"


class Change(NamedTuple):
    old: Fact | Close | None
    new: Fact | Close | None

    def __str__(self) -> str:
        if isinstance(self.old, Close) and isinstance(self.new, Close):
            volume = f", volume {self.new.volume}" if self.old.close == self.new.close else ""
            return f"{self.old} corrected to {self.new.close:f}{volume}"
        if self.old and self.new:
            return f"{self.old} replaced by {self.new}"
        return f"{self.new} added" if self.new else f"{self.old} withdrawn"

    @property
    def facts(self) -> list[Fact | Close]:
        return [fact for fact in self if fact]


@dataclass
class Changes:
    """A correction may replace and withdraw facts, and lists each change. An import only adds."""

    correcting: bool
    since: date = date.max  # the earliest day that any of them is about
    each: list[Change] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    repeated: int = 0  # rows that say what is already known
    selecting_since: date = date.max  # the earliest of those that select anew
    faults: list[Fault] = field(default_factory=list)

    def note(self, kind: str, change: Change) -> None:
        self.counts[kind] += 1
        if self.correcting:
            self.each.append(change)
        for fact in change.facts:
            self.since = min(self.since, fact.date)
            is_rename = isinstance(fact, Action) and fact.kind == "rename"
            if is_rename or isinstance(fact, MemberList | Signal | Override):
                self.selecting_since = min(self.selecting_since, fact.date)

    @property
    def summary(self) -> str:
        return ", ".join(
            f"{count:,} {kind}{'s' if count != 1 else ''}"
            for kind, count in self.counts.items()
            if count
        )
