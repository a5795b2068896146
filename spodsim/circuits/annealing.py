"""The kernels that place and route: simulated annealing on an exact replay of the line of cells.

A *plan* is the line at the start, and a list of tasks in the order in which they are done. A task
brings two signals together, and makes one or two gates of them. docs/circuits.md has the method.
"""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from spodsim.circuits.instructions import AND, XOR
from spodsim.core.model import Ints
from spodsim.engine.jit import inlined, kernel

Function = TypeVar("Function", bound=Callable[..., Any])

# A task's columns. A and B are literals, and B is 0 for a copy. The tables are those of its gates, on A and B.
A, B, FIRST, SECOND, FIRST_TABLE, SECOND_TABLE, MEETING, OPTIONS = range(8)
EIGHTHS = 8  # MEETING is how many eighths of the way A goes
# The bits of OPTIONS: which result goes left, which operand is copied if one must be, and when.
CROSSED, COPY_B, COPY_BOTH, COPY_EARLY = 1, 2, 4, 8
EMPTY = 0  # in the line: a cell whose value nothing needs
# What an instruction puts in a cell, for its price.
NOTHING, FROM_LEFT, FROM_RIGHT, AN_AND, AN_XOR = range(5)
PULSES, MOVES, RANDOM, NOW, BEST = range(5)  # the tally's entries
INFEASIBLE = 2**60
_TICK_WEIGHT = 1  # a tick costs as much as this many pulses


class Workspace(NamedTuple):
    """What the kernels read and write. The last two signals stand for the operands of the task in hand."""

    prices: Ints  # [left, right]
    uses: Ints  # of each signal, with one more if it is needed afterwards
    free_from: Ints  # when each cell is first free
    line: Ints
    places: Ints
    remaining: Ints  # uses
    busy: Ints  # until when
    marks: Ints
    tally: Ints
    moves: Ints  # a record, if it has rows: the cell, and the signals that the pair then holds


def _kernel(function: Function) -> Function:
    """The cache of kernels notices edits to the engine only, so the name carries this file's digest."""
    function.__name__ += "_" + hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:12]
    return kernel(function)


@inlined
def _random(tally: Ints, below: int) -> int:
    tally[RANDOM] = tally[RANDOM] * 6364136223846793005 + 1442695040888963407
    return int((tally[RANDOM] >> 33 & 0x7FFFFFFF) * below >> 31)


@inlined
def _tolerance(tally: Ints, temperature: float) -> float:
    return -temperature * math.log((_random(tally, 2**30) + 1) / 2**30)


@inlined
def _put(work: Workspace, cell: int, left: int, right: int, price: int) -> None:
    work.line[cell], work.line[cell + 1] = left, right
    work.places[left], work.places[right] = cell, cell + 1
    busy = work.busy  # its cell i + 1 is the line's cell i
    busy[cell + 1] = busy[cell + 2] = price + max(busy[cell], busy[cell + 1], busy[cell + 2], busy[cell + 3])
    work.tally[PULSES] += price
    if len(work.moves):
        row, token = work.tally[MOVES], len(work.uses) - 2
        work.moves[row, 0] = cell
        work.moves[row, 1] = work.marks[left] if left >= token else left
        work.moves[row, 2] = work.marks[right] if right >= token else right
    work.tally[MOVES] += 1


@inlined
def _carry(work: Workspace, here: int, there: int) -> None:
    """Take what is in one cell to another. All between moves one cell back."""
    while here != there:
        cell = here if here < there else here - 1
        left, right = work.line[cell + 1], work.line[cell]
        price = work.prices[FROM_RIGHT if left else NOTHING, FROM_LEFT if right else NOTHING]
        _put(work, cell, left, right, price)
        here += 1 if here < there else -1


@inlined
def _copy(work: Workspace, signal: int, copy: int, towards: int) -> bool:
    """Bring the nearest empty cell, and leave `copy` beside `signal`, on the side of the cell `towards`."""
    here, way = work.places[signal], 1 if towards > work.places[signal] else -1
    for count in range(2, 2 * len(work.line)):
        side = -way if count & 1 else way
        there = here + side * (count >> 1)
        if 0 <= there < len(work.line) and work.line[there] == EMPTY:
            _carry(work, there, here + side)
            source = FROM_LEFT if side > 0 else FROM_RIGHT
            left, right = (signal, copy) if way > 0 else (copy, signal)
            _put(work, min(here, here + side), left, right, work.prices[source, source])
            return True
    return False


@inlined
def _kind(table: int) -> int:
    return AN_XOR if table == XOR else AN_AND


@inlined
def _do(work: Workspace, task: Ints) -> bool:
    a, b, options, token = task[A] >> 1, task[B] >> 1, task[OPTIONS], len(work.uses) - 2
    places, remaining = work.places, work.remaining
    work.marks[token], work.marks[token + 1] = a, b
    remaining[a] -= 1
    remaining[b] -= 1
    keep_a, keep_b = remaining[a] > 0, b != 0 and remaining[b] > 0
    # The pair can end with two values. Any further operand that is still needed must be copied first.
    excess = int(keep_a) + int(keep_b) - (0 if task[SECOND] else 1)
    both = excess > 1 or options & COPY_BOTH != 0
    copy_a = keep_a and (both or (excess > 0 and not (keep_b and options & COPY_B != 0)))
    copy_b = keep_b and (both or (excess > 0 and not copy_a))
    x, y = a, b
    if b == 0:
        copy_a, copy_b, y = False, False, token
    for turn in range(3):  # copy, meet, and copy
        if turn == 1 and b != 0:
            gap, way = abs(places[y] - places[x]) - 1, 1 if places[y] > places[x] else -1
            goal = places[x] + way * ((gap * task[MEETING] + EIGHTHS // 2) // EIGHTHS)
            _carry(work, places[x], goal)
            _carry(work, places[y], goal + way)
        elif (turn == 0) == (options & COPY_EARLY != 0) or turn == 2:
            for which in range(2):
                if (copy_b and y == b) if which else (copy_a and x == a) or (b == 0 and turn == 2):
                    towards = places[a] + (options & CROSSED) if b == 0 else places[x if which else y]
                    if not _copy(work, b if which else a, token + which, towards):
                        return False
                    if which:
                        y = token + 1
                    elif b != 0:
                        x = token
    cell, other, kind = min(places[x], places[y]), EMPTY, NOTHING
    if task[SECOND]:
        other, kind = task[SECOND], _kind(task[SECOND_TABLE])
    elif (keep_a and not copy_a) or (keep_b and not copy_b):
        other = a if keep_a and not copy_a else b
        kind = FROM_LEFT if places[other] == cell else FROM_RIGHT
    first = _kind(task[FIRST_TABLE])
    if options & CROSSED:
        _put(work, cell, other, task[FIRST], work.prices[kind, first])
    else:
        _put(work, cell, task[FIRST], other, work.prices[first, kind])
    return True


@inlined
def _copy_into(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inlined
def _swap_rows(tasks: Ints, row: int) -> None:
    for column in range(tasks.shape[1]):
        tasks[row, column], tasks[row + 1, column] = tasks[row + 1, column], tasks[row, column]


@inlined
def _feeds(earlier: Ints, later: Ints) -> bool:
    a, b, first, second = later[A] >> 1, later[B] >> 1, earlier[FIRST], earlier[SECOND]
    return bool(first == a or first == b or (second != 0 and (second == a or second == b)))  # noqa: SIM109


@inlined
def _reschedule(work: Workspace, tasks: Ints, row: int, way: int, count: int) -> None:
    """Move a task past `count` others. Those that must stay on their side of it go along."""
    low = high = row
    while count > 0 and 0 <= (other := high + 1 if way > 0 else low - 1) < len(tasks):
        is_tied = False
        for member in range(low, high + 1):
            is_tied |= _feeds(tasks[min(member, other)], tasks[max(member, other)])
        if is_tied:
            low, high = min(low, other), max(high, other)
        else:
            for member in range(high - low + 1):
                _swap_rows(tasks, high - member if way > 0 else other + member)
            low, high, count = low + way, high + way, count - 1


@inlined
def _regroup(work: Workspace, tasks: Ints, row: int) -> None:
    """Turn x and (y and z) into y and (x and z), if nothing else needs the inner gate. Likewise for xor."""
    side, table = _random(work.tally, 2), tasks[row, FIRST_TABLE]
    literal = tasks[row, side]
    if (
        tasks[row, SECOND]
        or work.uses[literal >> 1] != 1
        or not (table == XOR or (table == AND and ~literal & 1))
    ):
        return
    for inner in range(row):
        if (
            tasks[inner, FIRST] == literal >> 1
            and tasks[inner, FIRST_TABLE] == table
            and not tasks[inner, SECOND]
        ):
            place, outer = _random(work.tally, 2), tasks[row, 1 - side]
            if outer >> 1 != tasks[inner, 1 - place] >> 1:
                tasks[row, 1 - side], tasks[inner, place] = tasks[inner, place], outer
                for between in range(inner, row - 1):
                    _swap_rows(tasks, between)
            return


@inlined
def _rearrange(work: Workspace, line: Ints, whole: bool) -> None:
    """Move one entry of the line, or exchange two, or reverse a stretch."""
    tally = work.tally
    here, how = _random(tally, len(line)), _random(tally, 6 if whole else 1)
    reach = len(line) if _random(tally, 3) == 0 else 3
    there = min(max(here + _random(tally, 2 * reach + 1) - reach, 0), len(line) - 1)
    if how == 4:
        line[here], line[there] = line[there], line[here]
    elif how == 5:
        for step in range((abs(there - here) + 1) // 2):
            low, high = min(here, there) + step, max(here, there) - step
            line[low], line[high] = line[high], line[low]
    elif work.marks[line[here]] == 0:  # one that only later tasks need would drift
        way = 1 if there > here else -1
        for cell in range(here, there, way):
            line[cell], line[cell + way] = line[cell + way], line[cell]


@inlined
def _change(work: Workspace, line: Ints, tasks: Ints, freedom: int) -> None:
    tally = work.tally
    row, how = _random(tally, len(tasks)), _random(tally, 16 if freedom else 12)
    if how < 3:
        tasks[row, OPTIONS] ^= CROSSED
    elif how < 5:
        tasks[row, OPTIONS] = _random(tally, 16)
    elif how < 7:
        tasks[row, MEETING] = min(max(_random(tally, 3 * EIGHTHS) - EIGHTHS, 0), EIGHTHS)
        tasks[row, OPTIONS] ^= _random(tally, 2)
    elif how < 10:
        count = 1 + _random(tally, 1 + _random(tally, len(tasks) // 2 + 1))
        _reschedule(work, tasks, row, 2 * _random(tally, 2) - 1, count)
    elif how < 12:
        _regroup(work, tasks, row)
    else:
        _rearrange(work, line, freedom > 1)


@_kernel
def anneal_kernel(
    work: Workspace, lines: Ints, plans: Ints, freedom: int, temperature: float, trials: int
) -> None:
    """Of `lines` and `plans`, [0] is the one in hand, [1] the trial, and [2] the best so far.

    The first trial is the plan as it stands. With `freedom` 0 the line is fixed; with 1, its unmarked
    entries may move; with 2, all may.
    """
    tally, flat = work.tally, plans.reshape(3, plans.size // 3)
    for trial in range(trials):
        _copy_into(lines[1], lines[0])
        _copy_into(flat[1], flat[0])
        changes = 0 if trial == 0 else 1 + _random(tally, 4) // 3
        for _ in range(changes):
            _change(work, lines[1], plans[1], freedom)
        allowed = tally[NOW] + _tolerance(tally, temperature) if trial else INFEASIBLE
        _copy_into(work.line, lines[1])
        _copy_into(work.remaining, work.uses)
        _copy_into(work.busy, work.free_from)
        for cell in range(len(work.line)):
            work.places[work.line[cell]] = cell
        tally[PULSES] = tally[MOVES] = ticks = 0
        for row in range(plans.shape[1]):
            if tally[PULSES] > allowed or not _do(work, plans[1, row]):
                tally[PULSES] = INFEASIBLE
                break
        for cell in range(len(work.busy)):
            ticks = max(ticks, work.busy[cell])
        cost = tally[PULSES] + _TICK_WEIGHT * ticks
        if cost <= allowed or trial == 0:
            tally[NOW] = cost
            for kept in range(0, 3 if cost < tally[BEST] else 1, 2):
                _copy_into(lines[kept], lines[1])
                _copy_into(flat[kept], flat[1])
            tally[BEST] = min(tally[BEST], cost)


@_kernel
def polarity_kernel(
    costs: Ints,
    entries: Ints,
    touches: Ints,
    choices: Ints,
    modes: Ints,
    tally: Ints,
    temperature: float,
    sweeps: int,
) -> None:
    """Anneal `modes`, each below its entry in `choices`. An instruction's price is costs[its entry].

    touches[stretch] has two pairs: an instruction at one end of it, and what a unit of its mode adds to that entry.
    """
    for _ in range(sweeps):
        for stretch in range(len(modes)):
            shift = _random(tally, choices[stretch]) - modes[stretch]
            if choices[stretch] > 1 and shift:
                rise = 0
                for end in range(2):
                    entry = entries[touches[stretch, end, 0]]
                    rise += costs[entry + shift * touches[stretch, end, 1]] - costs[entry]
                if rise <= _tolerance(tally, temperature):
                    modes[stretch] += shift
                    for end in range(2):
                        entries[touches[stretch, end, 0]] += shift * touches[stretch, end, 1]
