"""A circuit's recorded run as frames for the player. scripts/circuit.js paints them."""

from collections import defaultdict
from itertools import groupby
from typing import Any

import numpy as np

from spodsim.circuits import ports
from spodsim.circuits.instructions import CELL, symbol_of
from spodsim.circuits.results import CircuitRun
from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD

from ..markup import render
from ..wire import FrameBatch

MOST_FRAMES = 480
_MOST_VALUES = 150_000
_FRAMES_PER_TICK = 24
_PLAYER_RATE = 48  # frames to a second, at a pace of 1
_SECONDS_PER_TICK, _MOST_SECONDS = 1.0, 16
_MOST_FLASHES = 3  # to a second; quicker marks do not fade, since they would flicker
_MOST_LAMPS = 34


def frames_of(view: Any, run: CircuitRun, part: slice) -> list[FrameBatch]:
    """A batch for each tick. A frame's time is in ticks, stretched after each pulse, when all the switching is."""
    circuit, ticks = run.circuit, run.circuit.ticks
    count = max(1, min(_FRAMES_PER_TICK * ticks, MOST_FRAMES, _MOST_VALUES // circuit.model.n))
    moments = np.linspace(0, ticks, count + 1)[part]
    times = circuit.clock * (moments // 1 + (moments % 1) ** 3)
    u = run.u[np.searchsorted(run.times, times - 1e-9).clip(max=len(run.u) - 1)]
    seconds = min(_SECONDS_PER_TICK * max(ticks, 1), _MOST_SECONDS)
    timing = {"pace": count / _PLAYER_RATE / seconds, "isQuick": ticks > _MOST_FLASHES * seconds}
    pulsed: dict[int, list[int]] = defaultdict(list)
    for flash in circuit.flashes:
        pulsed[flash.tick] += flash.sites
    is_waiting, done_at = part == slice(1), _done_at(run)
    batches: list[FrameBatch] = []
    for tick, group in groupby(range(len(moments)), lambda frame: int(moments[frame])):
        frames, has_ended = list(group), tick == ticks and not is_waiting
        context = {"view": view, "run": run, "tick": tick, "is_waiting": is_waiting, "has_ended": has_ended}
        context["lamps"] = _lamps(run, done_at, -1 if is_waiting else tick)
        batch = FrameBatch(
            first=frames[0],
            times=moments[frames],
            values=u[frames],
            scene=None if batches else {**_scene(run, done_at), **timing, "waiting": is_waiting},
            pulsed=() if is_waiting else tuple(pulsed[tick]),
            adds=circuit.instructions.amplitude > 0,
            final=frames[-1] == len(moments) - 1,
            frozen=False,
            words=render("circuit", "words", context),
            hint=render("circuit", "ending", context) if has_ended else "",
            invited=(),
        )
        batches.append(batch)
    return batches


def _done_at(run: CircuitRun) -> dict[int, int]:
    """By cell: the tick from which no instruction touches it again."""
    circuit, done_at = run.circuit, defaultdict(int)
    for tick, left, effect in circuit.schedule.operations:
        done_at[left] = done_at[left + 1] = tick + len(circuit.instructions.pulses[effect])
    return done_at


def _lamps(run: CircuitRun, done_at: dict[int, int], tick: int) -> dict[str, list[tuple[str, str]]]:
    """By bus, the most significant first: each output's name, and what its cell reads once it is done."""
    outputs = run.circuit.schedule.outputs
    if run.circuit.is_automaton or len(outputs) > _MOST_LAMPS:
        return {}
    lamps = [
        (name, "01?"[run.cells[tick, cell]] if tick >= done_at[cell] else "?")
        for name, cell in outputs.items()
    ]
    return {bus: [lamps[place] for place in places[::-1]] for bus, places in ports.buses(outputs).items()}


def _scene(run: CircuitRun, done_at: dict[int, int]) -> dict[str, Any]:
    """Every bit in it was read from the run. One that is neither 0 nor 1 is -1."""
    circuit, schedule, cells = run.circuit, run.circuit.schedule, run.cells
    scene = {"n": circuit.model.n, "dv": circuit.model.dv, "threshold": U_THRESHOLD}
    scene |= {"cellSize": CELL, "ticks": circuit.ticks}
    if circuit.is_automaton:
        rows = cells[np.ix_([0, *schedule.readings], list(schedule.outputs.values()))]
        return {**scene, "rows": rows.tolist()}
    wires = [
        (*wire[:4], int(cells[wire.begin, wire.source]), symbol_of(wire.table))
        for wire in schedule.wires(circuit.instructions.pulses)
    ]
    inputs = [
        (patterns.short(name, 12), cell, int(cells[0, cell]), 0) for name, cell in schedule.inputs.items()
    ]
    outputs = [
        (patterns.short(name, 12), cell, int(cells[-1, cell]), done_at[cell])
        for name, cell in schedule.outputs.items()
    ]
    return {**scene, "wires": wires, "inputs": inputs, "outputs": outputs}
