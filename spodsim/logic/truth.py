"""Functions of bits: named, typed as a table ("00>0, 01>1, 10>1, 11>0"), or as expressions."""

import contextlib
import itertools
import re
from dataclasses import dataclass

from spodsim.core.errors import InputError, quoted
from spodsim.core.values import tidy
from spodsim.logic.expressions import INPUTS, USE_CIRCUIT, TwoMeanings, parse_expressions, refuse_primes

MOST_BITS = len(INPUTS)  # on each side
MOST_GATE_INPUTS = 2  # of a gate that is one pulse

# Those that one pulse may be tried for. Output i is read from channel i; "x" means that either value will do.
NAMED = {
    "fredkin": "00>00, 01>10, 10>01, 11>11",
    "not": "0>1, 1>0",
    "and": "00>0, 01>0, 10>0, 11>1",
    "or": "00>0, 01>1, 10>1, 11>1",
    "nand": "00>1, 01>1, 10>1, 11>0",
    "nor": "00>1, 01>0, 10>0, 11>0",
    "xor": "00>0, 01>1, 10>1, 11>0",
    "half-adder": "00>00, 01>10, 10>10, 11>01",
}
# Those that a program may be compiled for.
FUNCTIONS = {**NAMED, "full-adder": "000>00, 001>10, 010>10, 011>01, 100>10, 101>01, 110>01, 111>11"}
_OUTPUT_NAMES = {
    "fredkin": ("new a", "new b"),
    "not": ("not a",),
    "half-adder": ("sum", "carry"),
    "full-adder": ("sum", "carry"),
}
TABLE = re.compile(r"[>→:]|^[01]+ ?=")  # what tells one from expressions
_EXAMPLE = f"as in {NAMED['xor']}"


@dataclass(frozen=True)
class Function:
    text: str  # its name, or its table or expressions in standard form
    outputs: tuple[str, ...]  # names
    rows: dict[str, str]  # wanted outputs by input, in counting order

    @property
    def inputs(self) -> tuple[str, ...]:
        return INPUTS[: len(next(iter(self.rows)))]


def read_function(gate: object) -> Function:
    if isinstance(gate, list):
        gate = ",".join(map(str, gate))
    text = tidy("gate", gate)
    name = re.sub("[ _]?adder$", "-adder", text) if "-" not in text else text
    if name in FUNCTIONS:
        return Function(name, _OUTPUT_NAMES.get(name, (f"a {name} b",)), typed_rows(FUNCTIONS[name]))
    if TABLE.search(text):
        rows = typed_rows(text)
        width = max(len(wanted.rstrip("x")) for wanted in rows.values()) or 1
        return of_table({bits: wanted[:width] for bits, wanted in rows.items()})
    if not re.search(r"\b[a-d]\b", text):
        cure = f"choose one of {', '.join(FUNCTIONS)}, or type expressions such as a xor b, or a table {_EXAMPLE}"
        raise InputError(
            "gate", f"{quoted(gate)} is no function of a, b, c and d; {USE_CIRCUIT}, or else {cure}"
        )
    return _from_expressions(str(gate))


def gate_text(gate: object) -> str:
    """A gate's name, or its table or expressions in standard form."""
    return read_function(gate).text


def stored_gate(gate: object) -> object:
    """What a link or file of version 1 meant, where the same text is refused when typed.

    Earlier releases wrote a table without its rows' closing x, and took a, b, c and d always for inputs.
    """
    if isinstance(gate, str) and re.fullmatch(r"([01]+>[01x]+(, |$))+", gate):
        rows = [row.split(">") for row in gate.split(", ") if row]
        width = max(len(wanted) for _, wanted in rows)
        return ", ".join(f"{bits}>{wanted.ljust(width, 'x')}" for bits, wanted in rows)
    try:
        read_function(gate)
    except InputError as problem:
        if isinstance(problem, TwoMeanings):
            with contextlib.suppress(InputError):  # then it is a circuit, which no earlier release took
                return gate_text(re.sub(r"\b([a-d]) =", r"new_\1 =", str(gate)))
    return gate


def truth_table(gate: object) -> dict[str, str]:
    """The rows of a gate that is one pulse, padded with x to one output per channel."""
    function = read_function(gate)
    width = len(function.inputs)
    instead = "or compile a program for it, as `spodsim program` does"
    if width > MOST_GATE_INPUTS:
        raise InputError("gate", f"it has {width} inputs; give a gate of one pulse one or two, {instead}")
    if len(function.outputs) > width:
        cure = f"give no more outputs than inputs, {instead}"
        raise InputError("gate", f"outputs are read from the input channels; {cure}")
    return {bits: wanted.ljust(width, "x") for bits, wanted in function.rows.items()}


def _inputs(width: int) -> list[str]:
    return ["".join(bits) for bits in itertools.product("01", repeat=width)]


def typed_rows(text: str, most: int = MOST_BITS) -> dict[str, str]:
    rows: dict[str, str] = {}
    for item in filter(None, re.split("[,; ]", re.sub(r" ?(?:->|=>|→|>|:|=) ?", ">", text))):
        row = re.fullmatch("([01]+)>([01x]+)", item)
        if not row or max(len(row[1]), len(row[2])) > most:
            cure = f"give one to {most} bits each side, {_EXAMPLE}"
            cure += f"; {USE_CIRCUIT}" if row and most == MOST_BITS else ""
            raise InputError("gate", f"{quoted(item)} is not a row; {cure}")
        if row[1] in rows:
            raise InputError("gate", f"input {row[1]} appears twice; give each input once")
        rows[row[1]] = row[2]
    inputs = _inputs(max(map(len, rows)))
    if odd := set(rows) ^ set(inputs):
        problem, cure = f"the inputs are {', '.join(sorted(rows))}", f"give exactly {', '.join(inputs)}"
        if len(inputs[0]) > MOST_BITS:  # too many to list
            first = min(odd, key=lambda bits: (len(bits), bits))
            problem = f"input {first} is {'too short' if first in rows else 'missing'}"
            cure = f"give each of the {len(inputs)} inputs of {len(inputs[0])} bits"
        raise InputError("gate", f"{problem}; {cure}")
    narrow, *_, wide = sorted(inputs, key=lambda bits: len(rows[bits]))
    if len(rows[narrow]) < len(rows[wide]):
        problem = f"{narrow}>{rows[narrow]} has fewer outputs than {wide}>{rows[wide]}"
        raise InputError("gate", f"{problem}; give every row as many, with x where either value will do")
    return {bits: rows[bits] for bits in inputs}


def of_table(rows: dict[str, str]) -> Function:
    width = max(map(len, rows.values()))
    names = ("out",) if width == 1 else tuple(f"out {number}" for number in range(1, width + 1))
    return Function(", ".join(f"{bits}>{wanted}" for bits, wanted in rows.items()), names, rows)


def _from_expressions(typed: str) -> Function:
    refuse_primes(typed)
    items = [item for item in re.split("[,;]", tidy("gate", typed.replace("\n", ","))) if item.strip()]
    if len(items) > MOST_BITS:
        raise InputError("gate", f"it has {len(items)} outputs; give at most {MOST_BITS}; {USE_CIRCUIT}")
    expressions = parse_expressions(items)
    width = max(each.inputs for each in expressions)
    if not width:
        raise InputError("gate", "it uses no input; use a, b, c or d, as in a xor b")
    rows = {bits: "".join(each.value(bits) for each in expressions) for bits in _inputs(width)}
    text = ", ".join(f"{each.name} = {each.text}" if each.name else each.text for each in expressions)
    return Function(text, tuple(each.name or each.text for each in expressions), rows)
