"""The claims of Shamim, Menon and Sinha (arXiv:2208.09187), each as a computed check.

Only what the paper says is written down here. Every "computed" text and verdict comes from runs.
"""

import csv
import itertools
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.decoding import decode, read_bytes
from spodsim.core.errors import InputError
from spodsim.core.model import U_THRESHOLD, Model, jacobian, nominal_levels
from spodsim.core.parameters import checked_whole, default
from spodsim.core.results import ResultList
from spodsim.core.statistics import rank_correlation
from spodsim.dynamics.basins import Basins, sample_basins
from spodsim.dynamics.pulsing import transition_table
from spodsim.dynamics.states import find_states, stable_state
from spodsim.dynamics.transitions import TransitionTable
from spodsim.engine.driver import Runner, RunOptions
from spodsim.logic.gates import FREDKIN_MODEL, FREDKIN_PULSE, FREDKIN_SITES, check_gate, read_channels
from spodsim.logic.probe import pulse_each
from spodsim.paper import counting

RING, CHAIN = Model(), FREDKIN_MODEL
SIZES = range(2, 13)
FREDKIN_CLAIM = "Fredkin gate (Fig. S7)"


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: str
    computed: str
    agrees: bool
    note: str = ""


class Claims(ResultList[Claim]):
    """A list from `reproduce`. Each item has the `claim`, the values `paper` and `computed`, `agrees`, and a `note`.

    Limits: The values are text. For numbers, use the call that the claim is about.

    >>> list(reproduce(samples=200).to_pandas())
    ['claim', 'paper', 'computed', 'agrees', 'note']
    """

    def records(self) -> list[dict[str, Any]]:
        return [asdict(claim) for claim in self]

    def _summary(self) -> str:
        return f"{sum(claim.agrees for claim in self)} of {len(self)} agree"


def reproduce(
    samples: int = int(default("samples")),
    seed: int = 0,
    *,
    published: str | Path | None = None,
    **options: Unpack[RunOptions],
) -> Claims:
    """Recompute the paper's claims at its own parameters.

    Args:
        samples, seed: The random starts for the claims about basins.
        published: A CSV file of the authors' values, with the columns state and p_pert, to compare with.
        options: See `RunOptions`.

    Limits: The paper prints no values of P_pert, so without `published` only their order is checked. With few
    samples, a claim about basins may fail by chance.

    >>> len(reproduce(samples=200))
    14
    """
    runner = Runner(**options)
    values = None if published is None else _read_published(published)
    evidence = _Evidence(checked_whole("samples", samples), seed, values, {**options, "progress": None})
    claims = Claims()
    for done, check in enumerate(_CHECKS):
        runner.report(done, len(_CHECKS))
        claims.append(check(evidence))
    runner.report(len(_CHECKS), len(_CHECKS))
    return claims


def _read_published(path: str | Path) -> dict[str, float]:
    lines = decode("published", read_bytes("published", path, 10**6)).splitlines()
    try:
        return {row["state"].removeprefix("0b"): float(row["p_pert"]) for row in csv.DictReader(lines)}
    except (AttributeError, KeyError, TypeError, ValueError, csv.Error):
        raise InputError(
            "published", f"cannot use {path}; give a CSV file with columns state and p_pert"
        ) from None


@dataclass
class _Evidence:
    """The runs that several claims share."""

    samples: int
    seed: int
    published: dict[str, float] | None
    options: RunOptions

    @cached_property
    def table(self) -> TransitionTable:
        return transition_table(RING, **self.options)

    @cached_property
    def strings(self) -> dict[tuple[str, int], set[str]]:
        """The stable strings, in every rotation, by topology and N."""
        models = (Model(n, topology) for topology in ("ring", "chain") for n in SIZES)
        return {
            (model.topology, model.n): {
                bits
                for name in find_states(model, **self.options).names
                for bits in patterns.rotations(model, name)
            }
            for model in models
        }

    def basins(self, model: Model) -> Basins:
        return sample_basins(model, self.samples, self.seed, **self.options)


_CHECKS: list[Callable[[_Evidence], Claim]] = []


def _check(function: Callable[[_Evidence], Claim]) -> Callable[[_Evidence], Claim]:
    _CHECKS.append(function)
    return function


def _same(claim: str, paper: str, computed: str, note: str = "") -> Claim:
    return Claim(claim, paper, computed, paper == computed, "" if paper == computed else note)


@_check
def _number_of_states(evidence: _Evidence) -> Claim:
    text = "{} chain states; {} ring strings in {} classes".format
    found = len(evidence.strings["chain", 10]), len(evidence.strings["ring", 10]), len(evidence.table.states)
    return _same("Number of states at N = 10", text(68, 122, 14), text(*found))


@_check
def _allowed_strings(evidence: _Evidence) -> Claim:
    def allowed(topology: str, n: int) -> set[str]:
        strings = map("".join, itertools.product("01", repeat=n))
        return {bits for bits in strings if not patterns.untiled_sites(bits, topology == "ring")}

    wrong = [
        f"{topology} of {n}"
        for (topology, n), found in evidence.strings.items()
        if found != allowed(topology, n)
    ]
    return Claim(
        "Which strings are states",
        "exactly those with no 000 or 111 (on a chain, nor 00 or 11 at an end)",
        f"not so for the {', '.join(wrong)}"
        if wrong
        else f"so for ring and chain, N = {SIZES[0]} to {SIZES[-1]}",
        not wrong,
        "The rule belongs to this coupling: at others the set of states differs.",
    )


@_check
def _immovable_states(evidence: _Evidence) -> Claim:
    text = "{} immovable: {}; 0010101011 and 0011010101 go only to {}".format
    six = ["0010010011", "0010010101", "0010100101", "0010110011", "0011001101", "0101010101"]
    table = evidence.table
    ends = {
        end for state in ("0010101011", "0011010101") for end in table.counts.get(state, {}) if end != state
    }
    computed = text(len(table.sinks), ", ".join(table.sinks), ", ".join(sorted(ends)))
    return _same("Ring states that no protocol moves", text(6, ", ".join(six), "0010010101"), computed)


@_check
def _all_sites_protocol(evidence: _Evidence) -> Claim:
    table = evidence.table
    ends = {state: patterns.folded(RING, table.outcome(state, range(1, 11))) for state in table.states}
    moved = Counter(end for state, end in ends.items() if end != state)
    parts = [
        f"{len(ends) - moved.total()} unchanged",
        *(f"{count} → {end}" for end, count in sorted(moved.items())),
    ]
    paper = "9 unchanged, 3 → 0010010101, 1 → 0010100101, 1 → 0101010101"
    return _same("Pulsing all ten sites of the ring", paper, ", ".join(parts))


@_check
def _transitions_add_zeros(evidence: _Evidence) -> Claim:
    edges = [(state, end) for state, row in evidence.table.counts.items() for end in row if end != state]
    adding = sum(end.count("0") > state.count("0") for state, end in edges)
    claim, paper = "Every ring transition adds zeros", "all do, so the network has no cycle"
    return Claim(claim, paper, f"{adding} of {len(edges)} edges do", adding == len(edges))


@_check
def _p_pert(evidence: _Evidence) -> Claim:
    claim, ours, theirs = "Published P_pert", evidence.table.p_pert, evidence.published
    if theirs is not None:
        matching = sum(abs(share - theirs.get(state, np.inf)) < 1e-4 for state, share in ours.items())
        computed = f"{matching} of {len(ours)} match to four decimals"
        return Claim(claim, f"{len(theirs)} values in the given file", computed, matching == len(ours))
    top = max(ours, key=ours.__getitem__)
    note = (
        "The authors' 14 values (github.com/parvi-3/chemical-logic) are not shipped. "
        "In the shell, spodsim reproduce --published FILE compares them."
    )
    computed = f"largest for {top}, at {ours[top]:.4f}"
    return Claim(
        claim, "largest for 0010010101; the text gives no values", computed, top == "0010010101", note
    )


@_check
def _basins_and_energy(evidence: _Evidence) -> Claim:
    basins, states = evidence.basins(RING), evidence.table.catalogue
    rho = rank_correlation([state.energy for state in states], [basins.share(state.bits) for state in states])
    computed = f"rank correlation {rho:+.2f} over {basins.samples:,} starts"
    return Claim("Basin share falls with energy (Fig. 2c)", "a falling trend", computed, rho < -0.5)


@_check
def _largest_chain_basins(evidence: _Evidence) -> Claim:
    basins = evidence.basins(CHAIN)
    top = list(basins.counts)[:2]
    computed = (
        " and ".join(f"{bits} ({basins.share(bits):.1%})" for bits in top) + f" of {basins.samples:,} starts"
    )
    return Claim(
        "Largest chain basins", "the two alternating strings", computed, set(top) == {"01" * 5, "10" * 5}
    )


@_check
def _fredkin_gate(evidence: _Evidence) -> Claim:
    gate, runner = check_gate(**evidence.options), Runner(**evidence.options).silent()
    swaps = [
        (row.input, row.outcomes[bits])
        for row in gate.rows
        if row.input != row.wanted
        for bits in row.obeying
    ]
    again = pulse_each(
        [stable_state(CHAIN, end, runner) for _, end in swaps], FREDKIN_SITES, FREDKIN_PULSE, runner
    )
    back = sum(read_channels(end, gate.channels) == bits for (bits, _), end in zip(swaps, again, strict=True))
    rows = ", ".join(
        f"{len(row.obeying)} of {len(row.outcomes)} for ({','.join(row.input)})" for row in gate.rows
    )
    return Claim(
        FREDKIN_CLAIM,
        "each row of the truth table can be realised by one protocol",
        f"states that obey: {rows}; a second pulse undoes {back} of {len(swaps)} swaps",
        gate.worst_row > 0,
        "" if gate.exact else "It holds for chosen input states only, which is what the figure shows.",
    )


@_check
def _chain_formula(evidence: _Evidence) -> Claim:
    found = [len(evidence.strings["chain", n]) for n in SIZES]
    printed = [2 * counting.fibonacci(n) for n in SIZES]
    formula = "2·F_(N−1): " if found == [counting.chain_count(n) for n in SIZES] else ""
    paper = f"2·F_N, which is {printed[SIZES.index(10)]} at N = 10"
    computed = f"{formula}{', '.join(map(str, found))} for N = {SIZES[0]} to {SIZES[-1]}"
    note = "A misprint in the index, with F_1 = F_2 = 1. The paper's own count of 68 is right."
    return Claim("Number of chain states", paper, computed, found == printed, note)


@_check
def _most_zeros(evidence: _Evidence) -> Claim:
    most = [max(bits.count("0") for bits in evidence.strings["ring", n]) for n in SIZES]
    formula = "⌊2N/3⌋: " if most == [2 * n // 3 for n in SIZES] else ""
    computed = f"{formula}{', '.join(map(str, most))} for N = {SIZES[0]} to {SIZES[-1]}"
    note = "A misprint. The paper's own figure, six zeros at N = 10, is right."
    return Claim("Most zeros in a ring string", "⌊N/3⌋", computed, most == [n // 3 for n in SIZES], note)


@_check
def _ring_of_two(evidence: _Evidence) -> Claim:
    larger = all(len(evidence.strings["ring", n]) == counting.ring_count(n) for n in SIZES[1:])
    note = "On a ring of two, 00 and 11 are endless blocks." + (" C(N) holds for N > 2." if larger else "")
    return _same("States of a ring of two", "C(2) = 4", f"C(2) = {len(evidence.strings['ring', 2])}", note)


@_check
def _equal_levels(evidence: _Evidence) -> Claim:
    points = [state.u for state in evidence.table.catalogue]
    spread = max(np.ptp(u[side]) for u in points for side in (u > U_THRESHOLD, u <= U_THRESHOLD))
    levels = np.concatenate(points)
    low, high = levels[levels <= U_THRESHOLD], levels[levels > U_THRESHOLD]
    computed = f"low u spans {low.min():.2f} to {low.max():.2f}, high u {high.min():.2f} to {high.max():.2f}"
    note = "A site's value depends on its neighbours. The two groups stay far apart, so the bits are safe."
    paper = "all low sites of a state are equal, and so are all high ones"
    return Claim("Levels within a state", paper, computed, bool(spread < 1e-6), note)


@_check
def _local_stability(evidence: _Evidence) -> Claim:
    states = evidence.table.catalogue
    p_pert = [evidence.table.p_pert[state.bits] for state in states]
    exact = rank_correlation([state.lambda_max for state in states], p_pert)
    margin = rank_correlation([state.fold_margin() for state in states], p_pert)
    u = nominal_levels(RING, patterns.to_array(states.names, RING.n))[:, : RING.n]
    scripted = jacobian(RING, u, slope=-3 * u**2 + 2 * (1 - RING.alpha) * u - RING.alpha)
    theirs = rank_correlation(np.linalg.eigvals(scripted).real.max(axis=1).tolist(), p_pert)
    note = (
        f"The figure's trend ({theirs:+.2f}) appears at the nominal levels if the cubic's slope is written with "
        f"1−α for 1+α, as in the authors' public script. The idea survives: sinks are the states farthest from "
        f"the knee (fold margin, {margin:+.2f})."
    )
    computed = f"rank correlation of λ_max with P_pert {exact:+.2f}, with the exact Jacobian"
    return Claim(
        "Sinks have the most negative λ_max (Fig. 2b)", "a falling trend", computed, exact < -0.5, note
    )
