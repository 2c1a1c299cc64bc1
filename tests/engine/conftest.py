import pytest

from tests.engine.support import RULEBOOK, actions, march


@pytest.fixture
def set_up(ledger, write):
    """Import made-up closes and actions, and define a two-stock index on them."""

    def set_up(closes, *rows, settings=None):
        files = [write("prices.csv", march(closes))]
        if rows:
            files.append(write("actions.csv", actions(*rows)))
        ledger.import_files(files)
        return ledger.define(write("rules.toml", RULEBOOK), settings=settings)

    return set_up
