"""The journal, in the eventsourcing library's table of stored events.

A stream is an originator. An event's version is its entry's number times 2²⁴ plus its position,
so "as known at entry n" is a bound on versions, and the chain's unique index on them refuses a
second entry n. The library's recorder writes, and its notification log gives the stored order.
It reads one stream at a time, so ranges of streams are read with SQL on its table.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from threading import RLock, get_ident
from typing import Any
from uuid import UUID

from eventsourcing.application import LocalNotificationLog
from eventsourcing.persistence import PersistenceError, StoredEvent
from eventsourcing_sqlalchemy.datastore import SQLAlchemyDatastore
from eventsourcing_sqlalchemy.recorders import SQLAlchemyApplicationRecorder
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session, sessionmaker

from indexledger.adapters.store.database import TABLE, database_at
from indexledger.domain.entry import CHAIN, Stored
from indexledger.domain.errors import refusal
from indexledger.replay.ports import StreamRange

POSITION_BITS = 24
LAST_POSITION = (1 << POSITION_BITS) - 1
RANGES_PER_QUERY = 400
SECTION_SIZE = 500
COLUMNS = "originator_version, topic, originator_id, state"


class SqlJournal:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self._database = database_at(location)
        self._exists = False
        self._turn = RLock()
        self._writers: dict[int, Connection] = {}  # by thread, while it holds the lock

    @property
    def label(self) -> str:
        return self._database.label

    def exists(self) -> bool:
        if not self._exists and self._database.may_connect():
            with self._connection() as connection:
                self._exists = self._database.has_table(connection)
        return self._exists

    def read(self, ranges: Sequence[StreamRange], through_entry: int) -> list[Stored]:
        found: list[Stored] = []
        mark = self._database.stream_placeholder
        for start in range(0, len(ranges), RANGES_PER_QUERY):
            some = ranges[start : start + RANGES_PER_QUERY]
            pairs = ", ".join([f"({mark}, {mark})"] * len(some))
            found += self._select(
                f"WITH wanted(low, high) AS (VALUES {pairs}) "
                f"SELECT {COLUMNS} FROM wanted CROSS JOIN {TABLE} "
                f"WHERE originator_id BETWEEN low AND high AND {_known_at(through_entry)}",
                *(stream for pair in some for stream in pair),
            )
        return sorted(found, key=lambda stored: stored[:2])

    def last(self, streams: StreamRange, through_entry: int) -> Stored | None:
        mark = self._database.stream_placeholder
        found = self._select(
            f"SELECT {COLUMNS} FROM {TABLE} WHERE originator_id BETWEEN {mark} AND {mark} "
            f"AND {_known_at(through_entry)} "
            "ORDER BY originator_id DESC, originator_version DESC LIMIT 1",
            *streams,
        )
        return found[0] if found else None

    def head(self) -> Stored | None:
        return self.last((CHAIN, CHAIN), (1 << 62 - POSITION_BITS) - 1)

    def seals(self, first: int, last: int) -> list[Stored]:
        return self._select(
            f"SELECT {COLUMNS} FROM {TABLE} "
            f"WHERE originator_id = {self._database.stream_placeholder} AND {_known_at(last)} "
            f"AND originator_version >= {int(first) << POSITION_BITS} ORDER BY originator_version",
            CHAIN,
        )

    def events_of(self, entry: int) -> list[Stored]:
        seal = (
            f"(SELECT id FROM {TABLE} WHERE originator_id = {self._database.stream_placeholder} "
            "AND originator_version = {})"
        )
        before, own = (seal.format(int(n) << POSITION_BITS) for n in (entry - 1, entry))
        return self._select(
            f"SELECT {COLUMNS} FROM {TABLE} WHERE id > COALESCE({before}, 0) AND id < {own} "
            "ORDER BY id",
            CHAIN,
            CHAIN,
        )

    def scan(self) -> Iterator[Stored]:
        log, start = LocalNotificationLog(self._recorder, SECTION_SIZE), None
        while self.exists():
            with self._errors():
                section = log.select(start, SECTION_SIZE, inclusive_of_start=False)
            if not section:
                return
            for each in section:
                stream = UUID(str(each.originator_id)).bytes
                yield _stored(each.originator_version, each.topic, stream, each.state)
            start = section[-1].id

    @contextmanager
    def writing(self) -> Iterator[None]:
        with self._turn, self._errors(), self._database.engine.connect() as connection:
            self._database.lock(connection)
            self._writers[get_ident()] = connection
            try:
                if not self._database.has_table(connection):
                    self._recorder.tables[0].create(connection)
                    self._database.guard(connection)
                yield
                connection.commit()
            finally:
                del self._writers[get_ident()]
                self._exists = False

    def append(self, stored: Sequence[Stored]) -> None:
        events = [
            StoredEvent(
                originator_id=UUID(bytes=each.stream),
                originator_version=each.entry << POSITION_BITS | each.position,
                topic=each.topic,
                state=each.state,
            )
            for each in stored
        ]
        with Session(self._writers[get_ident()], join_transaction_mode="rollback_only") as session:
            self._recorder.insert_events(events, session=session)

    def close(self) -> None:
        self._database.engine.dispose()

    @cached_property
    def _recorder(self) -> SQLAlchemyApplicationRecorder:
        datastore = SQLAlchemyDatastore(session_maker=sessionmaker(self._database.engine))
        return SQLAlchemyApplicationRecorder(datastore, events_table_name=TABLE)

    def _select(self, sql: str, *streams: bytes) -> list[Stored]:
        if not self.exists():
            return []
        database = self._database
        with self._connection() as connection:
            rows: Any = connection.exec_driver_sql(sql, tuple(map(database.to_stream, streams)))
            return [
                _stored(v, topic, database.from_stream(s), state) for v, topic, s, state in rows
            ]

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        with self._errors():
            if writer := self._writers.get(get_ident()):
                yield writer
            else:
                with self._database.engine.connect() as connection:
                    yield connection

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, PersistenceError) as error:
            cause = f"the ledger at {self.label} cannot be used: {getattr(error, 'orig', error)}"
            raise refusal(cause, "Nothing was recorded. Check its path, rights and disk") from None


def _known_at(entry: int) -> str:
    return f"originator_version <= {int(entry) << POSITION_BITS | LAST_POSITION}"


def _stored(version: int, topic: str, stream: bytes, state: bytes) -> Stored:
    return Stored(version >> POSITION_BITS, version & LAST_POSITION, topic, stream, state)
