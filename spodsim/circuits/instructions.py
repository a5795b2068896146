"""Cells, the instructions on two neighbouring ones, and an instruction set as text.

A function of the pair (a, b) is a *table* of four bits, of which bit 2a + b is its value. An
instruction is named by its *effect*: the tables of what the left and the right cell end up holding.
"""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Model
from spodsim.core.results import Result
from spodsim.core.values import counted, show_number
from spodsim.logic.steps import PulseStep, parse_steps

Effect = tuple[int, int]
Pulses = Mapping[Effect, tuple[PulseStep, ...]]  # the pair's sites count from 1

CELL = 5  # sites
LEFT, RIGHT, TRUE = 0b1100, 0b1010, 0b1111
AND, XOR = LEFT & RIGHT, LEFT ^ RIGHT
NOTHING: Effect = (LEFT, RIGHT)
EFFECTS: list[Effect] = list(itertools.product(range(16), range(16)))
TABLE_NAMES = (
    "0", "a nor b", "not a and b", "not a", "a and not b", "not b", "a xor b", "a nand b",
    "a and b", "a xnor b", "b", "not a or b", "a", "a or not b", "a or b", "1",
)  # fmt: skip
MOST_CHARACTERS = 100_000


def applied(table: int, a: int, b: int, true: int = TRUE) -> int:
    """The function `table` of a and b, which hold one case in each of the bits of `true`."""
    result = 0
    for place, (x, y) in enumerate(itertools.product((a ^ true, a), (b ^ true, b))):
        if table >> place & 1:
            result |= x & y
    return result


def negated_if(condition: object, table: int, true: int = TRUE) -> int:
    return table ^ true if condition else table


def images(effect: Effect) -> tuple[int, ...]:
    """What each value 2a + b of the pair becomes."""
    return tuple(2 * (effect[0] >> value & 1) + (effect[1] >> value & 1) for value in range(4))


def name_of(effect: Effect) -> str:
    return ", ".join(TABLE_NAMES[table] for table in effect)


def symbol_of(table: int | None) -> str:
    """Of the gate with this table, up to negations."""
    return "" if table is None else "⊕" if table in (XOR, XOR ^ TRUE) else "&"


def composed(pulses: Pulses) -> dict[Effect, tuple[PulseStep, ...]]:
    """The shortest way to each effect that these instructions can have, one after another."""
    after = {(a, b): [applied(table, a, b) for table in range(16)] for a, b in EFFECTS}
    best = {**pulses, NOTHING: ()}
    changed = list(best)
    while changed:
        firsts, changed = sorted(set(changed)), []
        for first in firsts:
            then = after[first]
            for (left, right), steps in pulses.items():
                effect = (then[left], then[right])
                if effect not in best or len(best[first]) + len(steps) < len(best[effect]):
                    best[effect] = best[first] + steps
                    changed.append(effect)
    return dict(sorted(best.items()))


@dataclass(frozen=True, repr=False)
class InstructionSet(Result):
    """Pulses for each of the 256 things that can be done to two neighbouring cells, of five sites each.

    Attributes:
        model, amplitude, margin: The rates and the A at which they were checked, and the share by which A and tau
            may be off.
        encoding: The strings of a cell that holds 0, and of one that holds 1.
        pulses: The steps on the pair's ten sites, by the truth tables of what the two cells then hold.
        settling, clock: The periods that the slowest pulse takes to die away, and from one pulse to the next.
        searched, verdict: False for a set that was given as text; and its origin in words.
        text: The set as a file, which `compile_circuit` takes as `instructions`.

    Limits: A set belongs to its parameters. Its instructions are short, but not proved shortest.

    >>> instructions = compile_circuit(Model(), "not a", plays=0).instructions
    >>> len(instructions.pulses), instructions.searched
    (256, True)
    """

    model: Model
    amplitude: float
    margin: float
    encoding: tuple[str, str]
    pulses: Pulses
    settling: float
    clock: float
    searched: bool

    @property
    def text(self) -> str:
        rates = {**self.model.settings(), "amplitude": self.amplitude, "margin": self.margin}
        del rates["n"], rates["topology"]
        return (
            "# Instructions for spodsim. Each line is what (a, b) becomes, and the pulses on the pair's ten sites.\n"
            f"# Checked at {', '.join(f'{name} = {show_number(value)}' for name, value in rates.items())}\n"
        ) + written(self.encoding, self.pulses)

    @property
    def verdict(self) -> str:
        origin = "found by search" if self.searched else "given, not searched for, and checked"
        return (
            f"The instructions were {origin} at these parameters, with a margin of {self.margin * 100:g}%. "
            f"A cell holds 0 as {self.encoding[0]} and 1 as {self.encoding[1]}. The slowest pulse settles in "
            f"{self.settling:g} periods, so the clock ticks every {self.clock:g}."
        )

    def records(self) -> list[dict[str, Any]]:
        return [
            {"becomes": name_of(effect), "pulses": len(steps), "sequence": "; ".join(map(str, steps))}
            for effect, steps in self.pulses.items()
        ]

    def _summary(self) -> str:
        longest = counted(max(map(len, self.pulses.values())), "pulse")
        return f"{len(self.pulses)} instructions of at most {longest}, clock {self.clock:g} periods"


def written(encoding: tuple[str, str], pulses: Pulses) -> str:
    lines = [f"{name_of(effect)}: {'; '.join(map(str, steps))}" for effect, steps in pulses.items() if steps]
    return "\n".join([f"cells: {', '.join(encoding)}", *lines, ""])


def read_instructions(text: object) -> tuple[tuple[str, str], dict[Effect, tuple[PulseStep, ...]]]:
    """The encoding and the instructions of a text, not yet checked in the equations.

    A slash may stand for a line break, so that a set fits a box of one line.
    """
    if not isinstance(text, str) or len(text) > MOST_CHARACTERS:
        raise InputError(
            "instructions", f"{quoted(text)} is not an instruction set; give the text of a saved one"
        )
    encoding, pulses = None, {}
    for number, line in enumerate(re.sub("#.*", "", text.lstrip("\ufeff")).replace("/", "\n").split("\n"), 1):
        head, _, body = " ".join(line.lower().split()).partition(":")
        names = [name.strip() for name in head.split(",")]
        try:
            if names == ["cells"] and encoding is None:
                encoding = _encoding(body)
            elif len(names) == 2 and set(names) <= set(TABLE_NAMES):
                effect = (TABLE_NAMES.index(names[0]), TABLE_NAMES.index(names[1]))
                if effect in pulses:
                    raise InputError("", f"({name_of(effect)}) appears twice; keep one")
                pulses[effect] = _steps(body)
            elif line.strip():
                raise InputError("", f"{quoted(line.strip())} is out of place; write a, a: 2,5,7 tau=0.01")
        except InputError as error:
            raise InputError("instructions", f"line {number}: {error.problem}") from None
    if encoding is None:
        raise InputError("instructions", "the cells are not named; add a line such as cells: 01101, 00101")
    return encoding, pulses


def on_one_line(text: object) -> str:
    """An instruction set in standard form, for a link."""
    return " / ".join(written(*read_instructions(text)).splitlines())


def _encoding(text: str) -> tuple[str, str]:
    found = re.fullmatch(rf" ?([01]{{{CELL}}}) ?, ?([01]{{{CELL}}})", text)
    if not found or found[1] == found[2]:
        raise InputError("", f"give two different strings of {CELL} bits, as in cells: 01101, 00101")
    return found[1], found[2]


def _steps(text: str) -> tuple[PulseStep, ...]:
    steps = parse_steps("", text, 2 * CELL)
    if any(step.negative or step.amplitude is not None or not step.tau for step in steps):
        raise InputError("", "a circuit's pulses share one amplitude; give each only its sites and its tau=")
    return steps
