"""The same function in fewer gates. Two gates on the same operands count for little more than one."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from spodsim.circuits.instructions import AND, XOR, negated_if
from spodsim.circuits.netlist import Builder, Gate, Netlist, every_case, rebuilt
from spodsim.engine.interrupts import stop_if_cancelled

MOST_INPUTS_TO_DECOMPOSE = 10
_GATE, _SIBLING = 10, 4  # costs: the second gate on a pair shares the first one's instruction
_LEAVES = (2, 3, 4, 6)  # of the windows that are tried in turn: a wide one hides what lies inside it
_MOST_INSIDE = 60
_MOST_DIVISORS, _MOST_PAIRED, _MOST_FACTORS = 30, 9, 60
_MOST_PASSES = 6


def cost(netlist: Netlist) -> int:
    pairs = {(a >> 1, b >> 1) for _, a, b in netlist.gates}
    return _GATE * len(pairs) + _SIBLING * (len(netlist.gates) - len(pairs))


def simplified(netlist: Netlist) -> Netlist:
    """Resubstitution: each gate in turn is rewritten from signals near it, if that frees more than it adds."""
    for _ in range(_MOST_PASSES):
        graph = _Graph(netlist)
        for signal, leaves in itertools.product(list(graph.gates), _LEAVES):
            stop_if_cancelled()
            if signal in graph.gates:
                graph.improve(signal, leaves)
        better = rebuilt(netlist.inputs, graph.gates, netlist.outputs)
        if cost(better) >= cost(netlist):
            break
        netlist = better
    return netlist


class _Term(NamedTuple):
    """A function of a window's leaves: a literal that is there, or a gate that could be added."""

    cost: int
    what: int | Gate

    def literal(self, graph: "_Graph") -> int:
        if isinstance(self.what, int):
            return self.what
        return 2 * graph.add(next(graph.fresh), self.what)


class _Graph:
    def __init__(self, netlist: Netlist) -> None:
        self.gates: dict[int, Gate] = {}
        self.users: dict[int, list[int]] = defaultdict(list)
        self.outputs = {literal >> 1 for literal in netlist.outputs.values()}
        self.fresh = itertools.count(netlist.first_gate + len(netlist.gates))
        for signal, gate in enumerate(netlist.gates, netlist.first_gate):
            self.add(signal, gate)

    def operands(self, signal: int) -> tuple[int, int]:
        return self.gates[signal][1] >> 1, self.gates[signal][2] >> 1

    def add(self, signal: int, gate: Gate) -> int:
        self.gates[signal] = gate
        for operand in self.operands(signal):
            self.users[operand].append(signal)
        return signal

    def replace(self, signal: int, gate: Gate) -> None:
        freed = [(operand, signal) for operand in self.operands(signal)]
        self.add(signal, gate)
        for operand, user in freed:  # it grows
            self.users[operand].remove(user)
            if operand in self.gates and not self.users[operand] and operand not in self.outputs:
                freed += [(each, operand) for each in self.operands(operand)]
                del self.gates[operand]

    def window(self, root: int, most: int) -> tuple[list[int], set[int]]:
        """Leaves that cut `root` off from the inputs, grown where paths meet again, and the gates inside."""
        leaves, inside = set(self.operands(root)), {root}
        while len(inside) < _MOST_INSIDE:
            growths = [
                (len(set(self.operands(leaf)) - leaves - inside - {0}), -leaf)
                for leaf in leaves & self.gates.keys()
            ]
            if not growths or len(leaves - {0}) - 1 + min(growths)[0] > most:
                break
            inside.add(leaf := -min(growths)[1])
            leaves = (leaves | set(self.operands(leaf))) - inside
        return sorted(leaves - {0}), inside

    def only_for(self, root: int, inside: set[int]) -> set[int]:
        """`root`, and the gates in its window that nothing else needs."""
        found, uses = [root], Counter[int]()
        for signal in found:  # it grows
            for operand in self.operands(signal):
                uses[operand] += 1
                is_needed = operand in self.outputs or uses[operand] != len(self.users[operand])
                if operand in inside and not is_needed:
                    found.append(operand)
        return set(found)

    def improve(self, root: int, most_leaves: int) -> None:
        leaves, inside = self.window(root, most_leaves)
        removable = self.only_for(root, inside)
        columns, true = every_case(len(leaves))
        tables = {0: 0, **dict(zip(leaves, columns, strict=True))}

        def table(literal: int) -> int:
            if literal >> 1 not in tables:
                kind, a, b = self.gates[literal >> 1]
                tables[literal >> 1] = table(a) & table(b) if kind == AND else table(a) ^ table(b)
            return negated_if(literal & 1, tables[literal >> 1], true)

        divisors = [*sorted(inside - removable, reverse=True), *leaves]
        for divisor in divisors:  # it grows, by gates beside the window. None can depend on the root
            for user in self.users[divisor][:_MOST_DIVISORS]:
                is_new = user not in removable and user not in divisors and len(divisors) < _MOST_DIVISORS
                if is_new and all(operand in divisors for operand in self.operands(user)):
                    divisors.append(user)
        shared = {frozenset(self.operands(each)) for each in divisors if each in self.gates}
        freed = {frozenset(self.operands(each)) for each in removable} - shared
        saving = _GATE * len(freed) + _SIBLING * (len(removable) - len(freed))

        def price(*literals: int | Gate) -> int:
            operands = frozenset(each >> 1 for each in literals if isinstance(each, int))
            return _SIBLING if len(operands) == 2 and operands in shared else _GATE

        terms = {
            table(each): _Term(0, each) for signal in (*divisors, 0) for each in (2 * signal, 2 * signal + 1)
        }
        target = table(2 * root)
        if target in terms:
            self.replace(root, (XOR, 0, terms[target].literal(self)))
            return
        negated: set[int] = set()  # the tables that are the negation of their term's gate
        pairs = [sorted(pair) for pair in shared if len(pair) == 2 and pair <= set(divisors)]
        if saving > 2 * _GATE:
            pairs += map(sorted, itertools.combinations([*leaves, *divisors][:_MOST_PAIRED], 2))
        for x, y in pairs if saving > _GATE else ():
            for kind, a, b in _gates_on(2 * x, 2 * y):
                value = table(a) & table(b) if kind == AND else table(a) ^ table(b)
                if value not in terms:
                    terms[value] = terms[value ^ true] = _Term(price(a, b), (kind, a, b))
                    negated.add(value ^ true)

        def total(way: tuple[int, int, int, int]) -> int:
            first, second = terms[way[1]], terms[way[2]]
            return first.cost + second.cost + price(first.what, second.what)

        best = min(_ways(target, true, list(terms)), key=total, default=None)
        if best and total(best) < saving:
            a, b = (terms[value].literal(self) ^ (value in negated) for value in best[1:3])
            gate = (best[0], a, b)
            self.replace(root, (XOR, 1, 2 * self.add(next(self.fresh), gate)) if best[3] else gate)


def _gates_on(a: int, b: int) -> list[Gate]:
    return [(XOR, a, b), *((AND, x, y) for x in (a, a + 1) for y in (b, b + 1))]


def _ways(target: int, true: int, tables: list[int]) -> Iterator[tuple[int, int, int, int]]:
    """Each (kind, table, table, whether negated) of one gate that gives the target."""
    known = set(tables)
    yield from ((XOR, table, table ^ target, 0) for table in tables if table ^ target in known)
    for is_negated, wanted in enumerate((target, target ^ true)):
        factors = [table for table in tables if table & wanted == wanted and table != true][:_MOST_FACTORS]
        yield from ((AND, a, b, is_negated) for a, b in itertools.combinations(factors, 2) if a & b == wanted)


def decomposed(netlist: Netlist) -> Netlist:
    """Built afresh from the truth table, by splitting off one input at a time."""
    columns, true = every_case(len(netlist.inputs))
    builder = Builder(netlist.inputs)
    known = {0: 0, **dict(zip(columns, builder.literals.values(), strict=True))}

    def halves(table: int, place: int) -> tuple[int, int]:
        low, high = table & ~columns[place], table & columns[place]
        return low | low << 2**place, high | high >> 2**place

    @cache
    def support(table: int) -> list[int]:
        return [place for place in range(len(columns)) if len(set(halves(table, place))) == 2]

    def effort(tables: tuple[int, int]) -> int:
        new = {min(each, each ^ true) for each in tables if each not in known and each ^ true not in known}
        return sum(2 ** len(support(each)) for each in new)

    def literal(table: int) -> int:
        if table ^ true in known:
            return known[table ^ true] ^ 1
        if table not in known:
            splits = []
            for place in support(table):
                zero, one = halves(table, place)
                for way, two in enumerate([(zero, zero ^ one), (one, zero ^ one), (zero, one)]):
                    splits.append((effort(two), way, place, two))
            _, way, place, (first, second) = min(splits)
            which, a, b = known[columns[place]], literal(first), literal(second)
            if way < 2:  # Davio's expansion: one half, corrected where the halves differ
                known[table] = builder.differ(a, builder.both(which ^ way, b))
            else:
                known[table] = builder.select(which, a, b)
        return known[table]

    outputs = map(literal, netlist.values(columns, true))
    return builder.finished(dict(zip(netlist.outputs, outputs, strict=True)))
