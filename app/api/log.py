"""The log of entries."""

from dataclasses import dataclass
from datetime import datetime

from indexledger.api.base import Area, AsKnown, moment
from indexledger.api.results import Table
from indexledger.domain.entry import decode_seal


@dataclass(frozen=True)
class LogEntry:
    entry: int
    recorded_at: datetime
    actor: str
    command: str
    summary: str
    reason: str
    hash: str


class Log(Area):
    def log(self, *, as_known: AsKnown = None) -> Table[LogEntry]:
        """The entries, oldest first."""
        known = self._office.snapshot(moment(as_known))
        seals = ((decode_seal(each), each.digest) for each in known.journal.seals(1, known.entry))
        rows = (
            LogEntry(s.entry, s.recorded_at, s.actor, s.command, s.summary, s.reason, h)
            for s, h in seals
        )
        return Table(LogEntry, rows)
