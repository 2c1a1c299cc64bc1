import pytest

from tests.engine.support import ACTIONS, RULEBOOK, march


@pytest.fixture
def set_up(ledger, write):
    """Import made-up closes and actions, and define a two-stock index on them."""

    def set_up(closes, *actions, settings=None):
        files = [write("prices.csv", march(closes))]
        if actions:
            files.append(write("actions.csv", ACTIONS + "\n".join(actions)))
        ledger.import_files(files)
        return ledger.define(write("rules.toml", RULEBOOK), settings=settings)

    return set_up
