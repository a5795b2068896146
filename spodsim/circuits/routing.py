"""Place a netlist's inputs on a line of cells, and find the moves that compute its gates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spodsim.circuits import annealing
from spodsim.circuits.annealing import BEST, EMPTY, FIRST, FIRST_TABLE, MOVES, SECOND, A, B, Workspace
from spodsim.circuits.instructions import LEFT, RIGHT, applied, negated_if
from spodsim.circuits.netlist import Netlist
from spodsim.circuits.polarity import PRICE_UNIT, Move
from spodsim.core.model import Ints
from spodsim.engine.driver import Runner
from spodsim.logic.progress import stage

_MOST_AT_ONCE = 200  # tasks. A longer list is annealed through a window that moves along it
_WINDOW, _STRIDE = 48, 24
_TRIALS_PER_WINDOW = 60_000
_MOST_TRIALS = 1_200_000
_STAGES = 50  # of falling temperature; Cancel is heard between them
_COLD = 0.3  # pulses


class Routed(NamedTuple):
    width: int
    inputs: dict[str, int]  # cells
    outputs: dict[str, tuple[int, int]]  # each one's cell, and 1 if that holds its negation
    moves: list[Move]


def route(netlists: Sequence[Netlist], prices: Ints, seed: int, runner: Runner) -> Routed:
    """For the most promising of `netlists`, which compute the same."""
    routers, silent = [_Router(netlist, prices, seed) for netlist in netlists], runner.silent()
    if short := [router for router in routers if len(router.tasks) <= _MOST_AT_ONCE]:
        router = min(short, key=lambda router: router.at_once(0.1, silent))
        router.at_once(1, runner)
    else:  # a rough pass is enough to tell which has the shorter wires
        best = min(routers, key=lambda router: router.through_windows(0.02, silent))
        router = _Router(best.netlist, prices, seed)
        router.through_windows(1, runner)
    return router.routed()


def _tasks(netlist: Netlist) -> tuple[list[list[int]], dict[str, int]]:
    """The tasks, and the outputs' literals. An output that cannot share its signal's cell gets a copy."""
    tasks: list[list[int]] = []
    single: dict[tuple[int, int], list[int]] = {}
    for signal, (kind, a, b) in enumerate(netlist.gates, netlist.first_gate):
        if task := single.pop((a >> 1, b >> 1), None):
            table = applied(kind, negated_if(a != task[A], LEFT), negated_if(b != task[B], RIGHT))
            task[SECOND], task[annealing.SECOND_TABLE] = signal, table
        else:
            tasks.append([a, b, signal, 0, kind, 0, 0, 0])
            single[a >> 1, b >> 1] = tasks[-1]
    held = {signal: 2 * signal for signal in range(1, netlist.first_gate)}
    copies: dict[int, int] = {}
    for literal in netlist.outputs.values():
        if literal > 1 and held.setdefault(literal >> 1, literal) != literal and literal not in copies:
            copies[literal] = 2 * (netlist.first_gate + len(netlist.gates) + len(copies))
            tasks.append([literal, 0, copies[literal] >> 1, 0, LEFT, 0, 0, 0])
    return tasks, {name: copies.get(literal, literal) for name, literal in netlist.outputs.items()}


class _Router:
    def __init__(self, netlist: Netlist, prices: Ints, seed: int) -> None:
        tasks, self.outputs = _tasks(netlist)
        self.netlist, self.prices, self.random = netlist, prices, np.random.default_rng(seed)
        self.tasks: Ints = np.array(tasks, np.int64).reshape(-1, 8)
        self.signals = netlist.first_gate + 2 * len(tasks)
        kept = sorted({literal >> 1 for literal in self.outputs.values()})
        needed = [*(self.tasks[:, : B + 1] >> 1).ravel().tolist(), *kept]
        self.uses: Ints = np.bincount(needed, minlength=self.signals + 2)
        inputs = [signal for signal in dict.fromkeys(needed) if 0 < signal < netlist.first_gate]
        room = [EMPTY] * (self._most_alive(len(inputs)) - len(inputs) + 3)
        self.line: Ints = np.array(room + inputs + room, np.int64)

    def _most_alive(self, alive: int) -> int:
        most, remaining = alive, self.uses.copy()
        for a, b, _, second in self.tasks[:, : SECOND + 1].tolist():
            remaining[[a >> 1, b >> 1]] -= 1
            alive += 1 + bool(second) - sum(not remaining[each >> 1] for each in (a, b) if each)
            most = max(most, alive)
        return most

    def _work(self, uses: Ints, free_from: Ints, moves: int = 0) -> Workspace:
        width, tally = len(self.line), np.zeros(BEST + 1, np.int64)
        tally[annealing.RANDOM], tally[BEST] = self.random.integers(2**63), annealing.INFEASIBLE
        line, busy = np.zeros(width, np.int64), np.zeros(width + 2, np.int64)
        places, remaining, marks = np.zeros((3, len(uses)), np.int64)
        record = np.zeros((moves, 3), np.int64)
        return Workspace(self.prices, uses, free_from, line, places, remaining, busy, marks, tally, record)

    def _replayed(self, work: Workspace, line: Ints, tasks: Ints) -> Workspace:
        annealing.anneal_kernel(work, np.stack([line] * 3), np.stack([tasks] * 3), 0, 0.0, 1)
        return work

    def _annealed(
        self, work: Workspace, line: Ints, tasks: Ints, freedom: int, heat: float, trials: float,
        runner: Runner,
    ) -> tuple[Ints, Ints]:  # fmt: skip
        lines, plans = np.stack([line] * 3), np.stack([tasks] * 3)
        work.tally[BEST] = annealing.INFEASIBLE
        for done, temperature in enumerate(np.geomspace(heat, _COLD, _STAGES) * PRICE_UNIT, 1):
            annealing.anneal_kernel(work, lines, plans, freedom, temperature, 2 + int(trials / _STAGES))
            runner.report(done, _STAGES)
        return lines[2], plans[2]

    def at_once(self, effort: float, runner: Runner) -> int:
        """Cool first, which keeps what order the netlist came with, and then hot. Returns the cost."""
        work, count = self._work(self.uses, np.zeros(len(self.line) + 2, np.int64)), len(self.tasks)
        trials = effort * min(_MOST_TRIALS, 2000 * count + 100 * count**2)
        rounds = ((1, 0.1, 0), (3 + count / 8, 0.9, 0.1)) if count else ()
        for heat, share, done in rounds:
            part = stage(runner, done, done + share)
            self.line, self.tasks = self._annealed(work, self.line, self.tasks, 2, heat, share * trials, part)
        return int(work.tally[BEST])

    def through_windows(self, effort: float, runner: Runner) -> int:
        """Anneal a window of tasks, keep its first half, and move on."""
        line, uses, pulses = self.line, self.uses, 0
        busy: Ints = np.zeros(len(line) + 2, np.int64)
        for first in range(0, len(self.tasks), _STRIDE):
            window = self.tasks[first : first + _WINDOW]
            # With its signals numbered afresh, a trial takes no longer in a large circuit than in a small one.
            names = np.unique([EMPTY, *line, *window[:, FIRST : SECOND + 1].ravel()])
            local = np.zeros(self.signals, np.int64)
            local[names] = np.arange(len(names))
            tasks, work = _renamed(window, local), self._work(np.append(uses[names], (0, 0)), busy)
            work.marks[1:] = 1
            work.marks[tasks[:, : B + 1] >> 1] = 0
            runner.report(first, len(self.tasks))
            trials, freedom = effort * _TRIALS_PER_WINDOW, int(first == 0)
            start, tasks = self._annealed(work, local[line], tasks, freedom, 6, trials, runner.silent())
            window[:], line = _renamed(tasks, names), names[start]
            if first == 0:
                self.line = line
            after = self._replayed(self._work(uses, busy), line, window[:_STRIDE])
            line, uses, busy = after.line, after.remaining, after.busy
            pulses += int(after.tally[annealing.PULSES])
        return pulses + int(busy.max())

    def routed(self) -> Routed:
        idle = np.zeros(len(self.line) + 2, np.int64)
        count = self._replayed(self._work(self.uses, idle), self.line, self.tasks).tally[MOVES]
        record = self._replayed(self._work(self.uses, idle, count), self.line, self.tasks).moves.tolist()
        makers = {
            task[FIRST + which]: (task[FIRST_TABLE + which], task[A], task[B])
            for task in self.tasks.tolist()
            for which in range(2)
        }
        line, moves = self.line.tolist(), []
        used = [*np.flatnonzero(self.line).tolist(), *(cell + side for cell, *_ in record for side in (0, 1))]
        first, width = min(used, default=0), max(used, default=-1) + 1 - min(used, default=0)
        for cell, left, right in record:
            known = {line[cell + 1]: RIGHT, line[cell]: LEFT, EMPTY: 0}
            for signal in {left, right} - known.keys():
                table, *operands = makers[signal]
                a, b = (negated_if(literal & 1, known[literal >> 1]) for literal in operands)
                known[signal] = applied(table, a, b)
            moves.append(Move(cell - first, known[left] if left else None, known[right] if right else None))
            line[cell : cell + 2] = left, right
        # An input that nothing needs, and an output that is a constant, have cells of their own at the end.
        starts = {signal: cell - first for cell, signal in enumerate(self.line.tolist())}
        inputs, ends = {}, {signal: cell - first for cell, signal in enumerate(line) if signal}
        for signal, name in enumerate(self.netlist.inputs, 1):
            inputs[name], width = (starts[signal], width) if signal in starts else (width, width + 1)
        outputs = {}
        for name, literal in self.outputs.items():
            cell, width = (ends[literal >> 1], width) if literal > 1 else (width, width + 1)
            outputs[name] = (cell, literal & 1)
        return Routed(width, inputs, outputs, moves)


def _renamed(tasks: Ints, names: Ints) -> Ints:
    new = tasks.copy()
    new[:, : B + 1] = 2 * names[tasks[:, : B + 1] >> 1] + (tasks[:, : B + 1] & 1)
    new[:, FIRST : SECOND + 1] = names[tasks[:, FIRST : SECOND + 1]]
    return new
