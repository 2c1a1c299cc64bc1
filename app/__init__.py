"""An index calculation agent's book of record. Only the names exported here are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from indexledger.adapters.readers import ReadOptions
    from indexledger.domain.errors import Fault, Refusal
    from indexledger.domain.ticks import Tick
    from indexledger.ledger import Ledger

__all__ = ["Fault", "Ledger", "ReadOptions", "Refusal", "Tick"]

# Loaded on first use, so that the command line starts without NumPy or SQLAlchemy.
_HOMES = {
    "Fault": "domain.errors",
    "Ledger": "ledger",
    "ReadOptions": "adapters.readers",
    "Refusal": "domain.errors",
    "Tick": "domain.ticks",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'indexledger' has no attribute '{name}'")
    return getattr(import_module(f"indexledger.{_HOMES[name]}"), name)
