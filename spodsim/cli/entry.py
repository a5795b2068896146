"""Parse the command line, and turn a failure into one line and a status."""

import argparse
import io
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import TextIO, cast

from spodsim.cli.commands import add_command, declared_commands
from spodsim.cli.streams import Forgiving, standard_output
from spodsim.core.errors import InputError
from spodsim.version import __version__


def _parser(first_word: str | None) -> argparse.ArgumentParser:
    """Argparse acts on a leading --help or --version at once, so those need no command to be imported."""
    about = "Computing with coupled FitzHugh-Nagumo oscillators. Defaults are the paper's (arXiv:2208.09187)."
    parser = argparse.ArgumentParser(
        "spodsim", description=about, epilog="spodsim-dashboard serves the page."
    )
    parser.add_argument("--version", action="version", version=f"spodsim {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    if first_word in ("-h", "--help"):
        for name, docstring in sorted(declared_commands()):
            add_command(commands, name, docstring)
    elif first_word != "--version":
        from spodsim.cli.running import add_commands

        add_commands(commands)
    return parser


def with_values_attached(arguments: Sequence[str]) -> list[str]:
    """Join "--amplitude -8e-4" into one word, since argparse would take -8e-4 for a flag."""
    words: list[str] = []
    for word in arguments:
        follows_flag = bool(words) and words[-1].startswith("--") and "=" not in words[-1]
        if follows_flag and word.startswith("-") and not word.startswith("--") and word != "-h":
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _parse(words: list[str]) -> tuple[argparse.Namespace, list[str]]:
    printed = io.StringIO()  # --help or --version; argparse would hide a failure to write it
    try:
        with redirect_stdout(printed):
            return _parser(words[0] if words else None).parse_known_args(words)
    finally:
        if printed.getvalue():
            with standard_output() as file:
                file.write(printed.getvalue())


def _complain(line: str, stop: BaseException) -> None:
    """One line, with what the command added on the way up, such as that it can be resumed."""
    if added := getattr(stop, "__notes__", None):
        line = " ".join([f"{line.removesuffix('.')}.", *added])
    print(line, file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    words = with_values_attached(sys.argv[1:] if arguments is None else arguments)
    program = "spodsim"
    with redirect_stderr(cast(TextIO, Forgiving(sys.stderr))):
        try:
            parsed, unknown = _parse(words)
            program = f"spodsim {parsed.command}"
            from spodsim.cli.running import run

            run(parsed, unknown)
        except InputError as error:
            _complain(f"{program}: error: {error.field.replace('_', '-')}: {error.problem}", error)
            return 2
        except KeyboardInterrupt as interrupt:
            _complain("Interrupted.", interrupt)
            return 130
    return 0
