"""Choose the instruction for each move. Between two moves a bit may as well be held inverted, if that is cheaper."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from spodsim.circuits.annealing import RANDOM, polarity_kernel
from spodsim.circuits.instructions import (
    AND,
    EFFECTS,
    LEFT,
    RIGHT,
    TRUE,
    XOR,
    Effect,
    Pulses,
    applied,
    negated_if,
)
from spodsim.core.model import Ints
from spodsim.engine.interrupts import stop_if_cancelled

PRICE_UNIT = 16  # to a pulse
# A cell's mode is 1 if its bit is inverted. An empty one's is the constant that it holds, or this.
_UNKNOWN = 2
_STRIDES = (27, 9, 3, 1)  # of the modes before a move, left and right, and after it
_TEMPERATURES = np.linspace(0.5, 0.1, 20).tolist()
_UPDATES = 400_000  # at each temperature, unless the sweeps would be too few or too many

Shape = tuple[bool, bool, int | None, int | None]  # whether each cell held a bit before a move; its tables


class Move(NamedTuple):
    """What a pair is to hold, as tables of the bits that it held. None leaves a cell empty."""

    cell: int
    left: int | None
    right: int | None


class Chooser:
    def __init__(self, pulses: Pulses) -> None:
        self._lengths = np.array([len(pulses[effect]) for effect in EFFECTS]).reshape(16, 16)
        self._best = cache(self._best_effects)
        self.prices = self._prices()

    def _best_effects(self, shape: Shape) -> tuple[list[Effect], list[int]]:
        """For each of the 81 sets of modes, the shortest instruction that fits, and its length."""
        effects, lengths = [], []
        for before in itertools.product(range(3), repeat=2):
            possible, bits = TRUE, []
            for held, mode, own in zip(shape[:2], before, (LEFT, RIGHT), strict=True):
                bits.append(negated_if(mode == 1, own))
                if not held and mode != _UNKNOWN:
                    possible &= negated_if(mode == 0, own)
            for after in itertools.product(range(3), repeat=2):
                fits = []
                for table, mode in zip(shape[2:], after, strict=True):
                    wanted = negated_if(mode == 1, applied(table or 0, bits[0], bits[1]))
                    fits.append(((np.arange(16) ^ wanted) & possible == 0) | (mode == _UNKNOWN))
                fitting = np.where(np.outer(*fits), self._lengths, np.iinfo(int).max)
                effects.append(EFFECTS[fitting.argmin()])
                lengths.append(int(fitting.min()))
        return effects, lengths

    def _prices(self) -> Ints:
        """What each kind of move is likely to cost: the mean over the cheaper half of its polarities."""
        kinds, prices = (None, LEFT, RIGHT, AND, XOR), np.zeros((5, 5), np.int64)
        for (i, left), (j, right) in itertools.product(enumerate(kinds), repeat=2):
            lengths = np.reshape(self._best((True, True, left, right))[1], (3,) * 4)[:2, :2]
            usual = lengths[:, :, slice(2 if left else 3), slice(2 if right else 3)]
            usual = usual.min(axis=tuple(axis for axis, table in ((2, left), (3, right)) if not table))
            prices[i, j] = round(PRICE_UNIT * np.sort(usual, axis=None)[: usual.size // 2].mean())
        return prices

    def estimate(self, moves: Sequence[Move]) -> int:
        kinds = {None: 0, LEFT: 1, RIGHT: 2, XOR: 4, XOR ^ TRUE: 4}
        return sum(int(self.prices[kinds.get(move.left, 3), kinds.get(move.right, 3)]) for move in moves)

    def effects(
        self, moves: Sequence[Move], width: int, inputs: set[int], outputs: Mapping[int, int],
        seed: int, repeats: bool = False,
    ) -> tuple[list[Effect], list[int]]:  # fmt: skip
        """Each move's instruction, and what each of the `width` cells is to start with.

        The cells in `inputs` start with a plain bit, and those in `outputs` end in the given mode. If
        the moves are to be repeated, nothing is known of an empty cell at the start.
        """
        # A stretch is the life of one value in one cell: from the start or a move, to the next move or the end.
        choices = [1 if cell in inputs or repeats else 2 for cell in range(width)]
        modes = [_UNKNOWN if repeats and cell not in inputs else 0 for cell in range(width)]
        current, holds = list(range(width)), [cell in inputs for cell in range(width)]
        shapes: dict[Shape, int] = {}
        around, entries = [], []
        for move in moves:
            pair = (move.cell, (move.cell + 1) % width)
            shape = (holds[pair[0]], holds[pair[1]], move.left, move.right)
            entries.append(81 * shapes.setdefault(shape, len(shapes)))
            around.append([current[pair[0]], current[pair[1]], len(modes), len(modes) + 1])
            for cell, table in zip(pair, move[1:], strict=True):
                current[cell], holds[cell] = len(modes), table is not None
                choices.append(2 if holds[cell] else 3)
                modes.append(0 if holds[cell] else _UNKNOWN)
        for cell, mode in outputs.items():
            choices[current[cell]], modes[current[cell]] = 1, mode
        if not moves:
            return [], modes
        touches = np.zeros((len(modes), 2, 2), np.int64)
        for number, stretches in enumerate(around):
            for slot, stretch in enumerate(stretches):
                touches[stretch, slot // 2] = number, _STRIDES[slot]
        costs = np.concatenate([self._best(shape)[1] for shape in shapes])
        chosen = np.array(modes)
        places, tally = np.array(entries) + chosen[around] @ _STRIDES, np.zeros(RANDOM + 1, np.int64)
        tally[RANDOM], sweeps = seed, min(max(_UPDATES // len(modes), 40), 2000)
        for temperature in _TEMPERATURES:
            stop_if_cancelled()
            polarity_kernel(costs, places, touches, np.array(choices), chosen, tally, temperature, sweeps)
        effects = [effect for shape in shapes for effect in self._best(shape)[0]]
        return [effects[place] for place in places], chosen[:width].tolist()
