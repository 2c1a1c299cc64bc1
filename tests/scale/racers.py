"""What each process does in a race."""

from collections import Counter

from indexledger.adapters.store.journal import SqlJournal
from indexledger.domain.entry import decode_seal
from tests.scale.children import PATIENCE_SECONDS, command


def write(start, location, commands):
    start.wait(PATIENCE_SECONDS)
    return [command(*each, "--ledger", location) for each in commands]


def read(start, finished, location):
    """How often it looked, and how many entries had other events than their seals count."""
    journal, seen = SqlJournal(location), Counter()
    start.wait(PATIENCE_SECONDS)
    while not finished.wait(0.01):
        # With no bound on the entry, one query gives all that is there.
        rows = journal.read([(bytes(16), b"\xff" * 16)], 10**9)
        sealed = {row.entry: decode_seal(row).event_count for row in rows if not row.position}
        seen["torn"] += sealed != Counter(row.entry for row in rows if row.position)
        seen["looks"] += 1
    return seen
