"""Events, the rulebook and the guidelines' formulas. No I/O and no clock."""
