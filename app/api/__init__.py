"""The methods of `Ledger`, one area to a module."""
