"""Bit strings: rotations, defects, energy and tilings. Nothing here simulates."""

import re
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Bools, Ints, Model
from spodsim.core.parameters import plain
from spodsim.core.values import plain_bits

REGIMES = ("synchronous", "antiphase", "chimera", "oscillating", "unsettled", "diverged")
BALANCES = ("more 1s", "equal", "fewer 1s")


class HasBits(Protocol):
    @property
    def bits(self) -> str: ...


Bits = str | HasBits  # what a caller may give for a string: "0101", "0b0101" or a State


def is_bits(outcome: str) -> bool:
    """Whether an outcome is a bit string rather than a regime."""
    return outcome[:1] in ("0", "1")


def is_uniform(bits: str) -> bool:
    return len(set(bits)) == 1


def short(outcome: str, most: int = 24) -> str:
    return outcome if len(outcome) <= most else f"{outcome[: most - 1]}…"


def checked_bits(model: Model, bits: object, field: str = "state") -> str:
    source, bits = getattr(bits, "model", None), plain_bits(bits)  # a State has a model
    if not isinstance(bits, str) or not re.fullmatch("[01]+", bits):
        raise InputError(field, f"{quoted(bits)} is not a bit string; use only 0 and 1, as in '0101'")
    if len(bits) != model.n:
        raise InputError(
            field, f"it has {len(bits)} bits but n is {model.n}; give {model.n} bits, or set n to {len(bits)}"
        )
    if isinstance(source, Model) and source.names:
        return "".join(bits[site] for site in matching_sites(source, model, field))
    return bits


def matching_sites(source: Model, model: Model, field: str = "state") -> list[int]:
    """For each site of `model`, the site of `source` whose values it takes: the one of its name, or else its number."""
    places = {name: site for site, name in enumerate(source.names)}
    if places and places.keys() == set(model.names):
        return [places[name] for name in model.names]
    for site, name in enumerate(model.names):
        if source.n == model.n and places.get(name, site) != site:
            problem = f"{quoted(name)} is site {places[name] + 1} there but {site + 1} here"
            cure = "give plain bits or arrays (u, v), in this graph's order"
            raise InputError(field, f"its graph has other nodes, and {problem}; {cure}")
    return list(range(source.n))


def name_of(model: Model, outcome: object, field: str = "outcome") -> str:
    """A caller's outcome under its name: a regime, or a string that is checked and folded."""
    outcome = plain(outcome)
    return str(outcome) if outcome in REGIMES else folded(model, checked_bits(model, outcome, field))


def checked_sites(model: Model, sites: Iterable[int], field: str = "sites") -> tuple[int, ...]:
    """Site numbers, sorted and without repeats."""
    sites = plain(sites)
    if isinstance(sites, str) or not isinstance(sites, Iterable):
        raise InputError(field, f"{quoted(sites)} is not a list; give site numbers, as in (2, 4, 6)")
    listed = [plain(site) for site in sites]
    for site in listed:
        if isinstance(site, bool) or site not in range(1, model.n + 1):
            raise InputError(field, f"there is no site {quoted(site)}; sites count from 1 to {model.n}")
    return tuple(sorted({int(site) for site in listed}))


def to_array(strings: Sequence[str], n: int) -> Bools:
    high: Bools = np.frombuffer("".join(strings).encode(), np.uint8).reshape(len(strings), n) == ord("1")
    return high


def to_strings(high: Bools) -> list[str]:
    n = high.shape[1]
    text = (high.astype(np.uint8) + ord("0")).tobytes().decode()
    return [text[first : first + n] for first in range(0, len(text), n)]


def site_mask(n: int, sites: Iterable[int]) -> Bools:
    mask = np.zeros(n, bool)
    mask[[site - 1 for site in sites]] = True
    return mask


def masked_sites(mask: Bools) -> tuple[int, ...]:
    return tuple(int(site) + 1 for site in np.flatnonzero(mask))


def unpack(numbers: Ints, n: int) -> Bools:
    """Whole numbers as masks: bit i of a number is site i + 1."""
    masks: Bools = np.unpackbits(
        numbers.astype("<u8").view(np.uint8).reshape(-1, 8), axis=1, count=n, bitorder="little"
    ).view(bool)
    return masks


def smallest_shift(bits: str) -> int:
    """How far to rotate left to get the smallest rotation."""
    n, doubled = len(bits), bits + bits
    lead = "0"  # the smallest rotation starts with the longest block of zeros
    while len(lead) < n and lead + "0" in doubled:
        lead += "0"
    period = doubled.find(bits, 1)
    starts = (match.start() for match in re.finditer(lead, doubled[: period + len(lead) - 1]))
    return min(starts, key=lambda start: doubled[start : start + n], default=0)


def flipped(bits: str, site: int) -> str:
    return bits[: site - 1] + "10"[int(bits[site - 1])] + bits[site:]


def differing_sites(one: str, other: str) -> list[int] | None:
    """None unless both outcomes are strings, of one length."""
    if not (is_bits(one) and is_bits(other) and len(one) == len(other)):
        return None
    return [site for site, (a, b) in enumerate(zip(one, other, strict=True), 1) if a != b]


def rotated(bits: str, shift: int) -> str:
    return bits[shift:] + bits[:shift]


def folded(model: Model, outcome: str) -> str:
    """The name of an outcome: on a ring of equal sites, a string's smallest rotation."""
    return rotated(outcome, smallest_shift(outcome)) if model.folds and is_bits(outcome) else outcome


def rotations(model: Model, bits: str) -> list[str]:
    """Every string that has the same name as `bits`."""
    period = (bits + bits).find(bits, 1) if model.folds else 1
    return [rotated(bits, shift) for shift in range(period)]


def defects(bits: str, ring: bool) -> tuple[int, int]:
    """The numbers of 00 and of 11 bonds."""
    closed = bits + bits[0] if ring else bits
    return len(re.findall("0(?=0)", closed)), len(re.findall("1(?=1)", closed))


def energy(bits: str, ring: bool) -> int:
    """The sum over bonds of S_i S_{i-1}, with S = +1 or -1."""
    bonds = len(bits) if ring else len(bits) - 1
    return 2 * sum(defects(bits, ring)) - bonds


def like_bonds(model: Model, bits: str) -> tuple[int, int]:
    """The numbers of 00 and of 11 bonds, in any topology."""
    high = to_array([bits], model.n)[0]
    first, second = high[model.bonds.first], high[model.bonds.second]
    return int(np.count_nonzero(~first & ~second)), int(np.count_nonzero(first & second))


def bond_energy(model: Model, bits: str) -> int:
    """The sum of S_i S_j over the bonds, whatever their weights."""
    return 2 * sum(like_bonds(model, bits)) - len(model.bonds.first)


def balance(bits: str) -> str:
    surplus = 2 * bits.count("1") - len(bits)
    return BALANCES[0 if surplus > 0 else 1 if surplus == 0 else 2]


def tiles(bits: str, ring: bool, frame: int) -> list[tuple[int, int]]:
    """The unlike pairs of sites in reading frame 1 (from odd sites) or 2 (from even sites)."""
    n = len(bits)
    pairs = ((site, site % n + 1) for site in range(frame, n + 1 if ring else n, 2))
    return [(a, b) for a, b in pairs if bits[a - 1] != bits[b - 1]]


def untiled_sites(bits: str, ring: bool) -> list[int]:
    """Sites with no unlike neighbour. The paper's rule allows a string only if there are none."""
    covered = {site for frame in (1, 2) for pair in tiles(bits, ring, frame) for site in pair}
    return [site for site in range(1, len(bits) + 1) if site not in covered]
