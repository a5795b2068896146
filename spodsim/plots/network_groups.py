"""A network's states in a few groups, for when there are too many to draw one by one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from spodsim.core import patterns
from spodsim.core.model import Model
from spodsim.core.values import counted

_MOST_COLUMNS = 3
_MOST_TO_A_COLUMN = 7


def _range(low: float, high: float, to: str) -> str:
    return (f"{low:.4g}" if low == high else f"{low:.4g}{to}{high:.4g}").replace("-", "−")


@dataclass(frozen=True, eq=False)
class Group:
    """The states with so many 0s and such an energy. Each range is (least, most)."""

    zeros: tuple[int, int]
    energies: tuple[float, float]
    members: tuple[str, ...]

    @property
    def column(self) -> str:
        return _range(*self.zeros, "–")

    @property
    def name(self) -> str:
        zeros = "zero" if self.zeros == (1, 1) else "zeros"
        return f"{self.column} {zeros}, energy {_range(*self.energies, ' to ')}"

    def label(self, with_zeros: bool) -> str:
        """Short lines. The first begins with a letter, so that it is not taken for a bit string."""
        low, high = self.energies
        lines = [f"{'energy' if low == high else 'E'} {_range(low, high, ' to ')}"]
        if with_zeros:
            lines.insert(0, f"zeros {self.column}")
        return "\n".join([*lines, counted(len(self.members), "state")])


def grouped(model: Model, states: Sequence[str]) -> list[Group]:
    """By number of 0s, or by class if there are many such numbers; then by energy. Members keep their order."""
    zeros = {bits: bits.count("0") for bits in states}
    energy = {bits: patterns.bond_energy(model, bits) for bits in states}
    exact = len(set(zeros.values())) <= _MOST_COLUMNS
    columns: dict[int, list[str]] = defaultdict(list)
    for bits in states:
        columns[zeros[bits] if exact else patterns.BALANCES.index(patterns.balance(bits))].append(bits)
    groups = []
    for _, column in sorted(columns.items()):
        counts = [zeros[bits] for bits in column]
        levels = sorted({energy[bits] for bits in column})
        step = math.ceil(len(levels) / _MOST_TO_A_COLUMN)
        for first in range(0, len(levels), step):
            low, high = levels[first], levels[first : first + step][-1]
            members = tuple(bits for bits in column if low <= energy[bits] <= high)
            groups.append(Group((min(counts), max(counts)), (low, high), members))
    return groups
