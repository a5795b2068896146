"""Read values as people write them. Where a spelling has two meanings, say so instead of guessing."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import replace

from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import AUTO, PARAMETERS, TimeLimit, checked_choice, plain

_LONGEST = 40_000  # characters: room for a 10,000-bit string with spaces
_DASHES = dict.fromkeys(map(ord, "−‐‑‒–—﹣"), "-")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\u00ad"))
_POWER = re.compile(r"(?:(.+?) ?[×x*·⋅] ?|([+-]?))10 ?(?:\^|\*\*) ?[({]?([+-]?\d{1,4})[)}]?", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)


def tidy(field: str, value: object) -> str:
    """Text without the look-alikes, quotes and spare spaces that word processors add."""
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise InputError(field, f"{quoted(value)} is not a single value; give one number or text")
    text = str(value)
    if len(text) > _LONGEST:
        raise InputError(field, f"the text is too long; use at most {_LONGEST:,} characters")
    text = re.sub(r"[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text)  # or NFKC would turn 10⁻³ into 10-3
    text = unicodedata.normalize("NFKC", text).translate(_DASHES | _INVISIBLE)
    return " ".join(text.split()).strip("'\"“”‘’„ ").lower()


def parse_float(field: str, value: object, whole: bool = False) -> float:
    value = plain(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    text = tidy(field, value)
    exponent = ""
    if len(text) < 100 and (power := _POWER.fullmatch(text)):
        text, exponent = power[1] or f"{power[2]}1", f"e{power[3]}"
    elif grouped := re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,_ '])\d{3}(\1\d{3})*", text, re.ASCII):
        mark, several = grouped[1], grouped[2]
        if several or mark in "_ '" or (mark == "," and whole):
            text = text.replace(mark, "")
        elif mark == "," or whole:
            as_decimal, as_thousands = float(text.replace(",", ".")), text.replace(mark, "")
            problem = f"{quoted(text)} could mean {as_decimal:g} or {as_thousands}"
            raise InputError(field, f"{problem}; write the one you mean in that way")
    if len(text) > 100 or not _DECIMAL.fullmatch(text + exponent):
        example = "100" if whole else "0.002 or 2e-3"
        raise InputError(field, f"{quoted(value)} is not a number; write it like {example}")
    return float(text.replace(",", ".") + exponent)


def parse_parameter(name: str, value: object) -> float:
    parameter = PARAMETERS[name]
    return parameter.checked(parse_float(name, value, parameter.whole))


def parse_time_limit(value: object, field: str = "time_limit") -> TimeLimit:
    text, limit = tidy(field, value), replace(PARAMETERS["time_limit"], name=field)
    if text.isalpha():
        return AUTO if text == AUTO else limit.checked(value)
    return limit.checked(parse_float(field, value))


def show_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(value).removesuffix(".0")


def parse_choice(field: str, value: object, choices: Collection[str]) -> str:
    return checked_choice(field, tidy(field, value), choices)


def parse_switch(field: str, value: object) -> bool:
    value = plain(value)
    if isinstance(value, bool):
        return value
    yes, no = ("1", "true", "yes", "on"), ("0", "false", "no", "off")
    return parse_choice(field, tidy(field, value) or "1", yes + no) in yes


def plain_bits(value: object) -> object:
    """A State as its string, and a string without the 0b of a CSV export. Anything else is left to be refused."""
    bits = plain(getattr(value, "bits", value))
    return str(bits).removeprefix("0b") if isinstance(bits, str) else bits


def parse_bits(field: str, value: object) -> str:
    """A State, or bits that may be grouped by spaces or written 0b0101."""
    bits = re.sub("[ _]", "", tidy(field, getattr(value, "bits", value))).removeprefix("0b")
    if not re.fullmatch("[01]+", bits):
        raise InputError(field, f"{quoted(value)} is not a bit string; use only 0 and 1, as in 0101")
    return bits


def parse_sites(field: str, value: object, n: int) -> tuple[int, ...]:
    """Site numbers and ranges such as "5-8, 10", or one of all, odd, even and none."""
    value = plain(value)
    if isinstance(value, list | tuple):
        value = ",".join(tidy(field, item) for item in value)
    text = tidy(field, value).strip("[](){} ")
    named = {"all": range(1, n + 1), "odd": range(1, n + 1, 2), "even": range(2, n + 1, 2), "none": ()}
    if text in named:
        return tuple(named[text])
    sites: set[int] = set()
    for item in filter(None, re.split("[,; ]", re.sub(r"(?<=\d) ?(?:-|\.\.|to) ?(?=\d)", "-", text))):
        ends = re.fullmatch(r"(\d{1,9})(?:\.0|-(\d{1,9}))?", item, re.ASCII)
        if not ends:
            raise InputError(field, f"{quoted(item)} is not a site; list numbers and ranges, as in 5-8, 10")
        if len(item) == n > 2 and set(item) <= {"0", "1"}:
            raise InputError(field, f"{quoted(item)} looks like a bit string; list site numbers, as in 2, 4")
        first, last = int(ends[1]), int(ends[2] or ends[1])
        if first > last:
            raise InputError(field, f"the range {item} runs backwards; write {last}-{first}")
        for site in (first, last):
            if not 1 <= site <= n:
                raise InputError(field, f"there is no site {site}; sites count from 1 to {n}")
        sites.update(range(first, last + 1))
    return tuple(sorted(sites))


def show_sites(sites: Iterable[int], gap: str = ",") -> str:
    """Sites, with runs of three or more as ranges."""
    runs: list[list[int]] = []
    for site in sites:
        if runs and runs[-1][-1] == site - 1:
            runs[-1].append(site)
        else:
            runs.append([site])
    return gap.join(f"{run[0]}-{run[-1]}" if len(run) > 2 else gap.join(map(str, run)) for run in runs)


def split_list(field: str, value: object) -> list[object]:
    """The items of a TOML array, or of text with semicolons or line breaks between them."""
    value = plain(value)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    tidy(field, value)
    return [item for item in re.split("[;|\n]", str(value)) if item.strip()]


def unknown_name(name: str, known: Collection[str], kind: str) -> InputError:
    close = difflib.get_close_matches(name[:40], known, 1)
    cure = f"did you mean {close[0]}?" if close else f"use one of {', '.join(known)}"
    return InputError(name[:40] or "(no name)", f"there is no such {kind}; {cure}")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def superscript(power: int) -> str:
    return str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
