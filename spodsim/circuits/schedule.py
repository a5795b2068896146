"""Instructions on a clock, and what they do to ideal cells."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spodsim.circuits.instructions import CELL, LEFT, NOTHING, RIGHT, TRUE, Effect, Pulses, applied


class Operation(NamedTuple):
    tick: int  # of its first pulse; the others follow one to a tick
    cell: int  # the left one of its pair
    effect: Effect


class Flash(NamedTuple):
    """One pulse."""

    tick: int
    sites: tuple[int, ...]  # counted from 1
    tau: float


class Segment(NamedTuple):
    """A bit on its way: it rests in a cell, or goes through an instruction."""

    begin: int  # ticks
    source: int  # cells; across the ends of a ring, the right one is counted on past the last
    end: int
    target: int
    table: int | None = None  # of the gate that it goes into, if any


@dataclass(frozen=True)
class Schedule:
    """Cells count from 0. Only on a ring may a pair lie across the ends."""

    start: tuple[int, ...]  # each cell's bit when every input is 0
    inputs: Mapping[str, int]  # cells
    outputs: Mapping[str, int]
    operations: tuple[Operation, ...]  # in the order of their ticks
    readings: tuple[int, ...]  # the ticks at which the outputs are read; the last is the end

    def flashes(self, pulses: Pulses) -> tuple[Flash, ...]:
        n = CELL * len(self.start)
        every = (
            Flash(
                tick, tuple(sorted((CELL * cell + site - 1) % n + 1 for site in step.sites)), step.tau or 0.0
            )
            for first, cell, effect in self.operations
            for tick, step in enumerate(pulses[effect], first)
        )
        return tuple(sorted(every))

    def values(self, columns: Sequence[int], true: int) -> Iterator[int]:
        """The outputs at each reading in turn, on ideal cells. Each number holds one case in each bit of `true`."""
        cells = [true * bit for bit in self.start]
        for cell, column in zip(self.inputs.values(), columns, strict=True):
            cells[cell] = column
        waiting = list(reversed(self.operations))
        for reading in self.readings:
            while waiting and waiting[-1].tick < reading:
                _, left, effect = waiting.pop()
                right = (left + 1) % len(cells)
                a, b = cells[left], cells[right]
                cells[left], cells[right] = (applied(table, a, b, true) for table in effect)
            yield from (cells[cell] for cell in self.outputs.values())

    def wires(self, pulses: Pulses) -> list[Segment]:
        """The ways of all the bits that an output needs."""
        width, tables = len(self.start), []
        constants = {cell: TRUE * bit for cell, bit in enumerate(self.start)}
        for cell in self.inputs.values():
            del constants[cell]
        for _, left, effect in self.operations:  # an instruction may count on what an empty cell holds
            a, b = constants.pop(left, LEFT), constants.pop((left + 1) % width, RIGHT)
            tables.append(made := [applied(table, a, b) for table in effect])
            constants |= {cell % width: table for cell, table in enumerate(made, left) if table in (0, TRUE)}
        wires, until = [], dict.fromkeys(self.outputs.values(), self.readings[-1])
        for (tick, left, effect), made in zip(reversed(self.operations), reversed(tables), strict=True):
            end, sources = tick + len(pulses[effect]), set()
            for target, table in enumerate(made, left):
                if (last := until.pop(target % width, None)) is not None:
                    flips = (applied(table, LEFT ^ TRUE, RIGHT), applied(table, LEFT, RIGHT ^ TRUE))
                    needs = [cell for cell, flipped in enumerate(flips, left) if flipped != table]
                    if last > end:
                        wires.append(Segment(end, target % width, last, target % width))
                    gate = table if len(needs) == 2 else None
                    wires += [Segment(tick, cell, end, target, gate) for cell in needs]
                    sources.update(needs)
            until |= {cell % width: tick for cell in sources}
        return wires + [Segment(0, cell, last, cell) for cell, last in until.items() if last]


def side_by_side(turns: Sequence[tuple[int, Effect]], pulses: Pulses, width: int) -> tuple[Operation, ...]:
    """Start each (cell, effect) as early as its values and its neighbours allow. The cells at the ends are spare."""
    turns = [turn for turn in turns if turn[1] != NOTHING]
    lengths, tails, after = [len(pulses[effect]) for _, effect in turns], [0] * len(turns), [0] * width
    for number in reversed(range(len(turns))):
        cell = turns[number][0]
        tails[number] = after[cell] = after[cell + 1] = lengths[number] + max(after[cell : cell + 2])

    def packed(order: Sequence[int]) -> tuple[int, list[Operation]]:
        ready, busy, operations = [0] * width, [0] * width, []  # `busy` has a bit for each tick
        for number in order:
            (cell, effect), ticks = turns[number], 2 ** lengths[number] - 1
            tick = max(ready[cell : cell + 2])
            beside = (busy[cell - 1] | busy[cell + 2]) >> tick  # an idle cell must part two instructions
            while clash := (beside & ticks).bit_length():
                tick, beside = tick + clash, beside >> clash
            for each in (cell, cell + 1):
                ready[each] = tick + lengths[number]
                busy[each] |= ticks << tick
            operations.append(Operation(tick, cell, effect))
        return max(ready), sorted(operations)

    in_turn = range(len(turns))
    most_urgent_first = sorted(in_turn, key=lambda number: -tails[number])
    return tuple(min(packed(in_turn), packed(most_urgent_first))[1])
