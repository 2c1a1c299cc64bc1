"""What the user declares about files, where the files themselves do not say."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from indexledger.domain.errors import Fault, suggestion

KINDS = (
    "prices",
    "wide",
    "securities",
    "actions",
    "fx",
    "members",
    "attributes",
    "signals",
    "futures",
)
CHOICES = {
    "kind": KINDS,
    "adjusted": ("none", "splits", "all"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal_mark": ("point", "comma"),
}


@dataclass(frozen=True)
class ReadOptions:
    symbol: str | None = None  # for a file that names no security
    withdraw: bool = False  # every row is a withdrawal
    kind: str | None = None
    adjusted: str | None = None  # what the closes are already adjusted for
    date_order: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_zone: str | None = None  # where the market is, for timestamps with an offset
    columns: Mapping[str, str] = field(default_factory=dict)  # our name to the file's header
    ignore_columns: tuple[str, ...] = ()  # headers of columns to pass over

    def faults(self) -> Iterator[Fault]:
        from zoneinfo import ZoneInfo

        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                flag = "--" + name.replace("_", "-")
                yield Fault(f"{flag} cannot be '{value}'", suggestion(str(value), choices))
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            yield Fault(f"'{self.encoding}' is not an encoding", "Use a name such as cp1252")
        try:
            _ = self.time_zone is None or ZoneInfo(self.time_zone)
        except (LookupError, ValueError, OSError):
            yield Fault(f"'{self.time_zone}' is not a time zone", "Use a name such as Asia/Tokyo")
