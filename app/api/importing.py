"""Importing facts."""

from dataclasses import dataclass

from indexledger.adapters.readers import ReadOptions, read_sources
from indexledger.api.base import Area, as_list
from indexledger.api.results import Receipt, receipt
from indexledger.replay.importing import import_sources


@dataclass(frozen=True)
class ImportReceipt(Receipt):
    counts: dict[str, int]  # new facts, by kind
    repeated: int  # rows that said what was already known


class Importing(Area):
    def import_files(
        self,
        files: object,
        *,
        currency: str | None = None,
        reason: str = "",
        dry_run: bool = False,
        options: ReadOptions | None = None,
    ) -> ImportReceipt:
        """Record files as one entry. Facts that are already known are passed over."""
        sources = read_sources(as_list(files), options or ReadOptions())
        written = self._office.write(
            "import", reason, lambda draft: import_sources(draft, sources, currency), dry_run
        )
        changes = written.result
        return receipt(
            ImportReceipt, written, counts=dict(changes.counts), repeated=changes.repeated
        )
