"""An experiment as a TOML file."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import tomli_w

from spodsim.core.decoding import FENCE, UNREADABLE, decode, not_utf8, read_bytes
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


def read_toml(field: str, data: bytes, unread: Collection[str] = ()) -> dict[str, Any]:
    """TOML as people save and paste it, without the `unread` tables. Only what is kept must be UTF-8."""
    # Each bad byte carries its line's number through the parser, which alone knows a comment from a value.
    lines = [
        line.replace(UNREADABLE, f"{UNREADABLE}{number}{UNREADABLE}")
        for number, line in enumerate(decode(field, data).split("\n"), 1)
    ]
    document = {name: value for name, value in _parsed(field, lines).items() if name.lower() not in unread}
    if damage := re.search(rf"{UNREADABLE}(\d+)", str(document)):
        raise not_utf8(field, f"line {damage[1]}")
    return document


def _parsed(field: str, lines: list[str]) -> dict[str, Any]:
    """Allows for values that were typed without quotes, such as state = 0101 or dv = 0,002."""
    for number, line in enumerate(lines):
        if re.match(r"\s*[\w-]+\s*=\s*0b", line):  # valid TOML, but as a number it would lose its zeros
            lines[number] = _with_quotes(line) or line
    for _ in range(_MOST_REPAIRS):
        try:
            return tomllib.loads("\n".join(lines))
        except (RecursionError, ValueError) as error:
            place = re.search(r"at line (\d+)", str(error))
            number = int(place[1]) - 1 if place else len(lines) - 1
            repaired = _repaired(lines[number])
            if repaired is None and UNREADABLE in lines[number]:
                raise not_utf8(field, f"line {number + 1}") from None
            if repaired is None or "overwrite" in str(error):
                reason = "repeats a key" if "overwrite" in str(error) else "is not TOML"
                cure = 'write each setting once, like dv = 0.002 or state = "0101"'
                problem = f"line {number + 1} ({quoted(lines[number])}) {reason}"
                raise InputError(field, f"{problem}; {cure}") from None
            lines[number] = repaired
    raise InputError(field, "too many lines are not TOML; check that it is the right file")


def _repaired(line: str) -> str | None:
    """A line that the parser refused, as it was probably meant."""
    if FENCE.fullmatch(line):
        return ""
    tidied = re.sub(r"[^\S\t]", " ", line).replace("\u200b", "")  # spaces from a web page or word processor
    if UNREADABLE in line:  # in East Asian code pages, a letter's second byte can be a backslash
        tidied = re.sub(r"(?<=[^\x00-\x7f])\\", "", tidied)
    if (key := re.match(r"""\s*([^\s"'#=]+)\s*=""", tidied)) and not key[1].isascii():
        tidied = f'"{key[1]}" ={tidied[key.end() :]}'  # TOML allows no accent in a bare key
    return tidied if tidied != line else _with_quotes(line)


def _with_quotes(line: str) -> str | None:
    bare = _BARE_LINE.fullmatch(line) if len(line) < 20_000 else None
    return bare and f'{bare[1]} "{bare[2]}"'


def settings_in(data: bytes, field: str = "config") -> dict[str, object]:
    """A file's keys and values. Its [about] table is for people and is not read."""
    if len(data) > MOST_BYTES:
        raise InputError(
            field, f"the file is larger than {MOST_BYTES:,} bytes; check that it is the right one"
        )
    document = read_toml(field, data, unread=("about",))
    if not document:
        raise InputError(
            field, f"the file holds no settings; it should begin with version = {FORMAT_VERSION}"
        )
    for name, value in document.items():
        if isinstance(value, dict):
            raise InputError(
                name[:40], "an experiment has no such section; move its keys to the top of the file"
            )
    return document


def read_settings(path: str | Path) -> dict[str, object]:
    return settings_in(read_bytes("config", path, MOST_BYTES))
