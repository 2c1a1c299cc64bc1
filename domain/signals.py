"""Open stand-ins for secret signals. They are our own rules, and no sponsor's model.

Closes are adjusted, and scaled to whole numbers, so that every comparison is exact. Each rule
answers "is it negative?" for every close from the `sessions`-th after the first.
"""

from collections.abc import Sequence
from itertools import accumulate


def below_moving_average(closes: Sequence[int], sessions: int) -> list[bool]:
    """The close is below the mean of the last `sessions` closes, itself among them."""
    sums = list(accumulate(closes))
    return [
        closes[at] * sessions < sums[at] - sums[at - sessions]
        for at in range(sessions, len(closes))
    ]


def behind(closes: Sequence[int], other: Sequence[int], sessions: int) -> list[bool]:
    """The return over `sessions` closes is below the other series' on the same days."""
    return [
        closes[at] * other[at - sessions] < other[at] * closes[at - sessions]
        for at in range(sessions, len(closes))
    ]
