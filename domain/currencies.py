"""Currency codes and their minor units."""

import re

# A minor unit's code, its major currency, and how many make one of the major.
MINOR_UNITS = {
    "GBp": ("GBP", 100),
    "GBX": ("GBP", 100),
    "ZAc": ("ZAR", 100),
    "ZAC": ("ZAR", 100),
    "ILa": ("ILS", 100),
    "ILA": ("ILS", 100),
    "ILs": ("ILS", 100),
    "USc": ("USD", 100),
    "USd": ("USD", 100),
    "USX": ("USD", 100),
    "EUr": ("EUR", 100),
    "AUd": ("AUD", 100),
    "CAd": ("CAD", 100),
    "BWp": ("BWP", 100),
    "KWf": ("KWD", 1000),
    "KWF": ("KWD", 1000),
}
MINOR_PLACES = 3  # the most decimal places that a minor unit adds to a rate


def major_of(currency: str) -> tuple[str, int]:
    """The major currency, and how many of `currency` make one of it."""
    return MINOR_UNITS.get(currency, (currency, 1))


def is_currency(code: str) -> bool:
    return code in MINOR_UNITS or re.fullmatch("[A-Z]{3}", code) is not None


def same_currency(one: str, other: str) -> bool:
    return major_of(one) == major_of(other)
