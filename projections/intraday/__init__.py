"""Indicative levels: the day's opening composition, valued at the latest ticks."""
