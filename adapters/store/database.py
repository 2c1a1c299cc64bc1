"""Where a ledger lives, and what each kind of database must be told."""

import os
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, StaticPool, create_engine, event, make_url
from sqlalchemy.engine.interfaces import DBAPIConnection
from sqlalchemy.exc import ArgumentError

from indexledger.domain.errors import refusal

TABLE = "events"
LOCK_WAIT_SECONDS = 600


class Sqlite:
    """One file. A rollback journal, not a write-ahead log, so that file alone is the ledger."""

    placeholder, stream_placeholder = "?", "?"

    def __init__(self, url: URL) -> None:
        in_memory = url.database in (None, "", ":memory:")
        self.path = None if in_memory else Path(url.database or "").expanduser().absolute()
        self.label = url.database or ":memory:"
        self.engine: Engine = create_engine(
            url.set(database=str(self.path)) if self.path else url,
            connect_args={
                "timeout": LOCK_WAIT_SECONDS,
                "isolation_level": None,  # transactions are begun by hand, in `lock`
                "check_same_thread": False,
            },
            **({"poolclass": StaticPool} if in_memory else {}),
        )
        event.listen(self.engine, "connect", _make_durable)

    def may_connect(self) -> bool:
        """False if connecting would create the file."""
        return self.path is None or self.path.exists()

    def has_table(self, connection: Connection) -> bool:
        names = connection.exec_driver_sql("SELECT name FROM sqlite_master WHERE type = 'table'")
        tables = set(names.scalars())
        if tables and TABLE not in tables:
            raise refusal(f"{self.label} is a database, but no ledger", "Name another file")
        return TABLE in tables

    def lock(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def guard(self, connection: Connection) -> None:
        refuse = "BEGIN SELECT RAISE(ABORT, 'ledger events are immutable'); END"
        # INSERT OR REPLACE deletes without firing the DELETE trigger.
        replaces = (
            f"WHEN EXISTS (SELECT 1 FROM {TABLE} WHERE id = NEW.id) OR EXISTS (SELECT 1 FROM "
            f"{TABLE} WHERE originator_id = NEW.originator_id "
            "AND originator_version = NEW.originator_version)"
        )
        for change, when in (("UPDATE", ""), ("DELETE", ""), ("INSERT", replaces)):
            connection.exec_driver_sql(
                f"CREATE TRIGGER {TABLE}_guard_{change.lower()} BEFORE {change} ON {TABLE} "
                f"{when} {refuse}"
            )

    def to_stream(self, value: bytes) -> object:
        return value

    def from_stream(self, value: bytes) -> bytes:
        return value


def _make_durable(connection: DBAPIConnection, _: object) -> None:
    # EXTRA also syncs the folder once the journal is gone, which is the moment of commit.
    cursor = connection.cursor()
    cursor.execute("PRAGMA synchronous = EXTRA")
    cursor.execute("PRAGMA fullfsync = ON")
    cursor.close()


def database_at(location: str | os.PathLike[str]) -> Sqlite:
    text = os.fspath(location)
    if not text:
        raise refusal("the ledger's location is empty", "Give a path or a database URL")
    if "://" not in text:
        return Sqlite(URL.create("sqlite", database=text))
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise refusal("the ledger's URL cannot be read", "Give a path or a database URL") from None
    if url.get_backend_name() != "sqlite":
        raise refusal(f"a ledger cannot be kept in {url.get_backend_name()}", "Use SQLite")
    return Sqlite(url)
