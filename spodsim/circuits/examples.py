"""Circuits of any width, by name."""

from collections.abc import Callable
from functools import reduce

from spodsim.circuits.netlist import Builder, Netlist


def _buses(width: int, *names: str) -> tuple[Builder, list[list[int]]]:
    builder = Builder([f"{name}[{bit}]" for name in names for bit in range(width)])
    return builder, [[builder.literals[f"{name}[{bit}]"] for bit in range(width)] for name in names]


def _bus(name: str, literals: list[int]) -> dict[str, int]:
    return {f"{name}[{bit}]": literal for bit, literal in enumerate(literals)}


def _sum(builder: Builder, a: list[int], b: list[int]) -> list[int]:
    carry, bits = 0, []
    for x, y in zip(a, b, strict=True):
        bit, carry = builder.full_adder(x, y, carry)
        bits.append(bit)
    return [*bits, carry]


def adder(width: int) -> Netlist:
    builder, (a, b) = _buses(width, "a", "b")
    return builder.finished(_bus("s", _sum(builder, a, b)))


def multiplier(width: int) -> Netlist:
    builder, (a, b) = _buses(width, "a", "b")
    done, upper = [], [0] * width
    for y in b:
        lowest, *upper = _sum(builder, [builder.both(x, y) for x in a], upper)
        done.append(lowest)
    return builder.finished(_bus("p", done + upper))


def comparator(width: int) -> Netlist:
    builder, (a, b) = _buses(width, "a", "b")
    less, equal = 0, 1
    for x, y in zip(a, b, strict=True):
        same = builder.differ(x, y) ^ 1
        less, equal = (
            builder.either(builder.both(x ^ 1, y), builder.both(same, less)),
            builder.both(same, equal),
        )
    return builder.finished({"less": less, "equal": equal, "greater": builder.either(less, equal) ^ 1})


def parity(width: int) -> Netlist:
    builder, (a,) = _buses(width, "a")
    return builder.finished({"odd": reduce(builder.differ, a)})


# Each with the greatest width that keeps it within the limits on gates and ports.
EXAMPLES: dict[str, tuple[Callable[[int], Netlist], int]] = {
    "adder": (adder, 170),
    "multiplier": (multiplier, 29),
    "comparator": (comparator, 254),
    "parity": (parity, 511),
}
