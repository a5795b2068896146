"""An experiment as a TOML file."""

import re
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from spodsim.core.decoding import decode, read_bytes
from spodsim.core.errors import InputError, quoted
from spodsim.experiments.experiment import FORMAT_VERSION, Experiment, spelt

MOST_BYTES = 200_000
DATA = next(path for path in (parent / "data" for parent in Path(__file__).parents[1:3]) if path.is_dir())

_BARE_LINE = re.compile(r"""(\s*["']?[\w -]+["']?\s*=)\s*([^\s"'\[{#][^"#]*?)\s*(#.*)?""")
_MOST_REPAIRS = 100


def to_toml(experiment: Experiment) -> str:
    document: dict[str, object] = {"version": FORMAT_VERSION}
    for key in experiment.written_keys():
        value = getattr(experiment, key)
        document[spelt(key)] = value if isinstance(value, int | float) else experiment.text(key)
    return tomli_w.dumps(document)


def read_toml(field: str, data: bytes) -> dict[str, Any]:
    """TOML, allowing for values that were typed without quotes, such as state = 0101 or dv = 0,002."""
    lines = decode(field, data).split("\n")
    for number, line in enumerate(lines):
        if re.match(r"\s*[\w-]+\s*=\s*0b", line):  # valid TOML, but as a number it would lose its zeros
            lines[number] = _with_quotes(line) or line
    for _ in range(_MOST_REPAIRS):
        try:
            return tomllib.loads("\n".join(lines))
        except (RecursionError, ValueError) as error:
            place = re.search(r"at line (\d+)", str(error))
            number = int(place[1]) - 1 if place else len(lines) - 1
            # Spaces pasted from a web page or a word processor.
            plain = re.sub(r"[^\S\t]", " ", lines[number]).replace("\u200b", "")
            repaired = plain if plain != lines[number] else _with_quotes(plain)
            if repaired is None or "overwrite" in str(error):
                reason = "repeats a key" if "overwrite" in str(error) else "is not TOML"
                cure = 'write each setting once, like dv = 0.002 or state = "0101"'
                raise InputError(field, f"line {number + 1} ({quoted(plain)}) {reason}; {cure}") from None
            lines[number] = repaired
    raise InputError(field, "too many lines are not TOML; check that it is the right file")


def _with_quotes(line: str) -> str | None:
    bare = _BARE_LINE.fullmatch(line) if len(line) < 20_000 else None
    return bare and f'{bare[1]} "{bare[2]}"'


def settings_in(data: bytes, field: str = "config") -> dict[str, object]:
    """A file's keys and values. Its [about] table is for people and is not read."""
    if len(data) > MOST_BYTES:
        raise InputError(
            field, f"the file is larger than {MOST_BYTES:,} bytes; check that it is the right one"
        )
    document = read_toml(field, data)
    if not document:
        raise InputError(
            field, f"the file holds no settings; it should begin with version = {FORMAT_VERSION}"
        )
    for name, value in document.items():
        if isinstance(value, dict) and name.lower() != "about":
            raise InputError(
                name[:40], "an experiment has no such section; move its keys to the top of the file"
            )
    return {name: value for name, value in document.items() if name.lower() != "about"}


def read_settings(path: str | Path) -> dict[str, object]:
    return settings_in(read_bytes("config", path, MOST_BYTES))
