"""Elementary cellular automata on a ring. Each of their cells is a block of three, and all blocks do the same."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from spodsim.circuits.instructions import AND, LEFT, RIGHT, TRUE, XOR, Pulses, applied
from spodsim.circuits.polarity import Chooser, Move
from spodsim.circuits.schedule import Operation, Schedule

BLOCK = 3  # cells: an instruction's pair, and the idle one that parts it from the next block's
_HOME = 1  # the cell of a block that holds its bit
_BEFORE, _OWN, _AFTER, _ALWAYS = 0xF0, 0xCC, 0xAA, 0xFF  # as tables like the rule's own number
# Every function of a pair, up to its negation, which costs nothing here: `Chooser` sees to that.
_TABLES = (None, LEFT, RIGHT, AND, LEFT & ~RIGHT, RIGHT & ~LEFT, LEFT | RIGHT, XOR)
_CANDIDATES = 12


@dataclass(frozen=True)
class Automaton:
    rule: int
    cells: int
    generations: int
    intermediates = ()

    @property
    def text(self) -> str:
        return f"rule {self.rule}"

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(f"x[{place}]" for place in range(self.cells))

    def values(self, columns: Sequence[int], true: int) -> Iterator[int]:
        """The row of each generation in turn. Each number holds one case in each of the bits of `true`."""
        row = list(columns)
        for _ in range(self.generations):
            row = [
                (before ^ true) & applied(self.rule & TRUE, own, after, true)
                | before & applied(self.rule >> 4, own, after, true)
                for before, own, after in zip(row[-1:] + row[:-1], row, row[1:] + row[:1], strict=True)
            ]
            yield from row

    def schedule(self, pulses: Pulses, seed: int) -> Schedule:
        chooser = Chooser(pulses)
        ways = sorted(_through_neighbouring_pairs(self.rule), key=chooser.estimate)[:_CANDIDATES]
        options = []
        for moves in ways or [_from_all_three(self.rule, chooser)]:
            effects = chooser.effects(moves, BLOCK, {_HOME}, {_HOME: 0}, seed, repeats=True)[0]
            options.append([(move.cell, effect) for move, effect in zip(moves, effects, strict=True)])
        turns = min(options, key=lambda turns: sum(len(pulses[effect]) for _, effect in turns))
        operations, readings, tick = [], [], 0
        for _ in range(self.generations):
            for cell, effect in (turn for turn in turns if pulses[turn[1]]):
                operations += [Operation(tick, BLOCK * block + cell, effect) for block in range(self.cells)]
                tick += len(pulses[effect])
            readings.append(tick)
        inputs = {name: BLOCK * block + _HOME for block, name in enumerate(self.inputs)}
        outputs = {name.replace("x", "y"): cell for name, cell in inputs.items()}
        return Schedule((0,) * BLOCK * self.cells, inputs, outputs, tuple(operations), tuple(readings))


def _of(table: int | None, a: int, b: int) -> int:
    return applied(table or 0, a, b, _ALWAYS)


def _through_neighbouring_pairs(rule: int) -> Iterator[list[Move]]:
    """Rules that are a function of two bits: one made from a cell and its left neighbour, one with its right.

    Cell 2 of a block lies beside cell 0 of the next, so a move at 2 is on a pair across two blocks.
    """
    for to_left, to_right, last in itertools.product(_TABLES, _TABLES, range(16)):
        if _of(last, _of(to_right, _BEFORE, _OWN), _of(to_left, _OWN, _AFTER)) != rule:
            continue
        spreads = (
            [Move(1, LEFT, LEFT), Move(0, RIGHT, None), Move(2, to_left, to_right)],
            [Move(0, RIGHT, RIGHT), Move(1, None, LEFT), Move(2, to_left, to_right)],
        )
        gathers = ([Move(0, None, LEFT), Move(1, last, None)], [Move(1, RIGHT, None), Move(0, None, last)])
        yield from (spread + gather for spread in spreads for gather in gathers)


def _from_all_three(rule: int, chooser: Chooser) -> list[Move]:
    """Give each block its neighbours' bits. Then Dijkstra's method finds the rule within those three cells."""
    gather = [Move(1, LEFT, LEFT), Move(0, RIGHT, RIGHT), Move(2, RIGHT, LEFT)]
    choices = [Move(cell, *tables) for cell in range(2) for tables in itertools.product(_TABLES, repeat=2)]
    prices = [chooser.estimate([move]) for move in choices]
    queue: list[tuple[int, tuple[int, ...], tuple[int, ...]]] = [(0, (), (_BEFORE, _OWN, _AFTER))]
    seen = set()
    while True:
        price, path, cells = heapq.heappop(queue)
        if (key := tuple(min(each, each ^ _ALWAYS) for each in cells)) in seen:
            continue
        seen.add(key)
        if cells[_HOME] in (rule, rule ^ _ALWAYS):
            *moves, (cell, left, right) = gather + [choices[number] for number in path]
            flip = 0 if cells[_HOME] == rule else TRUE
            return [*moves, Move(cell, left and left ^ flip, right and right ^ flip)]
        cases = {tuple(each >> case & 1 for each in (*cells, rule)) for case in range(8)}
        if len({case[:BLOCK] for case in cases}) < len(cases):  # the cells no longer tell the answer
            continue
        for number, (cell, left, right) in enumerate(choices):
            pair = (_of(left, *cells[cell : cell + 2]), _of(right, *cells[cell : cell + 2]))
            after = cells[:cell] + pair + cells[cell + 2 :]
            heapq.heappush(queue, (price + prices[number], (*path, number), after))
