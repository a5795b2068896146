"""Run a command, and print its report."""

import argparse
import os
import re
import sys
from contextlib import ExitStack
from functools import cache
from typing import Any

from tqdm import tqdm

from spodsim import notes
from spodsim.analyses.base import BY_COMMAND, Analysis, Flags, Report
from spodsim.analyses.budget import UNLIMITED
from spodsim.analyses.job import Job
from spodsim.circuits.instructions import MOST_CHARACTERS, on_one_line
from spodsim.cli import sweeping  # noqa: F401  (it registers its command)
from spodsim.cli.commands import add_command
from spodsim.cli.flags import add_flags
from spodsim.cli.report import write_report
from spodsim.cli.streams import output_is_a_new_file, require_output, standard_output
from spodsim.core.decoding import decode, read_bytes
from spodsim.core.errors import InputError
from spodsim.core.values import parse_float, unknown_name
from spodsim.engine.compiling import compiler
from spodsim.engine.driver import RunOptions
from spodsim.experiments.experiment import KEYS, PLACED_KEYS, Experiment, spelt
from spodsim.experiments.files import read_settings
from spodsim.experiments.graphfiles import MOST_BYTES as MOST_GRAPH_BYTES
from spodsim.experiments.graphfiles import read_graph
from spodsim.plots.files import check_figure_path, save_figure
from spodsim.sweeps.cluster import cluster
from spodsim.version import __version__


def add_commands(commands: Any) -> None:
    """Give argparse's `commands` a parser for each."""
    for name, analysis in sorted(BY_COMMAND.items()):
        subparser = add_command(commands, name, analysis.__doc__)
        subparser.epilog = f"example: spodsim {name} {analysis.command.example}"
        add_flags(subparser, analysis)


def _names_a_file(value: str) -> bool:
    return os.path.isfile(value) or bool(re.fullmatch(r'[^"]*([/\\][^",;]*|\.[a-zA-Z]\w+)', value))


def _given(analysis: Analysis[Any], parsed: argparse.Namespace, unknown: list[str]) -> Flags:
    if unknown:
        name = unknown[0].partition("=")[0]
        raise unknown_name(name, [f"--{spelt(key)}" for key in analysis.all_flags], "flag")
    flags = {key: value for key, value in vars(parsed).items() if value is not None}
    for key, (placeholder, _) in analysis.command.own_flags.items():
        if placeholder == "COUNT" and key in flags:
            flags[key] = parse_float(key, flags[key], whole=True)  # the library checks its range
    return flags


def _experiment(analysis: Analysis[Any], flags: Flags) -> Experiment:
    experiment = analysis.command.defaults
    if flags.get("config") == "":
        raise InputError("config", "the name is empty; give an experiment file, or leave the flag out")
    if "config" in flags:
        experiment = experiment.updated(read_settings(flags["config"]))
    given = {key: value for key, value in flags.items() if key in KEYS}
    if "edges" in given and _names_a_file(given["edges"]):
        given["edges"], summary = read_graph(read_bytes("edges", given["edges"], MOST_GRAPH_BYTES))
        print(summary, file=sys.stderr)
    if given.get("instructions") and "cells:" not in given["instructions"]:  # otherwise it is the text itself
        data = read_bytes("instructions", given["instructions"], MOST_CHARACTERS)
        given["instructions"] = on_one_line(decode("instructions", data))
    changed = experiment.updated(given)
    if changed.edges and not (given.get("edges") or experiment.edges):
        raise InputError("edges", 'a graph needs them; give --edges "1-2, 2-3", or the name of a file')
    if changed.n != experiment.n:  # the file's strings and sites must fit the flag's n, not be cut to it
        placed = set(PLACED_KEYS[1:]).intersection(analysis.all_flags)
        changed.updated({key: experiment.text(key) for key in sorted(placed - set(given))})
    return changed


def _computed(analysis: Analysis[Any], experiment: Experiment, flags: Flags) -> Report:
    with ExitStack() as stack:
        say_once = cache(lambda: tqdm.write(notes.COMPILING, file=sys.stderr))
        stack.enter_context(compiler.telling(say_once))
        # In a log file, a bar that redraws ten times a second would bury everything else.
        interval = 0.1 if sys.stderr.isatty() else 5.0
        bar = stack.enter_context(
            tqdm(desc=analysis.command.name, unit="", delay=0.5, mininterval=interval, leave=False)
        )

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        options: RunOptions = {"threads": experiment.threads, "progress": progress}
        if flags.get("scheduler"):
            options |= stack.enter_context(cluster(flags["scheduler"]))
        elif "scheduler" in flags:  # as from a shell variable that is not set
            print("The scheduler's address is empty, so this machine computes.", file=sys.stderr)
        return analysis.report(experiment, Job(experiment, UNLIMITED, **options), flags)


def run(parsed: argparse.Namespace, unknown: list[str]) -> None:
    analysis = BY_COMMAND[parsed.command]
    flags = _given(analysis, parsed, unknown)
    experiment, accepted = _experiment(analysis, flags), analysis.all_flags
    analysis.check(experiment, flags)
    if flags.get("output", "-") == "-":
        require_output()  # before the work, which would be lost
    if "figure" in flags:
        check_figure_path(flags["figure"], "figure")
    report, remarks = _computed(analysis, experiment, flags), []
    if analysis.command.about_one_model:
        keys = set(accepted).intersection(KEYS) - {"threads", "format"}
        report.document = {**report.document, "seed": experiment.seed}
        report.document.setdefault("model", experiment.model.settings())  # a circuit makes its own
        report.document |= {"experiment": experiment.only(keys).description(), "spodsim_version": __version__}
        if "method" in accepted:
            remarks += notes.on_time_unit(experiment.model)
    if not report.is_written:
        with standard_output() as file:
            write_report(report, file, experiment.format or "table", saved=output_is_a_new_file())
    if "figure" in flags:
        save_figure(report.result.plot(), flags["figure"])
    if report.on_delivery:
        report.on_delivery()
    if "edges" in accepted:
        remarks += notes.on_names(experiment.model)
    if experiment.noise and "noise" in accepted and not analysis.feels_noise:
        remarks.append(notes.NO_NOISE)
    for note in (*remarks, *report.notes):
        print(note, file=sys.stderr)
