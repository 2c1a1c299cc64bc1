import os
from pathlib import Path
from typing import NamedTuple

import pytest

from indexledger import Ledger
from indexledger.cli.main import run

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def unavailable(reason):
    """Skip for want of something outside the project, which CI must have."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def data():
    """Real market data, read in place."""
    if not DATA.is_dir():
        unavailable("../shared/data is absent")
    return DATA


@pytest.fixture
def ledger(tmp_path):
    with Ledger.open(tmp_path / "book.db", actor="tester") as opened:
        yield opened


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder, and give its path."""

    def write(name, text):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    """Run a command in this process, on the same file as the `ledger` fixture."""
    monkeypatch.setenv("INDEXLEDGER_URL", str(tmp_path / "book.db"))

    def cli(*arguments):
        capsys.readouterr()
        return Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())

    return cli
