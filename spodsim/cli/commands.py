"""The list of commands, read from their source: importing them would load NumPy and numba for a mere --help."""

import argparse
import ast
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def add_command(commands: Any, name: str, docstring: str | None) -> argparse.ArgumentParser:
    summary = (docstring or "").partition("\n")[0]
    help = summary.removesuffix(".").replace("%", "%%")
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=help, description=summary, allow_abbrev=False
    )
    return parser


def declared_commands() -> Iterator[tuple[str, str | None]]:
    """The name and docstring of each class that sets `command = Command("name", ...)`."""
    here = Path(__file__).parent
    for path in (*here.glob("[!.]*.py"), *here.with_name("analyses").glob("[!.]*.py")):
        if b"Command(" not in (source := path.read_bytes()):
            continue
        for kind in [node for node in ast.parse(source).body if isinstance(node, ast.ClassDef)]:
            for statement in kind.body:
                match statement:
                    case ast.Assign([ast.Name("command")], ast.Call(args=[ast.Constant(str(name)), *_])):
                        yield name, ast.get_docstring(kind)
