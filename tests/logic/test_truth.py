import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import spodsim
from spodsim import InputError, Model, Pulse
from spodsim.experiments.experiment import Experiment
from spodsim.logic.truth import gate_text, read_function


@pytest.mark.parametrize(
    ("typed", "twin"),
    [
        ("nor", lambda a, b: [not (a or b)]),
        ("Half Adder", lambda a, b: divmod(a + b, 2)[::-1]),
        ("full-adder", lambda a, b, c: divmod(a + b + c, 2)[::-1]),
        ("a xor b, a and b", lambda a, b: [a != b, a and b]),
        ("sum = A ⊕ B; carry = a&b", lambda a, b: [a != b, a and b]),
        ("not a or b and c\n0", lambda a, b, c: [not a or (b and c), 0]),
        ("a | b ^ c & !d", lambda a, b, c, d: [a | (b ^ (c & (1 - d)))]),
        ("'(a nand b) nor ~~c'", lambda a, b, c: [a and b and not c]),
        ("a xnor 1, b", lambda a, b: [a, b]),
        ("not b", lambda a, b: [not b]),
        ("0>01, 1>10", lambda a: [a, not a]),
        ("c = a xor b, d = not c", lambda a, b: [a != b, a == b]),
        ("s = a xor b, t = s and c, s or t", lambda a, b, c: [a != b, a != b and c, a != b]),
        ("a = not b, c = a", lambda a, b: [not b, not b]),
        ("a = a, b = a xor b", lambda a, b: [a, a != b]),
        ("a = not a", lambda a: [not a]),
        ("xor = a xor b, and = a and b, a xor b", lambda a, b: [a != b, a and b, a != b]),
    ],
)
def test_a_function_has_the_rows_that_python_gives(typed, twin):
    function = read_function(typed)
    assert function.rows == {
        "".join(map(str, bits)): "".join(str(int(bit)) for bit in twin(*bits))
        for bits in itertools.product((0, 1), repeat=twin.__code__.co_argcount)
    }
    assert read_function(function.text) == function


def test_inputs_and_outputs_have_names():
    assert read_function("full-adder").outputs == ("sum", "carry")
    function = read_function("sum = a^b, a&&(b)")
    assert (function.inputs, function.outputs) == (("a", "b"), ("sum", "a and (b)"))


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("a xro b", "'xro' is out of place"),
        ("a and e", "'e' is out of place"),
        ("a + b", "'+' is out of place"),
        ("(a or b", "ends too soon"),
        ("a and b'", "prime"),
        ("a nand b nand c", "two readings"),
        ("a, b, c, d, a", "at most 4"),
        ("a = 1", "no input"),
        ("00000>1", "not a row"),
        ("(" * 400 + "a" + ")" * 400, "too deep"),
        ("print(a)", "out of place"),
        ("00>0, 01>1, 10>1, 11>10", "00>0 has fewer outputs than 11>10"),
        ("0>1x, 1>0", "1>0 has fewer outputs than 0>1x"),
        ("0>1, 01>1, 10>1, 11>0", "give exactly 00, 01, 10, 11"),
        ("d = not c, c = a xor b", "'c' could mean its value before or after 'c = a xor b'"),
        ("a = b, b = a", "could mean"),
        ("a = a xor b, c = a and b", "'a' could mean"),
        ("s = a, s = b, not s", "'s' could mean"),
        ("s = s or a", "'s' is out of place"),
    ],
)
def test_a_bad_function_is_refused_with_its_cause(typed, reason):
    with pytest.raises(InputError, match=r"^gate: ") as raised:
        read_function(typed)
    assert reason in str(raised.value)


@pytest.mark.parametrize(
    "gate", ["adder 8", "4-bit multiplier", "p xor q", "a and e", "a, b, c, d, not a", "0>10101, 1>01010"]
)
def test_what_only_a_circuit_can_be_is_sent_to_circuit(gate, shell):
    for command in ("program", "gate"):
        status, _, message = shell(command, "--gate", gate)
        assert status != 0 and "use Circuit (`spodsim circuit`)" in message and "not known" not in message


def test_channels_that_are_no_list_are_refused():
    with pytest.raises(InputError, match=r"^channels: 3 is not a list"):
        spodsim.check_gate(channels=3)


@pytest.mark.parametrize(
    ("stored", "meant"),
    [("00>0, 01>1, 10>x, 11>10", "00>0x, 01>1x, 10>xx, 11>10"), ("a = b, b = a", "new_a = b, new_b = a")],
)
def test_a_stored_function_keeps_its_meaning_though_it_can_no_longer_be_typed(stored, meant):
    assert Experiment().updated({"gate": stored, "version": 1}).gate == gate_text(meant) == meant
    with pytest.raises(InputError):
        Experiment().updated({"gate": stored})


@given(st.lists(st.sampled_from([*"abd01(),=!&|'>", "xor", "nand", "s"]), max_size=7).map(" ".join))
def test_any_words_are_either_refused_or_read_back_alike(typed):
    try:
        function = read_function(typed)
    except InputError:
        return
    assert read_function(gate_text(typed)) == function


def test_a_gate_of_one_pulse_takes_expressions_and_refuses_what_it_cannot_do():
    assert spodsim.check_gate(gate="b, a").rows == spodsim.check_gate().rows
    for call in (
        lambda: spodsim.check_gate(gate="full-adder"),
        lambda: spodsim.search_gates(Model(), Pulse(), "a and b and c"),
        lambda: spodsim.sweep({"vary": "tau=0.01,0.02", "measure": "gate", "gate": "a, not a"}),
    ):
        with pytest.raises(InputError, match=r"^gate: .*spodsim program"):
            call()


@pytest.mark.parametrize("typed", ["0.1, 0.02", "0.02,0.1", "0,02; 0,1", "0,02, 0,1", [0.1, 0.02, 0.1]])
def test_lengths_and_margins_as_people_type_them(typed):
    experiment = Experiment().updated({"lengths": typed, "margin": "2,5 %"})
    assert (experiment.lengths, experiment.margin) == ((0.02, 0.1), 0.025)
