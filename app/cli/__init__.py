"""The command line: a thin layer over `Ledger`. Its modules import nothing heavy until run."""
