"""A circuit from text: the name of an example, a truth table, or expressions with any names."""

import graphlib
import re
import string
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from spodsim.circuits.examples import EXAMPLES
from spodsim.circuits.netlist import Builder, Netlist, refuse_size
from spodsim.core.errors import InputError, quoted
from spodsim.core.values import tidy
from spodsim.logic import expressions
from spodsim.logic.expressions import INPUTS, OPERATORS, Parser, TwoMeanings, spelt, tokens_of
from spodsim.logic.truth import FUNCTIONS, TABLE, Function, gate_text, of_table, read_function, typed_rows

MOST_TABLE_BITS = 10  # on each side

_NAME = re.compile(r"[^\W\d]\w{0,39}(\[\d{1,4}\])?")
_EXAMPLE = re.compile(rf"(?:(\d{{1,9}})[ -]?bits?[ -])?({'|'.join(EXAMPLES)})(?:[ :-]?\(?(\d{{1,9}})\)?)?")
_CURE = f"join names {expressions.HOW_TO_JOIN}, as in s = a xor b, out = s and e"


@dataclass(frozen=True)
class Source:
    text: str  # in standard form
    netlist: Netlist  # as it was written. Every schedule is checked against this one
    others: tuple[Netlist, ...] = ()  # the same function in other gates
    intermediates: tuple[str, ...] = ()  # names that were assigned, but are no outputs


def read_circuit(gate: object) -> Source:
    gate = ",".join(map(str, gate)) if isinstance(gate, list) else gate
    tidy("gate", gate)
    return _read(str(gate))


@lru_cache(maxsize=8)
def _read(typed: str) -> Source:
    text = tidy("gate", typed)
    if example := _EXAMPLE.fullmatch(text):
        return _example(example[2], example[1], example[3])
    if TABLE.search(text):
        return _table(of_table(typed_rows(text, MOST_TABLE_BITS)))
    if not re.fullmatch(r"[\w-]*|(half|full) adder", text):
        return _expressions(typed)
    try:
        function = read_function(text)
    except InputError:
        cure = f"choose one of {', '.join(FUNCTIONS)}, or an example such as adder 8, or type expressions or a table"
        raise InputError("gate", f"{quoted(typed)} is not known; {cure}") from None
    return _table(function)


def any_gate_text(gate: object) -> str:
    """The standard form of what the key `gate` may hold: a program's function, or any circuit."""
    try:
        function = gate_text(gate)
    except InputError as refusal:
        try:
            return read_circuit(gate).text
        except InputError as problem:
            raise (refusal if isinstance(refusal, TwoMeanings) else problem) from None
    # A program ignores the case of a name, but a circuit's inputs and outputs keep theirs.
    try:
        circuit = read_circuit(gate).text
    except InputError:
        return function
    return circuit if circuit.lower() == function else function


def _example(name: str, before: str | None, after: str | None) -> Source:
    make, most = EXAMPLES[name]
    if bool(before) == bool(after) or not 1 <= (width := int(before or after or 0)) <= most:
        raise InputError("gate", f"the {name} needs one width, from 1 to {most}; write {name} 4")
    return Source(f"{name} {width}", make(width))


def _table(function: Function) -> Source:
    """A tree of choices. Where either value will do, the output is 0."""
    builder = Builder(string.ascii_lowercase[: len(next(iter(function.rows)))])
    outputs = {}
    for place, name in enumerate(function.outputs):
        level = [int(wanted[place] == "1") for wanted in function.rows.values()]
        for literal in reversed(builder.literals.values()):
            level = [builder.select(literal, *pair) for pair in zip(level[::2], level[1::2], strict=True)]
        outputs[name] = level[0]
    netlist = builder.finished(outputs)
    refuse_size("gate", len(netlist.gates))
    return Source(function.text, netlist)


def _items(typed: str) -> list[tuple[str | None, list[str]]]:
    """Each expression's name, if it has one, and its tokens."""
    expressions.refuse_primes(typed)
    normal = unicodedata.normalize("NFKC", typed)
    text = "".join(each for each in normal if unicodedata.category(each) != "Cf")
    items: list[tuple[str | None, list[str]]] = []
    for item in filter(str.strip, re.split("[,;\n]", text.strip().strip("'\"“”‘’„"))):
        tokens = [word.lower() if word.lower() in OPERATORS else word for word in tokens_of(item)]
        is_named = tokens[1:2] == ["="] and _NAME.fullmatch(tokens[0])
        items.append((tokens[0], tokens[2:]) if is_named else (None, tokens))
    return items


def _names_in(tokens: list[str]) -> list[str]:
    return [token for token in tokens if token not in OPERATORS and _NAME.fullmatch(token)]


def _assignments(items: list[tuple[str | None, list[str]]]) -> dict[str, list[str]]:
    """Each name's tokens, after those of the names that it uses."""
    assigned: dict[str, list[str]] = {}
    used: set[str] = set()
    for name, tokens in items:
        used.update(tokens)
        if name in assigned:
            raise InputError("gate", f"{quoted(name)} is assigned twice; give each value a name of its own")
        if name in used and name.lower() in INPUTS:  # a program would read the same text otherwise
            problem = f"{quoted(name)} could mean an input or the value that is assigned to it"
            raise InputError("gate", f"{problem}; give that value a new name, or assign it before it is used")
        if name:
            assigned[name] = tokens
    needs = {
        name: [word for word in _names_in(tokens) if word in assigned] for name, tokens in assigned.items()
    }
    try:
        return {name: assigned[name] for name in graphlib.TopologicalSorter(needs).static_order()}
    except graphlib.CycleError as loop:
        cure = "a circuit has no loop, so give the new value a new name"
        raise InputError("gate", f"{quoted(loop.args[1][0])} depends on itself; {cure}") from None


def _in_order(names: list[str]) -> list[str]:
    """As they were first met, but with the bits of a bus together and in order."""
    buses = dict.fromkeys(name.partition("[")[0] for name in names)
    rank = {bus: place for place, bus in enumerate(buses)}
    return sorted(names, key=lambda name: (rank[name.partition("[")[0]], len(name), name))


def _expressions(typed: str) -> Source:
    """An assigned name that another expression uses is an intermediate value, unless it is also listed alone."""
    items = _items(typed)
    assigned = _assignments(items)
    used = dict.fromkeys(name for _, tokens in items for name in _names_in(tokens))
    spellings: dict[str, str] = {}
    every = {**used, **assigned}
    for name in every:
        if (other := spellings.setdefault(name.lower(), name)) != name:
            raise InputError(
                "gate", f"{quoted(other)} and {quoted(name)} differ only in case; spell them alike"
            )
        if "[" in name and (bus := name.partition("[")[0]) in every:
            raise InputError("gate", f"{quoted(bus)} is both a bit and a bus; rename one, or write {bus}[0]")
    builder = Builder(_in_order([name for name in used if name not in assigned]))
    values = {"0": 0, "1": 1, **builder.literals}
    joins = {"and": builder.both, "or": builder.either, "xor": builder.differ}
    for name, tokens in assigned.items():
        values[name] = Parser(tokens, values, joins, _CURE).whole()
    outputs = {
        name or spelt(tokens): values[name] if name else Parser(tokens, values, joins, _CURE).whole()
        for name, tokens in items
        if name not in used
    }
    if not builder.inputs:
        raise InputError("gate", "it uses no input; use a name that is never assigned, as in a xor b")
    netlist = builder.finished({name: outputs[name] for name in _in_order(list(outputs))})
    refuse_size("gate", len(netlist.gates), len(netlist.inputs) + len(outputs))
    text = ", ".join(f"{name} = {spelt(tokens)}" if name else spelt(tokens) for name, tokens in items)
    return Source(text, netlist, intermediates=tuple(name for name in assigned if name not in outputs))
