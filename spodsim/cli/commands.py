"""Each command: an experiment in, a report out."""

import argparse
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import spodsim
from spodsim import notes
from spodsim.cli.programs import run_program
from spodsim.cli.report import Report, gate_setup
from spodsim.cli.sweeping import checked_sweep, run_sweep
from spodsim.core.errors import InputError
from spodsim.core.parameters import AUTO, RATES
from spodsim.core.tables import to_table
from spodsim.core.values import parse_float
from spodsim.dynamics.states import STATE_COLUMNS
from spodsim.dynamics.transitions import PAIR_COLUMNS
from spodsim.engine.driver import RunOptions
from spodsim.experiments.experiment import MODEL_KEYS, Experiment
from spodsim.logic.gates import FREDKIN_MODEL, FREDKIN_PULSE, FREDKIN_SITES

Handler = Callable[[Experiment, argparse.Namespace, RunOptions], Report]

PULSE = ("amplitude", "tau", "pulse_time", "relax_time")
RUNNING = ("seed", "method", "time_limit", "threads")
_MOST_TREE_LEVELS = 24


@dataclass(frozen=True)
class Command:
    handler: Handler
    summary: str
    example: str
    flags: tuple[str, ...]
    defaults: Experiment = field(default_factory=Experiment)
    check: Callable[[Experiment, argparse.Namespace], object] | None = None  # before a cluster is waited for
    simulates: bool = True
    feels_noise: bool = False

    @property
    def all_flags(self) -> tuple[str, ...]:
        return (*self.flags, *RUNNING * self.simulates, "config", "format")


def _count(flags: argparse.Namespace, name: str) -> Any:
    """A whole-number flag that is no setting of an experiment; the library checks its range."""
    value = getattr(flags, name)
    return None if value is None else parse_float(name, value, whole=True)


def _needed(experiment: Experiment, key: str) -> str:
    value: str | None = getattr(experiment, key)
    if value is None:
        raise InputError(key, f"it is missing; give --{key} and a string of {experiment.n} bits")
    return value


def _run(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    run = spodsim.simulate(
        e.model, e.state, e.sites, e.pulse,
        then=e.stimuli(e.sequence), seed=e.seed, starts=e.starts, relax_time=e.relax_time,
        duration=e.duration, **options,
    )  # fmt: skip
    row: dict[str, Any] = {"initial": run.initial, "outcome": run.outcome}
    if e.time_limit == AUTO:
        row["winding"] = run.winding
    more = {"pulses": run.records(), "ambiguous_sites": run.ambiguous_sites, "time_unit": run.time_unit}
    text = to_table([{**row, "initial": run.initial or "random"}])
    text += f"\n{to_table(run.records())}" if run.events else ""
    return Report(lambda: {**row, **more}, [row], text=text, notes=notes.on_trajectory(run, e.relax_time))


def _states(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    found = spodsim.find_states(e.model, random_starts=_count(flags, "random_starts"), seed=e.seed, **options)
    rows = found.records(e.amplitude)

    def document() -> dict[str, Any]:
        states = [{**row, "u": s.u.tolist(), "v": s.v.tolist()} for row, s in zip(rows, found, strict=True)]
        return {"states": states, "exhaustive": found.exhaustive}

    return Report(document, rows, STATE_COLUMNS, notes=notes.on_states(found))


def _basins(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    basins = spodsim.sample_basins(e.model, e.samples, e.seed, starts=e.starts, **options)
    rows = basins.records()
    intervals = {row["outcome"]: (row["low"], row["high"]) for row in rows}
    document = {"counts": basins.counts, "samples": basins.samples, "intervals": intervals}
    if e.time_limit == AUTO:
        document["waves"] = basins.waves
    return Report(lambda: document, rows, notes=notes.on_basins(basins))


def _transitions(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    table = spodsim.transition_table(
        e.model, e.pulse, relax_time=e.relax_time, seed=e.seed,
        max_states=_count(flags, "max_states"), max_protocols=_count(flags, "max_protocols"), **options,
    )  # fmt: skip

    def document() -> dict[str, Any]:
        counts = {"counts": table.counts, "p_pert": table.p_pert, "exhaustive": table.exhaustive}
        roles = {"protocols": len(table.protocols), "sources": table.sources, "sinks": table.sinks}
        return {
            **counts,
            **roles,
            **({"outcomes": list(table.each_protocol())} if flags.each_protocol else {}),
        }

    if flags.each_protocol:
        return Report(document, table.each_protocol(), PAIR_COLUMNS, notes=notes.on_table(table))
    return Report(document, table.records(), table.columns, notes=notes.on_table(table))


def _survive(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    duration = e.survival_time
    if e.state is None:
        every = spodsim.lifetimes(e.model, duration, e.samples, e.seed, **options)
        rows = every.records()
        document = {"states": rows, "duration": duration, "exhaustive": every.catalogue.exhaustive}
        return Report(lambda: document, rows, notes=notes.on_lifetimes(every))
    found = spodsim.survive(e.model, e.state, duration, e.samples, e.seed, **options)
    rows = found.records()
    return Report(lambda: {**rows[0], "duration": duration}, rows, notes=notes.on_survival(found))


def _weakest(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    found = spodsim.weakest_pulse(
        e.model, _needed(e, "state"), e.sites, e.pulse, relax_time=e.relax_time, **options
    )
    rows = found.records()
    return Report(lambda: {"thresholds": rows}, rows, notes=notes.on_thresholds(found))


def _counts(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    rows = spodsim.count_strings(e.model, 40 if flags.up_to is None else _count(flags, "up_to"), **options)
    return Report(
        lambda: {"counts": rows, "exhaustive": not rows.undecided}, rows, notes=notes.on_counts(rows)
    )


def _tree(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    if e.n > _MOST_TREE_LEVELS:
        raise InputError(
            "n", f"the tree grows too large to list; use at most {_MOST_TREE_LEVELS}, or spodsim counts"
        )
    levels = spodsim.generating_tree(e.n)
    return Report(lambda: {"levels": levels}, levels.records(), ["length", "string"])


def _levels(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    levels = spodsim.sample_levels(e.model, e.samples, e.seed, starts=e.starts, **options)
    rows = levels.records()
    document = {"bins": rows, "misread_by_v": levels.misread_by_v, "ambiguous": levels.ambiguous}
    return Report(
        lambda: document, rows, ["variable", "bit", "low", "high", "sites"], notes=notes.on_levels(levels)
    )


def _tile(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    found = spodsim.describe_string(e.model, _needed(e, "state"), **options)
    document = {"frames": found.frames, "untiled": found.untiled, "stable": found.u is not None}
    return Report(
        lambda: {**document, "sites": found.records()}, found.records(), notes=[notes.on_tiling(found)]
    )


def _gate(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    if len(e.channels) > 2:
        raise InputError("channels", "a gate has one or two; give fewer, or use spodsim program")
    sites = e.sites or FREDKIN_SITES
    gate = spodsim.check_gate(
        e.model, e.pulse, e.gate, sites, e.gate_channels, relax_time=e.relax_time, seed=e.seed, **options
    )
    rows = [row.document() for row in gate.rows]
    summary = [{**row, "obeying": len(row["obeying"]), **next(iter(row["obeying"]), {})} for row in rows]
    document = {"rows": rows, "exact": gate.exact, "exhaustive": gate.exhaustive}
    document |= {"sites": gate.sites, "channels": gate.channels}
    columns = ["input", "wanted", "from", "to", "obeys"]
    setup = gate_setup(replace(e, sites=gate.sites, channels=gate.channels))
    return Report(lambda: document, gate.records(), columns, to_table(summary), [setup, notes.on_gate(gate)])


def _search(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    top = 10 if flags.top is None else _count(flags, "top")
    found = spodsim.search_gates(
        e.model,
        e.pulse,
        e.gate,
        width=e.width,
        exact_only=e.exact,
        top=top,
        relax_time=e.relax_time,
        **options,
    )
    document = {
        "best": found.records(),
        "tried": found.tried,
        "realising": found.realising,
        "exact": found.exact,
        "exhaustive": found.exhaustive,
    }
    setup = gate_setup(replace(e, sites=(), channels=()))
    return Report(lambda: document, found.records(), found.columns, notes=[setup, notes.on_search(found)])


def _route(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    start, target = _needed(e, "state"), _needed(e, "target")
    route = spodsim.find_route(
        e.model, start, target, e.stimuli(e.pulses), any_rotation=e.any_rotation, **options
    )
    document = {"found": route.steps is not None, "steps": route.records(), "reached": route.reached}
    columns = ["time", "sites", "amplitude", "tau", "from", "to"]
    return Report(lambda: document, route.records(), columns, notes=[notes.on_route(e.model, route)])


def _continue(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    starts = _count(flags, "random_starts")
    found = spodsim.continue_states(e.model, e.text("vary"), random_starts=starts, seed=e.seed, **options)
    document = {"branches": found.records(), "curves": found.curves(), "exhaustive": found.exhaustive}
    columns = ["state", "low", "low_end", "high", "high_end"]
    return Report(lambda: document, found.records(), columns, notes=[notes.on_continuation(found)])


def _reproduce(e: Experiment, flags: argparse.Namespace, options: RunOptions) -> Report:
    claims = spodsim.reproduce(e.samples, e.seed, published=flags.published, **options)
    lines = []
    for claim in claims:
        lines.append(f"{'AGREES ' if claim.agrees else 'DIFFERS'}  {claim.claim}")
        for label, text in (("paper:", claim.paper), ("computed:", claim.computed), ("note:", claim.note)):
            lines += textwrap.wrap(text, 100, initial_indent=f"{'':9}{label:10}", subsequent_indent=" " * 19)
    rows = claims.records()
    return Report(lambda: {"claims": rows}, rows, text="\n".join(lines) + "\n")


_FREDKIN = Experiment(topology=FREDKIN_MODEL.topology, tau=FREDKIN_PULSE.tau)

# fmt: off
COMMANDS = {
    "run": Command(
        _run, "Run one array from a string or a random start, pulse it, and read the outcome",
        "--state 0101101011 --sites 5-8,10", ("state", "sites", "sequence", *MODEL_KEYS, *PULSE, "starts", "duration"),
        feels_noise=True),
    "states": Command(
        _states, "List the stable states with their energy, leading eigenvalue and fold margin",
        "--topology chain --dv 0.003", (*MODEL_KEYS, "amplitude", "random_starts")),
    "basins": Command(
        _basins, "Count where random starts end, with 95% intervals",
        "--samples 100000 --format csv", ("samples", "starts", *MODEL_KEYS, "scheduler"), feels_noise=True),
    "survive": Command(
        _survive, "Count the noisy runs in which a state, or each state, lasts --duration (default: 20 periods)",
        "--state 0101010101 --noise 0.001 --duration 5", ("state", "duration", "samples", *MODEL_KEYS, "scheduler"),
        Experiment(samples=1000), feels_noise=True),
    "transitions": Command(
        _transitions, "Pulse every stable state with every protocol, and count the outcomes",
        "--tau 0.01 --format json", (*MODEL_KEYS, *PULSE, "max_states", "max_protocols", "each_protocol", "scheduler"),
        feels_noise=True),
    "weakest": Command(
        _weakest, "Find the weakest amplitude and the shortest pulse that switch a state",
        "--state 0011011011 --sites 4", ("state", "sites", *MODEL_KEYS, *PULSE)),
    "counts": Command(
        _counts, "Count the allowed strings against N, by formula and (to N = 12) from the dynamics",
        "--dv 0.004 --up-to 12", ("up_to", *RATES)),
    "tree": Command(
        _tree, "List, level by level, the strings with no three like bits in a row",
        "--n 5", ("n",), simulates=False),
    "levels": Command(
        _levels, "Histogram the u and v at which sites freeze",
        "--dv 0.015", ("samples", "starts", *MODEL_KEYS), feels_noise=True),
    "tile": Command(
        _tile, "Tile a string with unlike pairs, and give the balance of forces at each site",
        "--state 0010010011", ("state", *MODEL_KEYS)),
    "gate": Command(
        _gate, "Check a logic gate against every state; by default the paper's Fredkin gate (sites 5-8,10)",
        '--gate and --sites 3,4 --channels "3-5; 1,3,4"', ("gate", "sites", "channels", *MODEL_KEYS, *PULSE), _FREDKIN,
        feels_noise=True),
    "search": Command(
        _search, "Search every protocol and choice of channels for a gate",
        "--gate or --exact", ("gate", "width", "exact", "top", *MODEL_KEYS, *PULSE), _FREDKIN),
    "program": Command(
        run_program, "Compile a function into pulses that are right on every state, or check a --sequence",
        "--gate \"a xor b, a and b\" --channels \"2; 5\" --n 6",
        ("gate", "channels", "outputs", "lengths", "both_signs", "margin", "beam", "sequence",
         *MODEL_KEYS, "amplitude", "tau", "pulse_time"), Experiment(topology="chain")),
    "route": Command(
        _route, "Find the shortest sequence of pulses from one state to another",
        "--state 0011011011 --target 0101010101 --pulses \"odd; even; -odd tau=0.02\"",
        ("state", "target", "pulses", "any_rotation", *MODEL_KEYS, "amplitude", "tau", "pulse_time")),
    "sweep": Command(
        run_sweep, "Sweep one or two parameters. If it is killed, run it again and it resumes",
        "--vary dv=0.0003:0.01:16:log --vary b=0.05:0.3:8 --samples 200 --output map.csv",
        ("vary", "measure", "samples", "starts", "output", "overwrite", "checkpoint", "scheduler",
         *MODEL_KEYS, *PULSE, "state", "sites", "gate", "channels"), check=checked_sweep, feels_noise=True),
    "continue": Command(
        _continue, "Follow each state along a parameter, to where it is born or lost",
        "--vary dv=0.0005:0.004:16", ("vary", *MODEL_KEYS, "random_starts")),
    "reproduce": Command(
        _reproduce, "Recompute the paper's claims, at the paper's parameters",
        "--format json", ("samples", "published")),
}
# fmt: on
