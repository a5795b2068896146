"""From a source to a schedule, judged on ideal cells by a simulation that shares no code with the compiler."""

import itertools
import random
from urllib.parse import parse_qsl

import pytest

from spodsim import InputError, Model, compile_circuit
from spodsim.circuits import routing, simplify
from spodsim.circuits.automata import Automaton
from spodsim.circuits.netlist import every_case
from spodsim.circuits.sources import read_circuit
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query

WORDS = {
    "and": lambda a, b: a & b, "or": lambda a, b: a | b, "xor": lambda a, b: a ^ b,
    "nand": lambda a, b: 1 - (a & b), "nor": lambda a, b: 1 - (a | b), "xnor": lambda a, b: 1 - (a ^ b),
}  # fmt: skip


def compiled(gate, **named):
    return compile_circuit(Model(), gate, plays=0, **named)


def on_ideal_cells(schedule, bits):
    cells = list(schedule.start)
    for name, cell in schedule.inputs.items():
        cells[cell] = bits[name]
    for _, left, effect in schedule.operations:
        right = (left + 1) % len(cells)
        cells[left], cells[right] = [table >> (2 * cells[left] + cells[right]) & 1 for table in effect]
    return {name: cells[cell] for name, cell in schedule.outputs.items()}


def assert_far_enough_apart(schedule, pulses):
    """No two instructions share a cell or touch, at any tick."""
    taken, width = set(), len(schedule.start)
    for first, cell, effect in schedule.operations:
        for tick in range(first, first + len(pulses[effect])):
            room = {(tick, (cell + offset) % width) for offset in range(3)}
            assert not room & taken and tick < schedule.readings[-1]
            taken |= room


def random_netlist(draw, inputs, gates):
    names, lines, steps = [f"in{i}" for i in range(inputs)], [], []
    for number in range(gates):
        a, b, word, negated = (
            draw.choice(names[-6:]),
            draw.choice(names),
            draw.choice(list(WORDS)),
            draw.randrange(2),
        )
        lines.append(f"w{number} = {'not ' * negated}{a} {word} {b}")
        steps.append((f"w{number}", word, a, negated, b))
        names.append(f"w{number}")

    def truth(bits):
        values = {f"in{i}": 0 for i in range(inputs)} | bits
        for name, word, a, negated, b in steps:
            values[name] = WORDS[word](values[a] ^ negated, values[b])
        return values

    return ", ".join(lines + draw.sample(names, 3)), truth


@pytest.mark.parametrize("seed", range(24))
def test_random_netlists_meet_their_truth_tables(seed, pulses, monkeypatch):
    monkeypatch.setattr(routing, "_MOST_TRIALS", 5000)
    if seed % 3 == 0:  # as if it were large
        for name, value in {
            "_MOST_AT_ONCE": 2,
            "_WINDOW": 6,
            "_STRIDE": 3,
            "_TRIALS_PER_WINDOW": 1000,
        }.items():
            monkeypatch.setattr(routing, name, value)
    draw = random.Random(seed)
    text, truth = random_netlist(draw, draw.randint(2, 7), draw.randint(2, 40))
    circuit = compiled(text, seed=seed)
    assert_far_enough_apart(circuit.schedule, pulses)
    assert len(set(circuit.inputs.values())) == len(circuit.inputs)
    for row in itertools.product((0, 1), repeat=len(circuit.inputs)):
        bits = dict(zip(circuit.inputs, row, strict=True))
        assert on_ideal_cells(circuit.schedule, bits).items() <= truth(bits).items()


def test_simplifying_keeps_the_function():
    for seed in range(60):
        netlist = read_circuit(random_netlist(random.Random(seed), 5, 30)[0]).netlist
        cases = every_case(len(netlist.inputs))
        for other in (simplify.simplified(netlist), simplify.decomposed(netlist)):
            assert other.values(*cases) == netlist.values(*cases)


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("adder", lambda a, b: {"s": a + b}),
        ("multiplier", lambda a, b: {"p": a * b}),
        ("comparator", lambda a, b: {"less": a < b, "equal": a == b, "greater": a > b}),
        ("parity", lambda a, b: {"odd": a.bit_count() % 2}),
    ],
)
@pytest.mark.parametrize("width", [1, 3])
def test_the_examples_do_their_arithmetic(name, wanted, width):
    schedule = compiled(f"{name} {width}").schedule
    for a, b in itertools.product(range(2**width), repeat=2):
        bits = {f"{bus}[{i}]": value >> i & 1 for bus, value in (("a", a), ("b", b)) for i in range(width)}
        found = dict.fromkeys(wanted(a, b), 0)
        for output, bit in on_ideal_cells(schedule, bits).items():
            bus, _, place = output.rstrip("]").partition("[")
            found[bus] += bit << int(place or 0)
        assert found == wanted(a, b)


def test_an_adder_is_short_and_the_same_seed_gives_the_same_one():
    eight, sixteen = compiled("adder 8"), compiled("16-bit adder")
    assert eight.pulses <= 104 and sixteen.ticks <= 2.2 * eight.ticks and sixteen.ticks < sixteen.pulses
    assert compiled("adder 8", threads=2).steps == eight.steps
    assert "all 65,536 inputs" in eight.verdict and "sample" in sixteen.verdict and not eight.right


def test_a_wide_table_and_outputs_that_need_no_gate():
    draw = random.Random(1)
    rows = {
        bits: f"{draw.randrange(2)}10{bits[0]}{1 - int(bits[0])}" for bits in map("{:05b}".format, range(32))
    }
    schedule = compiled(", ".join(f"{bits}>{out}" for bits, out in rows.items())).schedule
    for bits, wanted in rows.items():
        found = on_ideal_cells(schedule, dict(zip("abcde", map(int, bits), strict=True)))
        assert "".join(map(str, found.values())) == wanted
    idle = compile_circuit(Model(), "same = a, one = b or not b")
    assert (idle.pulses, idle.right, idle.play("a=1").outputs) == (0, True, {"same": 1, "one": 1})


@pytest.mark.parametrize("rule", [110, 30, 90, 0, 255, 204, *random.Random(0).sample(range(256), 10)])
def test_a_rule_takes_as_many_ticks_at_any_width(rule, pulses):
    narrow, wide = (Automaton(rule, cells, 2).schedule(pulses, 0) for cells in (8, 21))
    assert narrow.readings == wide.readings and narrow.readings[0] <= (19 if rule == 110 else 40)
    assert_far_enough_apart(narrow, pulses)
    row = [0, 0, 0, 1, 0, 1, 1, 1]  # every neighbourhood
    found = on_ideal_cells(narrow, {f"x[{i}]": bit for i, bit in enumerate(row)})
    for _ in range(2):
        row = [rule >> (4 * row[i - 1] + 2 * row[i] + row[(i + 1) % 8]) & 1 for i in range(8)]
    assert found == {f"y[{i}]": bit for i, bit in enumerate(row)}


def test_names_keep_their_case_and_intermediates_are_no_outputs():
    source = read_circuit("Cout = t OR x[10] & x[2]\nt = Cin ^ größe; u = !t, v = u, u")
    assert source.netlist.inputs == ("x[2]", "x[10]", "Cin", "größe")
    assert (list(source.netlist.outputs), source.intermediates) == (["Cout", "v", "u"], ("t",))
    assert read_circuit(source.text) == source


@pytest.mark.parametrize(
    "gate", ["Sum = A xor B", "out = s and d, s = a xor b, c = a", "adder 8", "x[0] or y"]
)
def test_a_link_keeps_a_circuit(gate):
    experiment = Experiment().updated({"gate": gate, "set": "A = 1; b=0x2", "rule": 30})
    assert (experiment.gate, experiment.set) == (gate, "A=1, b=0x2")
    assert Experiment().salvaged(parse_qsl(to_query(experiment)[1:])) == (experiment, [])


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({"gate": "x = y and z, y = x"}, "gate: .* depends on itself"),
        ({"gate": "x = p, x = q"}, "assigned twice"),
        ({"gate": "x = c and a, c = a xor b"}, "could mean an input"),
        ({"gate": "x = Cin and cin"}, "differ only in case"),
        ({"gate": "x = p and p[0]"}, "both a bit and a bus"),
        ({"gate": "x = p + q"}, "'\\+' is out of place"),
        ({"gate": "x = 1"}, "no input"),
        ({"gate": "addder"}, "not known"),
        ({"gate": "adder"}, "needs one width"),
        ({"gate": "multiplier 999999"}, "from 1 to 29"),
        ({"gate": "00000>1"}, "00001 is missing"),
        ({"gate": ", ".join(f"y{i} = not x{i}" for i in range(300))}, "512 is the most"),
        ({}, "there is no circuit"),
        ({"gate": "not a", "rule": 30}, "rule: gate gives the circuit too"),
        ({"rule": 256}, "rule: 256 is out of range"),
        ({"rule": 30, "cells": 600, "generations": 1000}, "generations: .* at most 33"),
        ({"gate": "not a", "clock": 0.011}, "clock: a pulse would outlast"),
        ({"gate": "adder 64", "most_work": 1e9}, "gate: .* too long"),
        ({"gate": "not a", "model": Model(topology="square", shape=(3, 3))}, "topology: .* ring or a chain"),
        ({"gate": "not a", "model": Model(n=2, offsets=(0, 0.01))}, "offsets: .* use mismatch"),
    ],
)
def test_what_cannot_be_compiled_is_refused(named, message):
    with pytest.raises(InputError, match=message):
        compile_circuit(**{"model": Model(), **named})
