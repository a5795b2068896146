"""The few words that a figure's title gains when it shows less than the whole, or why it shows nothing."""

from spodsim import notes
from spodsim.dynamics.states import StateCatalogue
from spodsim.dynamics.transitions import TransitionTable
from spodsim.logic.gates import GateCheck
from spodsim.sweeps.continuation import Continuation
from spodsim.sweeps.result import Sweep

SAMPLE = "a sample"
UNDECIDED = "not exhaustive"  # every string was tried, but states between the knees may have been missed
MOST_LEVELS = 7  # of a generating tree that are drawn


class NothingToDraw(Exception):
    def __init__(self, title: str, reason: str) -> None:
        super().__init__(title, reason)
        self.title, self.reason = title, reason


def require_some(found: StateCatalogue, title: str = "The stable states") -> None:
    if not len(found):
        raise NothingToDraw(title, notes.on_no_states(found.exhaustive))


def of_cut(drawn: int, total: int, things: str) -> list[str]:
    return [f"{drawn:,} of {total:,} {things}"] if drawn < total else []


def of_states(found: StateCatalogue) -> list[str]:
    if found.random_starts is not None:
        return [SAMPLE]
    return [] if found.exhaustive else [UNDECIDED]


def of_table(table: TransitionTable) -> list[str]:
    if len(table.states) < len(table.catalogue) or not table.all_protocols:
        return [SAMPLE]
    return of_states(table.catalogue)


def of_continuation(found: Continuation) -> list[str]:
    if found.sampled:
        return [SAMPLE]
    return [] if found.exhaustive else [UNDECIDED]


def of_sweep(sweep: Sweep) -> list[str]:
    caveats = [f"partial: {cut}" for cut in of_cut(len(sweep.done), sweep.size, "points")]
    if any("undecided" in point.figures for point in sweep.done.values()):
        caveats.append(UNDECIDED)
    return caveats


def of_gate(check: GateCheck) -> list[str]:
    if check.exhaustive:
        return []
    return [UNDECIDED if check.undecided else SAMPLE]
