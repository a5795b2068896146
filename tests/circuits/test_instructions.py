"""The search for an instruction set, its cache, and sets that are given as text."""

import random
import threading

import pytest

from spodsim import Cancelled, InputError, Model, compile_circuit
from spodsim.circuits import search
from spodsim.circuits.instructions import EFFECTS, composed, images, on_one_line, read_instructions
from spodsim.logic.programs.moves import TABLES
from tests import twin

# Enough to make all the others from. They were found by another program, for other cells.
FOREIGN = """
cells: 01001, 01011
a, a nand b: 2,7,9 tau=0.04; 8,10 tau=0.15
not a, b: 2,5,7,10 tau=0.02; 5 tau=0.15; 3,4,9 tau=0.15
a, a xor b: 2,5,7,10 tau=0.02; 6,7 tau=0.07; 2,3,6,8,10 tau=0.15; 3,4,5,9 tau=0.15
b, a: 2,5,7,10 tau=0.04; 5,8 tau=0.15; 2,4,7,8 tau=0.07; 4,6,9,10 tau=0.07; 4,8,9 tau=0.15
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "cache_root", lambda: tmp_path)
    return tmp_path / "instructions"


def test_the_twin_agrees_with_an_instruction_beside_its_neighbours(adder, computed):
    found, model, draw = adder.instructions, Model(n=20), random.Random(0)
    for effect in draw.sample(EFFECTS, 3):
        value, around = draw.randrange(4), "".join(draw.choices(found.encoding, k=2))
        y = twin.rest(model, found.encoding[value >> 1] + found.encoding[value & 1] + around)
        for step in found.pulses[effect]:
            for periods, drive in (
                (step.tau, twin.drive(model, step.sites, 8e-4)),
                (found.clock - step.tau, None),
            ):
                y = twin.flow(model, y, periods * computed["period"], drive, 1e-6)(
                    periods * computed["period"]
                )
        wanted = images(effect)[value]
        assert twin.read(model, y) == found.encoding[wanted >> 1] + found.encoding[wanted & 1] + around


def test_other_parameters_get_their_own_set_and_the_cache_keeps_it(adder, cache, monkeypatch):
    model, named = Model(dv=0.0026), {"amplitude": -8e-4}
    with pytest.raises(InputError, match=r"instructions: .* (fail|not stable) here"):
        compile_circuit(model, "not a", instructions=adder.instructions.text, **named)
    circuit = compile_circuit(model, "adder 2", **named)
    assert (
        circuit.right
        and circuit.instructions.searched
        and {step["amplitude"] for step in circuit.steps} == {-8e-4}
    )
    assert circuit.clock >= 1.2 * circuit.instructions.settling

    monkeypatch.setattr(search, "_searched", lambda *given: 1 / 0)
    TABLES.clear()
    assert compile_circuit(model, "adder 2", plays=0, **named).steps == circuit.steps
    (file,) = cache.iterdir()
    file.write_text(file.read_text().replace("tau=0.15", "tau=0.14", 1))
    TABLES.clear()
    with pytest.raises(ZeroDivisionError):  # a damaged file is not believed
        compile_circuit(model, "not a", **named)


def test_a_set_is_saved_opened_and_never_passed_off_as_a_search(shell_json, adder, tmp_path):
    path = tmp_path / "set.txt"
    first = shell_json("circuit", "--gate", "a nor b", "--plays", 0, "--save-instructions", path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    again = shell_json("circuit", "--gate", "a nor b", "--instructions", path)
    assert (first["instructions"]["searched"], again["instructions"]["searched"]) == (True, False)
    assert again["steps"] == first["steps"] and again["right"]
    assert composed(read_instructions(on_one_line(adder.instructions.text))[1]) == adder.instructions.pulses


def test_four_foreign_instructions_are_enough():
    circuit = compile_circuit(Model(), "half-adder", instructions=FOREIGN)
    assert circuit.right and circuit.encoding == ("01001", "01011")
    assert "given, not searched for" in circuit.instructions.verdict


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("; 8,10 tau=0.15", "", r"1 of the 4 fail .* \(a, a nand b\)"),
        ("b, a:", "# b, a:", "cannot make"),
        ("01001, ", "00000, ", "not stable"),
        ("01001, ", "0100, ", "line 2: give two different strings"),
        ("8,10 tau", "8,11 tau", "line 3: there is no site 11"),
        ("8,10 tau=0.15", "-8,10 tau=0.15", "line 3: .* one amplitude"),
        ("not a, b", "a, a nand b", "line 4: .* twice"),
        ("not a, b", "not q, b", "line 4: .* out of place"),
    ],
)
def test_a_bad_set_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        compile_circuit(Model(), "not a", instructions=FOREIGN.replace(old, new))


def test_where_there_is_no_set_it_says_what_to_try(cache):
    with pytest.raises(InputError, match=r"dv: no complete instruction set .* try dv"):
        compile_circuit(Model(dv=0.0003), "not a")
    with pytest.raises(InputError, match=r"lengths: no complete instruction set .* of the 256 .* try more"):
        compile_circuit(Model(), "not a", lengths=[0.001])


def test_the_search_can_be_cancelled(cache):
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        compile_circuit(Model(), "not a", cancel=cancel, progress=lambda done, total: cancel.set())
    assert not cache.exists()
