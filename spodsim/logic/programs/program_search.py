"""The searches for one function, and the trial that a program must pass before it is shown."""

import itertools
from collections.abc import Sequence

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import Ints
from spodsim.engine.beam_kernel import LOST
from spodsim.logic.programs.beam import Demands, FoundPaths, Path, search
from spodsim.logic.programs.checker import Checker
from spodsim.logic.programs.moves import CENTRE, Moves, corners
from spodsim.logic.programs.playing import Paths
from spodsim.logic.programs.results import Program
from spodsim.logic.programs.wiring import Wiring
from spodsim.logic.steps import MOST_STEPS

_MOST_IMAGE_ENTRIES = 25_000_000  # at one depth
_SCOUTING_WIDTH = 30
_BLIND_DEPTH = 16  # of a wide search where a narrow one found nothing
_PROOF_BEAMS = 4  # a proof may hold this many beams of images at one depth
_MOST_SEARCHES = 8  # repeats of one search, after all that it found has failed the trial
_MOST_TRIALS = 40


class ProgramSearch:
    def __init__(self, moves: Moves, checker: Checker, beam: int, seed: int) -> None:
        self.moves, self.checker, self.seed = moves, checker, seed
        self.beam = min(beam, _MOST_IMAGE_ENTRIES // len(moves.strings))
        self.narrow = min(self.beam, _SCOUTING_WIDTH)
        self.ends = moves.ends.copy()  # trials strike entries out; a proof needs them all
        self.high = patterns.to_array(moves.strings, checker.model.n)
        self.number = {bits: index for index, bits in enumerate(moves.strings)}

    def goal(self, wiring: Wiring) -> Demands:
        return Demands.of(self.checker.function, wiring, self.high)

    def _paths(self, wiring: Wiring, width: int, depth: int) -> list[Path]:
        return search(self.ends, self.goal(wiring), width, depth, self.seed, self.checker.runner).paths

    def best_wiring(self, choices: Sequence[Wiring]) -> Wiring:
        """The first of those for which a narrow search finds the shortest program."""
        best, depth = choices[0], _BLIND_DEPTH
        if len(choices) == 1:
            return best
        for wiring in choices:
            if paths := self._paths(wiring, self.narrow, depth):
                best, depth = wiring, len(paths[0]) - 1
            if depth < 0:
                break
        return best

    def shortest_found(self, wiring: Wiring) -> Program | None:
        """A narrow search gives a length to beat, which spares the wide one its deepest levels."""
        scouted = self._paths(wiring, self.narrow, MOST_STEPS)
        length = len(scouted[0]) if scouted else _BLIND_DEPTH + 1
        attempts = [(self.beam, length - 1), (self.narrow, length), (self.beam, min(length + 2, MOST_STEPS))]
        for width, depth in attempts if scouted else attempts[:1]:
            for _ in range(_MOST_SEARCHES):
                paths = self._paths(wiring, width, depth)
                if not paths:
                    break
                if program := self.passing(paths, wiring):
                    return program
        return None

    def passing(self, paths: list[Path], wiring: Wiring) -> Program | None:
        """Of the paths that pass the trial, the one that pulses the fewest sites."""

        def size(path: Path) -> int:
            return sum(len(self.moves.steps[move].sites) for move in path)

        standing = (path for path in sorted(paths, key=size) if _stands(path, self.ends))
        for path in itertools.islice(standing, _MOST_TRIALS):
            if program := self._trial(path, wiring):
                return program
        return None

    def _trial(self, path: Path, wiring: Wiring) -> Program | None:
        """The program, if it is right inside the margin and, as one continuous run, at its centre and corners.

        The tables see three points of the margin, and between them a state can go a fourth way.
        An entry that is caught out so is struck out.
        """
        checker, steps = self.checker, tuple(self.moves.steps[move] for move in path)

        def passes(paths: Paths) -> bool:
            wrong = checker.wrong(wiring, paths)
            for start in wrong:
                self._strike(path, paths[start])
            return not wrong

        if not all(passes(checker.hop(steps, scale)) for scale in checker.within_margin()):
            return None
        plays = [checker.play(steps, scale) for scale in (CENTRE, *corners(checker.margin))]
        return checker.program(steps, wiring, plays) if all(map(passes, plays)) else None

    def _strike(self, path: Path, visited: tuple[str, ...]) -> None:
        for move, (before, after) in zip(path, itertools.pairwise(visited), strict=True):
            state = self.number[before]
            if self.number.get(after, LOST) not in self.moves.ends[move, state]:
                self.ends[move, state] = LOST
                return

    def proof(self, wiring: Wiring, depth: int) -> FoundPaths:
        """What an exhaustive search rules out, up to `depth` pulses.

        It asks less of a program than the search does: only to be right with all its pulses at
        the centre, all at the weakest corner, and all at the strongest. So what it rules out also
        fails `check_program`.
        """
        if self.moves.doubt is not None:
            return FoundPaths([], -1)
        ends = self.moves.in_lockstep()
        goal = self.goal(wiring).repeated(self.moves.ends.shape[2])
        width = min(_PROOF_BEAMS * self.beam, _MOST_IMAGE_ENTRIES // ends.shape[1])
        return search(ends, goal, width, depth, self.seed, self.checker.runner, proving=True)


def _stands(path: Path, ends: Ints) -> bool:
    """Whether `path` needs no entry that has been struck out."""
    here = np.arange(ends.shape[1])
    for move in path:
        here = np.unique(ends[move, here])
        if LOST in here:
            return False
    return True
