"""Circuits as two-input gates.

Signal 0 is the constant 0, the inputs follow, and then the gates. A *literal* is
twice a signal, plus 1 for its negation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from spodsim.circuits.instructions import AND, XOR, negated_if
from spodsim.core.errors import InputError

Gate = tuple[int, int, int]  # AND or XOR, and two literals

MOST_GATES, MOST_PORTS = 5000, 512


@dataclass(frozen=True)
class Netlist:
    """The bits of a bus are listed from the least significant."""

    inputs: tuple[str, ...]
    gates: tuple[Gate, ...]  # each after its operands
    outputs: Mapping[str, int]  # literals

    @property
    def first_gate(self) -> int:
        return len(self.inputs) + 1

    def values(self, columns: Sequence[int], true: int) -> list[int]:
        """The outputs, given the inputs. Each number holds one case in each of the bits of `true`."""
        values = [0, *columns]

        def of(literal: int) -> int:
            return negated_if(literal & 1, values[literal >> 1], true)

        for kind, a, b in self.gates:
            values.append(of(a) & of(b) if kind == AND else of(a) ^ of(b))
        return [of(literal) for literal in self.outputs.values()]


class Builder:
    """Makes each gate once, and none whose value is a constant or one of its operands."""

    def __init__(self, inputs: Sequence[str]) -> None:
        self.inputs = tuple(inputs)
        self.literals = {name: 2 * signal for signal, name in enumerate(inputs, 1)}
        self._gates: dict[Gate, int] = {}

    def _gate(self, gate: Gate) -> int:
        return self._gates.setdefault(gate, 2 * (len(self.inputs) + 1 + len(self._gates)))

    def both(self, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a == 0 or a == b ^ 1:
            return 0
        return b if a in (1, b) else self._gate((AND, a, b))

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def differ(self, a: int, b: int) -> int:
        negated, (a, b) = (a ^ b) & 1, sorted((a & ~1, b & ~1))
        return (0 if a == b else b if a == 0 else self._gate((XOR, a, b))) ^ negated

    def join(self, kind: int, a: int, b: int) -> int:
        return self.both(a, b) if kind == AND else self.differ(a, b)

    def select(self, which: int, if_zero: int, if_one: int) -> int:
        if if_zero == if_one:
            return if_zero
        return self.either(self.both(which ^ 1, if_zero), self.both(which, if_one))

    def full_adder(self, a: int, b: int, carry: int) -> tuple[int, int]:
        """As two half adders, since the two gates of one are a single instruction."""
        half = self.differ(a, b)
        return self.differ(half, carry), self.either(self.both(a, b), self.both(half, carry))

    def finished(self, outputs: Mapping[str, int]) -> Netlist:
        return rebuilt(self.inputs, {literal >> 1: gate for gate, literal in self._gates.items()}, outputs)


def rebuilt(inputs: Sequence[str], gates: Mapping[int, Gate], outputs: Mapping[str, int]) -> Netlist:
    """The gates that the outputs need, depth first. `gates` maps signals to theirs, in any order but with no loop."""
    builder, new = Builder(inputs), {signal: 2 * signal for signal in range(len(inputs) + 1)}
    waiting = [literal >> 1 for literal in reversed(list(outputs.values()))]
    while waiting:
        if waiting[-1] in new:
            waiting.pop()
            continue
        kind, a, b = gates[waiting[-1]]
        if missing := [literal >> 1 for literal in (b, a) if literal >> 1 not in new]:
            waiting += missing
        else:
            new[waiting.pop()] = builder.join(kind, new[a >> 1] ^ (a & 1), new[b >> 1] ^ (b & 1))
    literals = {name: new[literal >> 1] ^ (literal & 1) for name, literal in outputs.items()}
    if len(builder._gates) < len(new) - len(inputs) - 1:  # some merged, and may have left others unused
        return builder.finished(literals)
    return Netlist(builder.inputs, tuple(builder._gates), literals)


def every_case(inputs: int) -> tuple[list[int], int]:
    """The columns of a truth table, and the column of 1s. In case i, input j has bit j of i."""
    true = (1 << 2**inputs) - 1
    runs = (2**place for place in range(inputs))
    # Dividing by 2^run + 1 leaves `run` 1s, `run` 0s, and so on.
    return [true // (2**run + 1) << run for run in runs], true


def refuse_size(field: str, gates: int, ports: int = 0) -> None:
    if gates > MOST_GATES:
        raise InputError(
            field, f"it has {gates:,} gates, and {MOST_GATES:,} is the most; compile a part of it"
        )
    if ports > MOST_PORTS:
        raise InputError(
            field, f"it has {ports:,} inputs and outputs, and {MOST_PORTS} is the most; use fewer"
        )
