"""How many strings does the paper's rule allow? Exact integers, by formula.

The rule: no three like bits in a row; on a chain, whose passive cells copy the end sites, no two
at an end either. It describes the states near the paper's parameters only.
"""

import math
from collections.abc import Iterator

from spodsim.core.parameters import checked_count
from spodsim.core.results import ResultList


def fibonacci(index: int) -> int:
    """F_1 = F_2 = 1."""
    current, following = 0, 1
    for _ in range(index):
        current, following = following, current + following
    return current


def chain_count(n: int) -> int:
    return 2 * fibonacci(n - 1)


def ring_count(n: int) -> int:
    """The Lucas number, plus the sum of the nth powers of the two complex cube roots of 1."""
    return fibonacci(n - 1) + fibonacci(n + 1) + (2 if n % 3 == 0 else -1)


def ring_class_count(n: int) -> int:
    """Ring strings up to rotation, by Burnside's lemma."""
    return sum(ring_count(math.gcd(shift, n)) for shift in range(n)) // n


class GeneratingTree(ResultList[list[str]]):
    """A list from `generating_tree`, with the strings of each length.

    Limits: They follow the paper's rule; no equation is solved.

    >>> generating_tree(2)
    [['0', '1'], ['00', '01', '10', '11']]
    """

    def records(self) -> Iterator[dict[str, object]]:
        return ({"length": len(bits), "string": bits} for level in self for bits in level)

    def _summary(self) -> str:
        return f"{len(self)} levels, {sum(map(len, self)):,} strings"


def generating_tree(depth: int) -> GeneratingTree:
    """Level by level, the strings with no three like bits in a row.

    Args:
        depth: The length of the longest, at most 30.

    Limits: The ends are free, so some of these strings break the rule on a ring or a chain.

    >>> [len(level) for level in generating_tree(5)]
    [2, 4, 6, 10, 16]
    """
    depth, levels = checked_count("depth", depth, 30), GeneratingTree([["0", "1"]])
    while len(levels) < depth:
        levels.append([bits + bit for bits in levels[-1] for bit in "01" if not bits.endswith(bit * 2)])
    return levels
