"""Half-up rounding of fractions."""

import tomllib
from decimal import Decimal
from fractions import Fraction
from math import floor


class Incalculable(Exception):
    """The specification gives no level for these inputs."""


def rounded(value, places):
    return Fraction(floor(value * 10**places + Fraction(1, 2)), 10**places)


def printed(value, places):
    return Decimal(f"{rounded(value, places) * 10**places}e-{places}")


def parse_rulebook(text):
    return tomllib.loads(text, parse_float=Fraction)


def places_of(rules, what):
    default = {"level": 2, "price": 8}.get(what, 12)
    return rules.get("rounding", {}).get(what, default)
