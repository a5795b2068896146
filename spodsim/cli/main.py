"""Parse the command line, run the command, print its report."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace

from tqdm import tqdm

from spodsim import notes
from spodsim.cli.commands import COMMANDS, COMMON, Command
from spodsim.cli.flags import add_flags, with_values_attached
from spodsim.engine.driver import RunOptions
from spodsim.errors import InputError
from spodsim.experiment import KEYS, PLACED_KEYS, Experiment
from spodsim.sweeps.cluster import cluster
from spodsim.text.files import read_settings
from spodsim.version import __version__


def _parser() -> argparse.ArgumentParser:
    about = "Computing with coupled FitzHugh-Nagumo oscillators. Defaults are the paper's (arXiv:2208.09187)."
    parser = argparse.ArgumentParser(
        "spodsim", description=about, epilog="spodsim-dashboard serves the page."
    )
    parser.add_argument("--version", action="version", version=f"spodsim {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in COMMANDS.items():
        example, summary = f"example: spodsim {name} {command.example}", command.summary
        subparser = commands.add_parser(
            name,
            help=summary.replace("%", "%%"),
            description=f"{summary}.",
            epilog=example,
            allow_abbrev=False,
        )
        add_flags(subparser, (*command.flags, *COMMON), command.defaults)
    return parser


def _experiment(command: Command, flags: argparse.Namespace) -> Experiment:
    experiment = command.defaults
    if flags.config:
        experiment = experiment.updated(read_settings(flags.config))
    given = {key: value for key, value in vars(flags).items() if key in KEYS and value is not None}
    changed = experiment.updated(given)
    if changed.n != experiment.n:  # the file's strings and sites must fit the flag's n, not be cut to it
        placed = set(PLACED_KEYS[1:]).intersection(command.flags)
        changed.updated({key: experiment.text(key) for key in sorted(placed - set(given))})
    return changed


def _execute(command: Command, flags: argparse.Namespace) -> None:
    experiment = _experiment(command, flags)
    with ExitStack() as stack:
        # In a log file, a bar that redraws ten times a second would bury everything else.
        interval = 0.1 if sys.stderr.isatty() else 5.0
        bar = stack.enter_context(
            tqdm(desc=flags.command, unit="", delay=0.5, mininterval=interval, leave=False)
        )

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        options: RunOptions = {**experiment.options, "threads": experiment.threads, "progress": progress}
        if getattr(flags, "scheduler", None):
            options |= stack.enter_context(cluster(flags.scheduler))
        report = command.handler(experiment, flags, options)
    if not report.silent:
        document = report.document
        about = {"model": asdict(experiment.model), "seed": experiment.seed, "spodsim_version": __version__}
        if flags.command not in ("sweep", "reproduce"):
            report = replace(report, document=lambda: {**document(), **about})
        report.write(sys.stdout, experiment.format or "table")
        sys.stdout.flush()
    on_unit = notes.on_time_unit(experiment.model) if flags.command != "reproduce" else []
    for note in (*on_unit, *report.notes):
        print(note, file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console without λ must not end the run
    flags = _parser().parse_args(with_values_attached(sys.argv[1:] if arguments is None else arguments))
    try:
        _execute(COMMANDS[flags.command], flags)
    except InputError as error:
        print(
            f"spodsim {flags.command}: error: {error.field.replace('_', '-')}: {error.problem}",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        resume = " Run the same command again to carry on." * (flags.command == "sweep")
        print(f"Interrupted.{resume}", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `spodsim states | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
