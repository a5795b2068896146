"""A breadth-first search over images of all the states, which keeps the best few at each depth.

While it has dropped none it is exhaustive, and what it does not find does not exist.
"""

from dataclasses import dataclass

import numpy as np

from spodsim.core.model import Bools, Ints
from spodsim.engine.beam_kernel import LOST, OCCUPIED, SOLVED, ZEROS, expand_kernel
from spodsim.engine.driver import Runner
from spodsim.logic.programs.wiring import Wiring, readings
from spodsim.logic.truth import Function

_LOOKUPS_AT_ONCE = 2e7  # a few hundredths of a second, so that Cancel is prompt
_CHILDREN_AT_ONCE = 200_000
_MOST_SOLUTIONS = 200
_UNBOUNDED = 2**62
_SCORE, _FINGERPRINT, _PARENT, _MOVE = range(4)

Path = tuple[int, ...]  # moves


@dataclass(frozen=True, eq=False)
class Demands:
    """For each state, the demand on a run that starts there, and the demands that it fails as an end."""

    demands: Ints
    refused: Ints

    @classmethod
    def of(cls, function: Function, wiring: Wiring, high: Bools) -> "Demands":
        demands = np.array([_demand(wanted) | OCCUPIED for wanted in function.rows.values()], np.int16)
        ones, every = readings(high, wiring.outputs), 2 ** len(wiring.outputs) - 1
        return cls(demands[readings(high, wiring.channels)], (ones ^ every) | (ones << ZEROS))

    def repeated(self, copies: int) -> "Demands":
        return Demands(np.repeat(self.demands, copies), np.repeat(self.refused, copies))


def _demand(wanted: str) -> int:
    places = {"1": 1, "0": 1 << ZEROS, "x": 0}
    return sum(places[bit] << index for index, bit in enumerate(reversed(wanted)))


@dataclass(frozen=True)
class FoundPaths:
    paths: list[Path]  # solutions, all of one length
    ruled_out: int  # no solution has this many moves, or fewer
    exhausted: bool = False  # nor has any longer one


def search(
    ends: Ints, goal: Demands, width: int, depth: int, seed: int, runner: Runner, proving: bool = False
) -> FoundPaths:
    """Look for at most `depth` moves that meet `goal` whichever of `ends[move, state]` each state takes.

    With `proving` it gives up as soon as it is no longer exhaustive. The seed breaks ties.
    """
    if not (goal.demands & goal.refused).any():
        return FoundPaths([()], -1)
    level = _Level(ends, goal, width, seed, runner)
    whole, ruled_out = True, 0
    for length in range(1, depth + 1):
        children = level.children(last=length == depth, proving=proving)
        solutions = children[children[:, _SCORE] == SOLVED][:_MOST_SOLUTIONS]
        if len(solutions):
            return FoundPaths(level.extended(solutions), ruled_out)
        if whole:
            ruled_out = length
        if len(children) == 0:
            return FoundPaths([], ruled_out, whole and length < depth)
        whole = whole and len(children) <= width
        if proving and not whole:
            break
        level.advance(children[:width])
    return FoundPaths([], ruled_out)


class _Level:
    """The images at one depth, and the moves that led to each."""

    def __init__(self, ends: Ints, goal: Demands, width: int, seed: int, runner: Runner) -> None:
        self.ends, self.refused, self.width, self.runner = ends, goal.refused, width, runner
        self.images = goal.demands[None].copy()
        self.paths: list[Path] = [()]
        self.keys = np.random.default_rng(seed).integers(-(2**63), 2**63, ends.shape[1] + 2 * OCCUPIED)
        self.seen = np.zeros(2 ** min(22, width.bit_length() + 8), np.int64)

    def children(self, last: bool, proving: bool) -> Ints:
        """The best new images one move on, one more than `width` if there are more; solutions first."""
        moves, _, branches = self.ends.shape
        lookups = moves * branches * np.count_nonzero(self.images, axis=1).max()
        size = max(1, int(min(_LOOKUPS_AT_ONCE / lookups, _CHILDREN_AT_ONCE / moves)))
        found, best = np.empty((size * moves, 4), np.int64), np.empty((0, 4), np.int64)
        bound = SOLVED + 1 if last else _UNBOUNDED
        for first in range(0, len(self.images), size):
            self.runner.check()
            some = self.images[first : first + size]
            work = np.zeros((4, some.shape[1]), np.int64)
            with self.runner.watching():  # the kernel may have to wait for its turn to be compiled
                count = expand_kernel(some, self.ends, self.refused, self.keys, self.seen, bound, work, found)
            new = found[:count]
            if len(new) == 0:
                continue
            new[:, _PARENT] += first
            if (new[:, _SCORE] == SOLVED).any():
                return new[new[:, _SCORE] == SOLVED]
            best = np.concatenate([best, new])
            best = best[np.lexsort((best[:, _FINGERPRINT], best[:, _SCORE]))[: self.width + 1]]
            if len(best) > self.width:
                bound = SOLVED + 1 if proving else int(best[-1, _SCORE])
        return best

    def extended(self, children: Ints) -> list[Path]:
        return [(*self.paths[parent], move) for parent, move in children[:, _PARENT:].tolist()]

    def advance(self, children: Ints) -> None:
        images = np.zeros((len(children), self.images.shape[1]), np.int16)
        for state in np.flatnonzero(self.images.any(axis=0)):
            self.runner.check()
            demands = self.images[children[:, _PARENT], state]
            rows = np.flatnonzero(demands)
            for ends in self.ends[children[rows, _MOVE], state].T:
                images[rows, ends] |= demands[rows]
        self.images, self.paths = images, self.extended(children)


def stranded_state(ends: Ints, goal: Demands) -> int | None:
    """A state that no moves at all take to its answer, even with the margin and all other states ignored."""
    states = ends.shape[1]
    leads = np.zeros((states, states + 1), bool)  # the last column takes LOST
    leads[np.arange(states), ends[:, :, 0]] = True
    for demand in np.unique(goal.demands):
        hopeful = (goal.refused & demand) == 0
        while (more := leads[:, :LOST][:, hopeful].any(axis=1) & ~hopeful).any():
            hopeful |= more
        stranded = np.flatnonzero((goal.demands == demand) & ~hopeful)
        if len(stranded):
            return int(stranded[0])
    return None
