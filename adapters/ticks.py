"""Ticks from CSV or JSON Lines, read a line at a time, since a feed may never end."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from io import BufferedReader, RawIOBase
from queue import Empty, Queue
from threading import Thread

from indexledger.domain.errors import Fault, Refusal
from indexledger.domain.ticks import Tick, is_price

FIELDS = ("time", "symbol", "price")
MOST_LINE_BYTES = 64 * 1024
MOST_TICKS_QUEUED = 100_000
HEARTBEAT_SECONDS = 0.25
_NUMBER = re.compile(r"\d{1,20}(\.\d{1,30})?([eE][-+]?\d{1,2})?")
_INSTANT = re.compile(r"(19|2[01])\d\d-\d\d-\d\d[T ]\d\d:\d\d.*")


class _BadLine(Exception):
    """Its arguments are the cause and the remedy."""


def read_ticks(
    stream: RawIOBase, name: str, zone: tzinfo | None, on_fault: Callable[[Fault], None]
) -> Iterator[Tick]:
    """A bad line is reported and passed over. `zone` is that of times with no offset."""
    parse: Callable[[str], Mapping[str, object]] | None = None
    for row, line in enumerate(_lines(stream), 1):
        try:
            if not (text := _decoded(line)):
                continue
            if parse is None and not text.startswith("{"):
                parse = _csv_rows(text)
                continue
            parse = parse or _json_row
            yield _tick(parse(text), zone)
        except _BadLine as bad:
            fault = Fault(bad.args[0], bad.args[1], name, row)
            if parse is None:
                raise Refusal(fault) from None
            on_fault(fault)


def with_clock(ticks: Iterable[Tick]) -> Iterator[Tick | datetime]:
    """The ticks as they arrive, and the time of day between them, even while none does."""
    queue: Queue[Tick | Exception | None] = Queue(MOST_TICKS_QUEUED)

    def pump() -> None:
        try:
            for tick in ticks:
                queue.put(tick)
            queue.put(None)
        except Exception as error:
            queue.put(error)

    Thread(target=pump, daemon=True).start()
    while True:
        yield datetime.now(UTC)
        try:
            arrived = [queue.get(timeout=HEARTBEAT_SECONDS)]
        except Empty:
            continue
        for item in arrived + [queue.get() for _ in range(queue.qsize())]:
            if isinstance(item, Exception):
                raise item
            if item is None:
                return
            yield item


def _lines(raw: RawIOBase) -> Iterator[bytes]:
    """Of a line that is too long, only the start is kept."""
    stream = BufferedReader(raw)
    while line := stream.readline(MOST_LINE_BYTES):
        rest = line
        while len(rest) == MOST_LINE_BYTES and not rest.endswith(b"\n"):
            rest = stream.readline(MOST_LINE_BYTES)
        yield line


def _decoded(line: bytes) -> str:
    if len(line) >= MOST_LINE_BYTES:
        raise _BadLine(f"the line is over {MOST_LINE_BYTES:,} bytes", "Send one tick a line")
    try:
        return line.decode().lstrip("\ufeff").strip()
    except UnicodeDecodeError:
        raise _BadLine("the line is not UTF-8 text", "Send plain CSV or JSON Lines") from None


def _cells(text: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([text]))]
    except csv.Error:
        raise _BadLine("the line is not valid CSV", "Send one tick a line") from None


def _csv_rows(header: str) -> Callable[[str], Mapping[str, object]]:
    names = [cell.lower() for cell in _cells(header)]
    if any(names.count(field) != 1 for field in FIELDS):
        cause = "the first line is neither a JSON object nor a header for ticks"
        raise _BadLine(cause, f"Start with the line {','.join(FIELDS)}")

    def row(text: str) -> Mapping[str, object]:
        if len(cells := _cells(text)) != len(names):
            cause = f"the line has {len(cells)} cells, and the header {len(names)}"
            raise _BadLine(cause, "Write prices with a decimal point and no separators")
        return dict(zip(names, cells, strict=True))

    return row


def _json_row(text: str) -> Mapping[str, object]:
    try:
        found = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError):
        found = None
    if not isinstance(found, dict):
        raise _BadLine("the line is not a JSON object", "Send one tick a line")
    return found


def _tick(row: Mapping[str, object], zone: tzinfo | None) -> Tick:
    for field in FIELDS:
        if not (isinstance(row.get(field), str) and row[field]):
            raise _BadLine(f"the tick has no {field}", f"Give {', '.join(FIELDS)} for each")
    time, symbol, price = (str(row[field]) for field in FIELDS)
    if not (_NUMBER.fullmatch(price) and is_price(Decimal(price))):
        raise _BadLine(f"{price[:40]!r} is not a price", "Give a number above zero")
    return Tick(_instant(time, zone), symbol, Decimal(price))


def _instant(text: str, zone: tzinfo | None) -> datetime:
    try:
        instant = datetime.fromisoformat(text if _INSTANT.fullmatch(text) else "")
    except ValueError:
        remedy = "Write such as 2025-03-31T09:30:00-04:00"
        raise _BadLine(f"{text[:40]!r} is not a date and time", remedy) from None
    if instant.tzinfo:
        return instant
    if zone is None:
        raise _BadLine(f"{text} has no offset from UTC", "Add one, or pass --time-zone")
    instant = instant.replace(tzinfo=zone)
    if instant.utcoffset() != instant.replace(fold=1).utcoffset():
        cause = f"the clocks change at {text} in {zone}, so it comes twice or never"
        raise _BadLine(cause, "Add its offset from UTC")
    return instant
