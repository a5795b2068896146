"""The compiler's answers in words: what each claim is relative to, and what to try next."""

from collections.abc import Sequence

from spodsim.core.model import Bools, Pulse
from spodsim.core.values import counted, show_number
from spodsim.logic.programs.results import NOTHING_FREEZES, Status, percent
from spodsim.logic.programs.wiring import Wiring
from spodsim.logic.steps import PulseStep


def scope(wiring: Wiring, pulse: Pulse, kinds: Sequence[PulseStep], margin: float) -> str:
    amplitude = f"±{abs(pulse.amplitude):g}" if _both_signs(kinds) else f"{pulse.amplitude:g}"
    lengths = ", ".join(show_number(kind.tau or 0) for kind in kinds if not kind.negative)
    return f"{wiring}, with pulses of A = {amplitude} and τ = {lengths} and a margin of {percent(margin)}"


def found(scope: str, length: int, at_least: int, doubt: str | None) -> str:
    pulses = counted(length, "pulse")
    if at_least == length:
        return f"{pulses}, proved shortest for {scope}."
    bound = _bound(at_least, doubt)
    return f"{pulses}, the shortest found for {scope}. {bound} A wider beam or more lengths may find fewer."


def not_found(scope: str, kinds: Sequence[PulseStep], beam: int, at_least: int, doubt: str | None) -> str:
    return (
        f"Not found within this budget, a beam of {beam:,}, for {scope}. One may exist. "
        f"{_bound(at_least, doubt)} Try a wider beam, another seed, {_remedies(kinds)}."
    )


def impossible(scope: str, kinds: Sequence[PulseStep], stranded: str | None = None) -> str:
    reason = f"no sequence takes {stranded} to its answer" if stranded else "every sequence was ruled out"
    return f"Impossible for {scope}: {reason}. Try {_remedies(kinds)}."


def unencoded(wiring: Wiring, high: Bools, doubt: str | None) -> tuple[Status, str]:
    """For channels on which some input cannot be written."""
    if len(high) == 0 and doubt:
        return "not found", f"Not found: no stable state was listed, and {doubt}. Raise the coupling Dᵥ."
    if len(high) == 0:
        return "impossible", NOTHING_FREEZES
    problem = f"the input {wiring.missing_inputs(high)[0]}"
    cure = "Move the channels apart, or raise N."
    if doubt:
        return "not found", f"Not found for {wiring}: no listed state encodes {problem}, but {doubt}. {cure}"
    return "impossible", f"Impossible for {wiring}: no stable state encodes {problem}. {cure}"


def _bound(at_least: int, doubt: str | None) -> str:
    return f"Nothing is proved, since {doubt}." if doubt else f"Any program needs at least {at_least}."


def _both_signs(kinds: Sequence[PulseStep]) -> bool:
    return any(kind.negative for kind in kinds)


def _remedies(kinds: Sequence[PulseStep]) -> str:
    signs = "" if _both_signs(kinds) else "both signs, "
    return f"longer pulses or more lengths, {signs}a smaller margin, other channels or more sites"
