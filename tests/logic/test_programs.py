import itertools
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

import spodsim
from spodsim import Cancelled, InputError, Model, Pulse, Stimulus, check_program, compile_program
from spodsim.engine.driver import Runner
from spodsim.logic.programs import moves
from spodsim.logic.programs.compiler import Compiler
from spodsim.logic.programs.wiring import Wiring
from spodsim.logic.steps import LENGTHS, PulseStep
from spodsim.logic.truth import read_function
from tests import twin
from tests.logic.test_logic import majority

CHAIN, SMALL = Model(topology="chain"), Model(6, "chain")
PAPERS = ((1, 4, 6), (7, 9, 10))
PERIOD = 944.10275


def sites(*numbers):
    return tuple((number,) for number in numbers)


@cache
def _compiler():
    return Compiler(CHAIN, Pulse(), [PulseStep((), tau=tau) for tau in LENGTHS], 0.03, Runner(), math.inf)


@cache
def on_the_chain(gate, channels, outputs=()):
    """As `compile_program` at its defaults, with the tables made once for all the tests."""
    return _compiler().compile(read_function(gate), Wiring(channels, outputs), 2000, 0, ranges=False)


@pytest.mark.parametrize(
    ("gate", "channels", "outputs", "most", "proved"),
    [
        ("not", sites(3), (), 3, True),
        ("nand", sites(3, 8), (), 4, True),
        ("xor", sites(3, 8), (), 5, True),
        ("half-adder", sites(3, 8), (), 5, False),
        ("full-adder", sites(2, 5, 9), sites(2, 9), 7, False),
        ("fredkin", PAPERS, (), 7, False),
    ],
)
def test_the_usual_gates_compile_on_the_chain_of_ten(gate, channels, outputs, most, proved):
    result = on_the_chain(gate, channels, outputs)
    program, rows = result.program, read_function(gate).rows
    assert result.at_least <= len(program.steps) <= most and program.robust
    assert result.status == "shortest" or not proved
    assert list(program.paths) == twin.allowed(10, "chain")
    for start, path in program.paths.items():
        assert majority(path[-1], program.outputs) == rows[majority(start, channels)]


def test_the_full_adder_adds_by_scipy_at_the_edges_of_its_margin():
    program = on_the_chain("full-adder", sites(2, 5, 9), sites(2, 9)).program
    for row, factor in zip(program.rows[1::2], itertools.cycle((0.97, 1.03))):
        start = row.obeying[-1]
        y = twin.rest(CHAIN, start)
        for step in program.steps:
            length = factor * step.tau * PERIOD
            y = twin.flow(CHAIN, y, length, twin.drive(CHAIN, step.sites, factor * 8e-4), 1e-6)(length)
            y = twin.flow(CHAIN, y, 5000, tolerance=1e-6)(5000)
        end = twin.read(CHAIN, y)
        assert int(end[8] + end[1], 2) == sum(int(start[site - 1]) for site in (2, 5, 9))


def test_one_compiled_gate_runs_after_another():
    nand, negation = on_the_chain("nand", sites(3, 8)).program, on_the_chain("not", sites(3)).program
    both = check_program(CHAIN, "and", f"{nand.sequence}; {negation.sequence}", sites(3, 8), ranges=False)
    assert both.robust
    for start in list(both.paths)[::9]:
        run = spodsim.simulate(CHAIN, start, then=nand.stimuli + negation.stimuli)
        assert (start, *(event.after for event in run.events)) == both.paths[start]
        assert run.outcome[2] == min(start[2], start[7])


def fewest_pulses(model, gate, channels, lengths, margin):
    """Breadth-first over where every state is at the centre and all four corners. None if nothing works."""
    starts, rows = twin.allowed(model.n, model.topology), read_function(gate).rows
    scales = sorted({(1, 1), *itertools.product((1 - margin, 1 + margin), repeat=2)})
    protocols = [[site for site, bit in enumerate(bits, 1) if bit == "1"] for bits in twin.strings(model.n)]
    moves = []
    for tau in lengths:
        tables = [spodsim.transition_table(model, Pulse(8e-4 * a, tau * t)) for a, t in scales]
        moves += [[{s: table.outcome(s, each) for s in starts} for table in tables] for each in protocols]
    level = {frozenset((i, s, rows[majority(s, channels)]) for i in range(len(scales)) for s in starts)}
    seen = set(level)
    for length in itertools.count():
        if not level:
            return None
        if any(all(majority(s, channels).startswith(wanted) for _, s, wanted in runs) for runs in level):
            return length
        after = {
            frozenset((i, move[i][s], wanted) for i, s, wanted in runs) for runs in level for move in moves
        }
        # Two runs that have merged stay merged, and one that oscillates has failed.
        level = {
            runs for runs in after if len({run[:2] for run in runs if run[1] in starts}) == len(runs)
        } - seen
        seen |= level


@pytest.mark.parametrize(
    ("model", "gate", "channels", "lengths", "margin"),
    [
        (SMALL, "not", sites(3), (0.02, 0.1), 0.03),
        (SMALL, "xor", sites(2, 5), (0.01, 0.04), 0.03),
        (SMALL, "xor", sites(2, 5), (0.02, 0.15), 0),
        (SMALL, "half-adder", sites(1, 6), (0.02, 0.15), 0.1),
        (SMALL, "fredkin", ((1, 2, 3), (4, 5, 6)), (0.01, 0.07), 0.03),
        (SMALL, "a", sites(2), (0.01,), 0.03),
        (SMALL, "not", sites(3), (0.005,), 0.03),
        (Model(5), "not", sites(1), (0.02, 0.1), 0.03),
        (Model(6), "xor", sites(1, 4), (0.02, 0.1), 0.03),
    ],
)
def test_shortest_and_impossible_agree_with_brute_force(model, gate, channels, lengths, margin):
    result = compile_program(model, gate, channels, lengths=lengths, margin=margin, ranges=False)
    fewest = fewest_pulses(model, gate, channels, lengths, margin)
    assert result.status == ("impossible" if fewest is None else "shortest")
    assert (len(result.program.steps) if result.found else None) == fewest


def test_a_budget_that_runs_out_is_not_called_impossible():
    model = Model(8, "chain")
    narrow, wide = (
        compile_program(model, "full-adder", sites(2, 4, 7), lengths=(0.02, 0.1), beam=beam)
        for beam in (1, 300)
    )
    assert (narrow.status, wide.status) == ("not found", "impossible")
    assert "wider beam" in narrow.verdict and "both signs" in wide.verdict


def test_nothing_is_proved_where_states_may_have_been_missed():
    model = Model(4, "chain", epsilon=0.02, b=0.06, dv=0.05)
    assert any(state.ambiguous_sites for state in spodsim.find_states(model))
    result = compile_program(model, "not", lengths=[0.05])
    assert (result.status, result.at_least) == ("not found", 0) and "Nothing is proved" in result.verdict


def test_a_program_that_only_the_tables_believe_is_never_shown():
    compiler = Compiler(
        SMALL, Pulse(), [PulseStep((), tau=tau) for tau in (0.02, 0.1)], 0.03, Runner(), math.inf
    )
    tables = compiler.tables()
    opposite = [tables.strings.index(bits.translate({48: "1", 49: "0"})) for bits in tables.strings]
    tables.ends[0] = [[state] * 3 for state in opposite]  # a pulse that is NOT at every site
    result = compiler.compile(read_function("not"), Wiring(sites(3), ()), 100, 0, ranges=False)
    assert (result.status, len(result.program.steps)) == ("found", 2)
    assert check_program(SMALL, "not", result.program.sequence, sites(3), ranges=False).robust


def test_the_paper_s_gate_is_checked_like_any_program():
    program = check_program(CHAIN, "fredkin", [Stimulus((5, 6, 7, 8, 10), Pulse(tau=0.01))], PAPERS)
    assert program.rows == spodsim.check_gate().rows
    assert (program.exact, program.tau_range, len(program.to_pandas())) == (False, None, 68)
    assert "31 of 68" in program.verdict


def test_a_program_holds_over_its_ranges_and_no_further():
    program = compile_program(SMALL, "xor", lengths=(0.02, 0.1)).program

    def check(amplitude=1.0, tau=1.0, margin=0):
        pulses = [Stimulus(s.sites, Pulse(8e-4 * amplitude, s.tau * tau)) for s in program.steps]
        return check_program(SMALL, "xor", pulses, program.channels, margin=margin, ranges=False)

    for name, (low, high) in (("amplitude", program.amplitude_range), ("tau", program.tau_range)):
        assert low <= 0.97 and high >= 1.03
        assert [check(**{name: x}).exact for x in (low - 0.006, low, high, high + 0.006)] == [0, 1, 1, 0]
    wide = check(margin=0.3)
    assert wide.exact and wide.fragile and not wide.robust


def test_channels_that_are_left_out_are_chosen_by_compiler_and_checker():
    program = compile_program(SMALL, "a, not a", both_signs=True, lengths=[0.02], ranges=False).program
    assert (len(program.channels), len(program.outputs)) == (1, 2)
    assert check_program(SMALL, "a, not a", program.sequence, ranges=False).robust


def test_an_output_that_does_not_matter_is_left_free():
    free, bound = (
        compile_program(SMALL, gate, sites(2, 5), lengths=(0.02, 0.15), ranges=False).program
        for gate in ("00>x, 01>1, 10>1, 11>x", "xor")
    )
    assert len(free.steps) < len(bound.steps) and free.robust


def test_the_program_is_the_same_on_any_thread_count():
    one = compile_program(SMALL, "half-adder", seed=5, threads=1)
    moves.TABLES.clear()
    assert one == compile_program(SMALL, "half-adder", seed=5, threads=3) and one.found


def test_tables_are_made_once_for_all_functions_and_callers_and_change_no_answer(monkeypatch):
    made, pulse_states = [], moves.pulse_states
    monkeypatch.setattr(moves, "pulse_states", lambda *given: made.append(given[1]) or pulse_states(*given))

    def compiled(gate, b=0.16, **named):
        return compile_program(
            Model(5, "chain", b=b), gate, **{"lengths": [0.07, 0.15], "ranges": False} | named
        )

    with ThreadPoolExecutor(3) as callers:
        *_, shared = callers.map(compiled, ["not", "or", "xor"])
    compiled("not", lengths=[0.15], margin=0)
    assert len(made) == len(set(made)) == 6
    others = [
        {"time_limit": 12},
        {"method": "reference"},
        {"amplitude": 9e-4},
        {"b": 0.161},
    ]
    for count, other in enumerate(others, 7):
        compiled("not", lengths=[0.15], margin=0, **other)
        assert len(made) == count
    moves.TABLES.clear()
    monkeypatch.setattr(moves.TABLES, "most_bytes", 10_000)
    assert compiled("xor") == shared and len(made) == 16 and 0 < moves.TABLES.bytes <= 10_000


def test_progress_rises_to_the_end_and_cancel_stops_every_stage():
    shares = []
    compile_program(SMALL, "not", lengths=[0.1], progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and shares[-1] == 1
    for share in (0, 0.85, 0.95):
        cancel = threading.Event()
        moves.TABLES.clear()

        def progress(done, total, share=share, cancel=cancel):
            if done / total >= share:
                cancel.set()

        with pytest.raises(Cancelled):
            compile_program(SMALL, "not", lengths=[0.1], progress=progress, cancel=cancel)


def test_an_input_that_no_state_encodes_is_said_so():
    result = compile_program(CHAIN, "xor", sites(1, 2))
    assert result.status == "impossible" and "input 00" in result.verdict
    assert not check_program(CHAIN, "a", "", [[1]], margin=0, ranges=False).steps
    assert "Nothing freezes" in compile_program(Model(5, dv=0), "not").verdict
    assert "Nothing freezes" in check_program(Model(5, dv=0), "not", "1").verdict


@pytest.mark.parametrize(
    ("call", "field"),
    [
        (lambda: compile_program(Model(5000), "not"), "n"),
        (lambda: compile_program(Model(14, "chain"), "not"), "n"),
        (lambda: compile_program(CHAIN, "not", most_work=1e9), "n"),
        (lambda: compile_program(Model(2), "full-adder"), "n"),
        (lambda: compile_program(CHAIN, "xor", [[3]]), "channels"),
        (lambda: compile_program(CHAIN, "xor", [3, 8]), "channels"),
        (lambda: compile_program(CHAIN, "xor", "3;8"), "channels"),
        (lambda: compile_program(CHAIN, "xor", [[3], [3]]), "channels"),
        (lambda: compile_program(CHAIN, "xor", outputs=[[3, 4]]), "outputs"),
        (lambda: compile_program(CHAIN, "xor", lengths=[]), "lengths"),
        (lambda: compile_program(CHAIN, "xor", lengths=[-1]), "lengths"),
        (lambda: compile_program(CHAIN, "xor", margin=3), "margin"),
        (lambda: compile_program(CHAIN, "xor", amplitude=0.1), "margin"),
        (lambda: compile_program(CHAIN, "xor", beam=0), "beam"),
        (lambda: check_program(Model(21), "not", "1"), "n"),
        (lambda: check_program(CHAIN, "not", "1", most_work=1e6), "n"),
        (lambda: check_program(CHAIN, "not", "11"), "sequence"),
        (lambda: check_program(CHAIN, "not", [(1, 2)]), "sequence"),
        (lambda: check_program(CHAIN, "not", None), "sequence"),
    ],
)
def test_a_bad_request_names_the_field(call, field):
    with pytest.raises(InputError) as raised:
        call()
    assert raised.value.field == field
