"""Find an instruction set, or check one that is given. docs/circuits.md has the method."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from spodsim.circuits import instructions
from spodsim.circuits.instructions import EFFECTS, Effect, InstructionSet, Pulses, composed, images, name_of
from spodsim.circuits.pairs import LOST, PAIR, Pair, clock_for
from spodsim.core import patterns
from spodsim.core.errors import InputError, TooMuchWork
from spodsim.core.model import Ints, Model, Pulse
from spodsim.core.values import counted, show_number
from spodsim.engine.cache import cache_root, source_digest
from spodsim.engine.driver import Runner
from spodsim.logic.programs.moves import remembered, scaled
from spodsim.logic.progress import WHOLE
from spodsim.logic.steps import PulseStep

# Tried in turn. The first reaches half as many strings as the last, and its instructions are no longer.
ENCODINGS = (("01101", "00101"), ("01001", "00101"), ("01001", "01011"))
_MIRRORED = str.maketrans("01", "10")  # a negative pulse does to 0s what a positive one does to 1s
_GUARD = 0.005  # added to the margin: in a circuit a pulse meets an array that is not quite at rest
_MOST_LIT = 5  # sites in a pulse. More would add two thirds to the table, and shorten hardly any instruction
_MOST_STRINGS, _USUAL_STRINGS = 40, 27
_WIDTH, _DEPTH = 70_000, 7  # of the search over images
_IMAGES_AT_ONCE = 200
_MOST_SEARCHES = 4
_MOST_CACHED = 200  # sets, of about 15 kB each
_SOURCES = source_digest(Path(__file__).parents[1]) + "".join(
    hashlib.sha256(Path(__file__).with_name(f"{name}.py").read_bytes()).hexdigest()
    for name in ("instructions", "pairs", "search")
)

Found = tuple[tuple[str, str], Pulses, float]  # the encoding, every instruction, and their settling time


def instruction_set(
    model: Model, amplitude: float, lengths: Sequence[float], margin: float, text: str | None,
    runner: Runner, most_work: float,
) -> InstructionSet:  # fmt: skip
    """For the rates of `model`: the set in `text`, once it is checked, or else the one that a search finds."""
    model = replace(model, n=Model.n, topology="ring", mismatch=0.0, mismatch_seed=0, noise=0.0)
    # The reference method would take an hour here. It plays the finished circuit, which is the real test.
    runner = replace(runner, method="fast", time_limit=runner.periods)
    if runner.executor:  # it makes a thousand short calls, which are not worth sending away
        runner = replace(runner, executor=None, threads=None)
    given = None if text is None else instructions.read_instructions(text)
    key = repr((_SOURCES, model, amplitude, margin, runner.periods, given or tuple(lengths)))
    path = cache_root() / "instructions" / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.txt"

    def find() -> Found:
        if found := _recalled(path):
            return found
        taus = [step.tau or 0.0 for steps in given[1].values() for step in steps] if given else lengths
        longest = scaled(Pulse(amplitude, max(taus, default=0.0)), (1 + margin + _GUARD,) * 2)
        runs = 80 * len(taus) if given else _USUAL_STRINGS * 2**PAIR * len(taus)
        if runs * runner.plan(replace(model, n=15), longest, "exact").cost() > most_work:
            raise TooMuchWork("lengths", "the instructions would take too long to find; use fewer lengths")
        with runner.watching():
            if given:
                found = _checked(Pair(model, amplitude, given[0], runner.silent()), given[1], margin)
            else:
                found = _searched(model, amplitude, lengths, margin, runner)
        _keep(path, found)
        return found

    found = remembered(path, find, runner)  # so that a class that asks at once waits for one search
    return InstructionSet(model, amplitude, margin, *found, clock_for(found[2]), searched=given is None)


def _checked(pair: Pair, pulses: Pulses, margin: float) -> Found:
    cure = "a set belongs to its parameters, so restore them, or leave it out and one is searched for"
    if not pair.holds_its_values():
        cells = " and ".join(pair.encoding)
        raise InputError("instructions", f"the cells {cells} are not stable here; {cure}")
    wrong, met = pair.followed(pulses, margin)
    if wrong:
        problem = f"{len(wrong)} of the {len(pulses)} fail here within the margin, the first being"
        raise InputError("instructions", f"{problem} ({name_of(wrong[0])}); {cure}")
    every = composed(pulses)
    if missing := [effect for effect in EFFECTS if effect not in every]:
        problem = f"they cannot make ({name_of(missing[0])}), nor {counted(len(missing) - 1, 'other')}"
        raise InputError("instructions", f"{problem}; give at least a swap, a not, an xor and a nand")
    return pair.encoding, every, pair.settling(met, margin)


def _searched(
    model: Model, amplitude: float, lengths: Sequence[float], margin: float, runner: Runner
) -> Found:
    most, done, wider = None, 0.0, margin + _GUARD

    def advance() -> None:
        """How many strings are to come is not known, so the bar slows down as it nears its end."""
        nonlocal done
        done += min(0.8 / _USUAL_STRINGS, (1 - done) / 8)
        runner.report(int(done * WHOLE), WHOLE)

    for zero, one in ENCODINGS:
        encoding = (zero.translate(_MIRRORED), one.translate(_MIRRORED)) if amplitude < 0 else (zero, one)
        pair = Pair(model, amplitude, encoding, runner.silent())
        if pair.holds_its_values():
            every = _instructions(pair, lengths, wider, advance)
            if len(every) == len(EFFECTS):
                return encoding, every, pair.settling(pair.followed(every, wider)[1], wider)
            most = max(most or 0, len(every))
    if most is None:
        problem = f"exists at dv = {show_number(model.dv)}, since no cell is stable"
        cure = "try dv from 0.002 to 0.003, with the other rates at the paper's"
        raise InputError("dv", f"no complete instruction set {problem}; {cure}")
    problem = f"no complete instruction set was found: these pulses give {most} of the 256 instructions"
    cure = "try more and longer lengths, another amplitude or a smaller margin"
    raise InputError("lengths", f"{problem}; {cure}")


def _instructions(pair: Pair, lengths: Sequence[float], margin: float, advance: Callable[[], None]) -> Pulses:
    """The table saw two cases of each entry. One that the full check catches out is struck, and the search repeated."""
    strings, steps, table = _tabulate(pair, lengths, margin, advance)
    rows = {string: row for row, string in enumerate(strings)}
    columns = {step: column for column, step in enumerate(steps)}
    right: dict[Effect, tuple[PulseStep, ...]] = {}
    for _ in range(_MOST_SEARCHES):
        paths = _shortest_paths(table, set(EFFECTS) - set(right), pair.runner)
        pulses = {effect: tuple(steps[move] for move in path) for effect, path in paths.items()}
        wrong, met = pair.followed(pulses, margin)
        right |= {effect: found for effect, found in pulses.items() if effect not in wrong}
        advance()
        if not wrong:
            break
        for (string, step), ends in met.items():
            if string in rows and ends != {strings[table[rows[string], columns[step]]]}:
                table[rows[string], columns[step]] = LOST
    return composed(right)


def _tabulate(
    pair: Pair, lengths: Sequence[float], margin: float, advance: Callable[[], None]
) -> tuple[list[int], list[PulseStep], Ints]:
    """The strings that the pair can reach, every pulse, and table[string, pulse]: an index, or LOST.

    An entry is run twice: at the strongest corner beside the neighbours whose v helps the pulse, and at the
    weakest beside the others.
    """
    masks = patterns.unpack(np.arange(1, 2**PAIR), PAIR)
    masks = np.concatenate([masks[masks.sum(axis=1) == size] for size in range(1, _MOST_LIT + 1)])
    hinders, helps = sorted(pair.encoding, key=lambda cell: cell.count("1") * pair.amplitude)
    strings, rows = list(pair.values), []
    for string in strings:  # it grows
        row, starts = [], np.full(len(masks), string)
        for tau in lengths:
            ends = pair.ends(starts, masks, tau, helps, (1 + margin,) * 2)
            kept = np.flatnonzero(ends != LOST)
            again = pair.ends(starts[kept], masks[kept], tau, hinders, (1 - margin,) * 2)
            ends[kept[again != ends[kept]]] = LOST
            row.append(ends)
        rows.append(np.concatenate(row))
        new = [end for end in np.unique(rows[-1]).tolist() if end not in (LOST, *strings)]
        strings += new[: _MOST_STRINGS - len(strings)]
        advance()
    index = np.full(2**PAIR + 1, LOST)
    index[strings] = np.arange(len(strings))
    steps = [PulseStep(patterns.masked_sites(mask), tau=tau) for tau in lengths for mask in masks]
    return strings, steps, index[np.array(rows)]


def _shortest_paths(table: Ints, wanted: set[Effect], runner: Runner) -> dict[Effect, tuple[int, ...]]:
    """Breadth first over images: the four strings that the pair's four values have become."""
    moves = np.sort(np.unique(table, axis=1, return_index=True)[1])
    base = len(table) + 1
    shape, ends = (base,) * 4, (table[:, moves] % base).astype(np.int32)  # LOST becomes the last string
    digits = [ends * base**power for power in (3, 2, 1, 0)]
    goals = {effect: int(np.ravel_multi_index(images(effect), shape)) for effect in sorted(wanted)}
    start = int(np.ravel_multi_index(range(4), shape))
    is_new = np.pad(np.ones((len(table),) * 4, bool), (0, 1)).ravel()
    is_new[start] = False
    parents, last_moves = np.zeros((2, base**4), np.int32)
    level, targets = np.array([start]), np.array(list(goals.values()))
    for _ in range(_DEPTH):
        found = [level[:0]]
        for first in range(0, len(level), _IMAGES_AT_ONCE):
            if not is_new[targets].any():
                break
            runner.check()
            some = level[first : first + _IMAGES_AT_ONCE]
            a, b, c, d = np.unravel_index(some, shape)
            children = (digits[0][a] + digits[1][b] + digits[2][c] + digits[3][d]).ravel()
            places = np.flatnonzero(is_new.take(children))
            new, firsts = np.unique(children[places], return_index=True)
            parent, move = np.divmod(places[firsts], len(moves))
            is_new[new], parents[new], last_moves[new] = False, some[parent], moves[move]
            found.append(new)
        level = np.concatenate(found)[:_WIDTH]

    def path(image: int) -> tuple[int, ...]:
        return () if image == start else (*path(parents[image]), int(last_moves[image]))

    return {effect: path(image) for effect, image in goals.items() if not is_new[image]}


def _seal(path: Path, body: str) -> str:
    return hashlib.sha256(f"{path.name}{body}".encode()).hexdigest()


def _recalled(path: Path) -> Found | None:
    """A file that is missing, cut or edited costs a search and nothing else."""
    try:
        seal, body = path.read_text("ascii").split("\n", 1)
    except (OSError, ValueError):
        return None
    if seal != _seal(path, body):
        return None
    settling, text = body.split("\n", 1)
    encoding, pulses = instructions.read_instructions(text)
    return encoding, composed(pulses), float(settling)


def _keep(path: Path, found: Found) -> None:
    body = f"{found[2]}\n{instructions.written(*found[:2])}"
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=path.parent, delete=False) as draft:
            draft.write(f"{_seal(path, body)}\n{body}")
        os.replace(draft.name, path)  # in one move, so readers need no lock
        for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-_MOST_CACHED]:
            old.unlink()
