"""Inputs and outputs as people give and read them: a bus is one number."""

import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Ints
from spodsim.core.parameters import plain
from spodsim.core.values import tidy

Values = dict[str, int | str | None]  # by bus or lone bit. A row is text; None has a cell that holds no bit


def buses(names: Iterable[str]) -> dict[str, list[int]]:
    """The places, among `names`, of the bits of each bus or lone bit."""
    found: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        bit = re.fullmatch(r"(\S+)\[-?\d+\]", name)
        found.setdefault(bit[1] if bit else name, []).append(place)
    return found


def as_values(names: Iterable[str], bits: Sequence[int] | Ints, is_row: bool) -> Values:
    values: Values = {}
    for bus, places in buses(names).items():
        text = "".join("01?"[bits[place]] for place in places)
        values[bus] = text if is_row else None if "?" in text else int(text[::-1], 2)
    return values


def shown(values: Values) -> str:
    return ", ".join(f"{name} = {'?' if value is None else value}" for name, value in values.items())


def assignments(given: object) -> list[tuple[str, str]]:
    """The (name, value) pairs of a mapping, or of text such as "a=5, b=9"."""
    if isinstance(given, Mapping):
        values = (plain(value) for value in given.values())
        texts = (str(int(value) if isinstance(value, bool) else value) for value in values)
        return list(zip(map(str, given), texts, strict=True))
    pairs, text = [], tidy("set", given)
    if text == (typed := " ".join(str(given).split())).lower():
        text = typed  # Verilog may have both a and A
    for item in filter(None, re.split("[,; ]", re.sub(" ?= ?", "=", text))):
        if not (pair := re.fullmatch(r"([\w.$\[\]-]+)=(-?\w+)", item)):
            raise InputError("set", f"{quoted(item)} is not a name and a value; write a=5, b=9")
        pairs.append((pair[1], pair[2]))
    return pairs


def values_text(given: object) -> str | None:
    """In standard form. Whether the names are a circuit's inputs is seen when it is played."""
    text = ", ".join(f"{name}={value}" for name, value in assignments(given))
    return ", ".join(f"{name}={value}" for name, value in assignments(text)) or None


def as_bits(names: Sequence[str], given: object, is_row: bool) -> list[int]:
    """One bit for each of `names`. Those that are not given are 0."""
    known = {name: [place] for place, name in enumerate(names)} | buses(names)
    bits: dict[int, int] = {}
    for name, text in assignments(given):
        matches = [name] if name in known else [each for each in known if each.lower() == name.lower()]
        if len(matches) != 1:
            listed = list(buses(names))
            cure = f"use {', '.join(listed[:12])}{', …' * (len(listed) > 12)}"
            raise InputError("set", f"there is no input {quoted(name)}; {cure}")
        places = known[matches[0]]
        if bits.keys() & places:
            raise InputError("set", f"{quoted(name)} is set twice; keep one value")
        bits |= zip(places, (_row if is_row else _number)(name, text, len(places)), strict=True)
    return [bits.get(place, 0) for place in range(len(names))]


def _row(name: str, text: str, width: int) -> list[int]:
    if not re.fullmatch(f"(0b)?[01]{{{width}}}", text):
        example = f"{name}={'1'.rjust(min(width, 40), '0')}"
        raise InputError(
            "set", f"{quoted(text)} is not {width} bits; give each from the left, as in {example}"
        )
    return [int(bit) for bit in text[-width:]]


def _number(name: str, text: str, width: int) -> list[int]:
    try:
        number = int(text, 0)  # it refuses 0101, which could be read two ways
    except ValueError:
        raise InputError("set", f"{quoted(text)} is not a plain number; write 5, 0b101 or 0x5") from None
    if not 0 <= number < 2**width:
        raise InputError("set", f"{quoted(text)} does not fit {name}; give 0 to {2**width - 1:,}")
    return [number >> place & 1 for place in range(width)]


def usual(width: int, is_row: bool, seed: int) -> list[int]:
    """The input that is played if none is given: a seeded one, or a row with a single 1."""
    if is_row:
        return [int(place == width // 2) for place in range(width)]
    return [int(bit) for bit in np.random.default_rng(seed).integers(2, size=width)]


def sample(names: Sequence[str], count: int, seed: int) -> Ints:
    """Every input if there are no more than `count`. Otherwise that many, all different, seeded.

    The first are extremes that chance would miss: all 1s, and each wide bus full while the others
    are 1, which is an adder's longest carry.
    """
    width = len(names)
    if 2**width <= count:
        return np.arange(2**width)[:, None] >> np.arange(width) & 1
    random, wide = np.random.default_rng(seed), [each for each in buses(names).values() if len(each) > 1]
    extremes = [{*full, *(each[0] for each in wide)} for full in wide[:2]] + [set(range(width))]
    rows = dict.fromkeys(
        tuple(int(place in ones) for place in range(width)) for ones in extremes[: count // 4]
    )
    while len(rows) < count:
        rows.setdefault(tuple(random.integers(2, size=width).tolist()))
    return np.array(list(rows)).reshape(count, width)


def packed(rows: Ints) -> tuple[list[int], int]:
    """Each column as the bits of one number, and the column of 1s."""
    columns = np.packbits(rows.T.astype(bool), axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in columns], 2 ** len(rows) - 1


def unpacked(columns: Sequence[int], count: int) -> Ints:
    data = b"".join(column.to_bytes(count // 8 + 1, "little") for column in columns)
    table = np.frombuffer(data, np.uint8).reshape(len(columns), -1)
    return np.unpackbits(table, axis=1, count=count, bitorder="little").T
