import itertools

import pytest

import spodsim
from spodsim import InputError, Model, Pulse, Stimulus
from spodsim.logic.truth import NAMED, gate_text, truth_table
from tests import twin

CHAIN, PULSE = Model(topology="chain"), Pulse(tau=0.01)
ODD, EVEN = (1, 3, 5, 7, 9), (2, 4, 6, 8, 10)
BOTH_SIGNS = [
    Stimulus(ODD),
    Stimulus(EVEN),
    Stimulus(ODD, Pulse(-8e-4, 0.02)),
    Stimulus(EVEN, Pulse(-8e-4, 0.02)),
]


def majority(bits, channels):
    return "".join(
        str(int(sum(int(bits[site - 1]) for site in sites) > len(sites) / 2)) for sites in channels
    )


def test_the_papers_fredkin_gate_holds_for_chosen_states_only():
    gate = spodsim.check_gate()
    assert [(len(row.outcomes), len(row.obeying)) for row in gate.rows] == [
        (17, 15),
        (17, 1),
        (17, 1),
        (17, 14),
    ]
    swaps = {start: row.outcomes[start] for row in gate.rows[1:3] for start in row.obeying}
    assert swaps == {"0101101101": "0101010010", "1010110110": "1010101010"}
    assert (gate.worst_row, gate.exact, len(gate.to_pandas())) == (1, False, 68)


@pytest.mark.parametrize(
    "typed", ["00>0, 01>1, 10>1, 11>0", "11 → 0; 10 -> 1; 01:1; 00=0", "00>0x\n01>1x\n10>1x\n11>0x", " XOR "]
)
def test_truth_tables_as_people_type_them(typed):
    assert (
        truth_table(typed)
        == {"00": "0x", "01": "1x", "10": "1x", "11": "0x"}
        == truth_table(gate_text(typed))
    )


@pytest.mark.parametrize(
    "typed", ["nore", "00>0", "0>1, 0>0", "0>11, 1>00", "000>1", "00>2, 01>0, 10>0, 11>0", "", ">"]
)
def test_a_bad_truth_table_is_refused(typed):
    with pytest.raises(InputError, match=r"^gate: "):
        truth_table(typed)


@pytest.mark.parametrize(
    ("model", "gate"),
    [(Model(6, "chain"), "or"), (Model(5), "fredkin"), (Model(6), "not"), (Model(5), "and")],
)
def test_the_search_matches_brute_force(model, gate):
    pulse, rows = Pulse(tau=0.02), truth_table(gate)
    table, starts = spodsim.transition_table(model, pulse), twin.allowed(model.n, model.topology)
    triples = list(itertools.combinations(range(1, model.n + 1), 3))
    worst_rows, exact = [], 0
    for size in range(1, model.n + 1):
        for sites in itertools.combinations(range(1, model.n + 1), size):
            ends = {start: table.outcome(start, sites) for start in starts}
            for channels in itertools.permutations(triples, len(next(iter(rows)))):
                obeying = dict.fromkeys(rows, 0)
                for start, end in ends.items():
                    given = majority(start, channels)
                    obeying[given] += end[0] in "01" and all(
                        w in ("x", got) for w, got in zip(rows[given], majority(end, channels), strict=True)
                    )
                worst_rows.append(min(obeying.values()))
                exact += worst_rows[-1] > 0 and sum(obeying.values()) == len(starts)
    found = spodsim.search_gates(model, pulse, gate, top=3)
    assert (found.tried, found.realising, found.exact) == (len(worst_rows), sum(map(bool, worst_rows)), exact)
    assert [each.check.worst_row for each in found.best[:1]] == [max(worst_rows)] * any(worst_rows)


@pytest.mark.parametrize(("model", "gate"), [*((CHAIN, gate) for gate in NAMED), (Model(8), "xor")])
def test_a_gate_that_the_search_returns_holds_by_reference_simulation(model, gate):
    best = spodsim.search_gates(model, PULSE, gate, top=2).best
    assert [each.check.worst_row for each in best] == sorted(
        (each.check.worst_row for each in best), reverse=True
    )
    found = best[0].check
    assert (
        spodsim.check_gate(model, PULSE, gate, found.sites, found.channels, method="reference").rows
        == found.rows
    )
    assert found.worst_row > 0


def test_an_exact_gate_stays_exact_over_its_ranges_and_no_further():
    (found,) = spodsim.search_gates(CHAIN, PULSE, "or", exact_only=True, top=1).best

    def exact(**pulse):
        return spodsim.check_gate(
            CHAIN, Pulse(**{"tau": 0.01, **pulse}), "or", found.check.sites, found.check.channels
        ).exact

    for name, (low, high) in (("tau", found.tau_range), ("amplitude", found.amplitude_range)):
        assert [
            exact(**{name: value}) for value in (0.98 * low, low, (low + high) / 2, high, 1.02 * high)
        ] == [0, 1, 1, 1, 0]


@pytest.mark.parametrize("model", [Model(6), Model(6, dv=0)])
def test_none_exists_is_an_answer(model):
    found = spodsim.search_gates(model, Pulse(tau=0), "not")
    assert (found.best, found.realising) == ((), 0) and found.tried == 63 * 20


def test_the_weakest_pulse_agrees_with_scipy_either_side():
    model, start = Model(), twin.rest(Model(), "0011011011")
    amplitude, tau = spodsim.weakest_pulse(model, "0011011011", [4])

    def outcome(amplitude, tau):
        length = tau * 944.10275
        return twin.read(
            model,
            twin.flow(
                model, twin.flow(model, start, length, twin.drive(model, [4], amplitude))(length), 3000
            )(3000),
        )

    assert [outcome(f * amplitude.value, 0.0053) for f in (0.998, 1.001)] == ["0011011011", amplitude.outcome]
    assert [outcome(8e-4, f * tau.value) for f in (0.998, 1.001)] == ["0011011011", tau.outcome]


def test_the_weakest_pulse_finds_a_window_that_stronger_pulses_pass_over():
    from spodsim.logic.thresholds import first_change

    good, bad = first_change(lambda x: not 3 < x < 4, 1, 100, 1e-3)
    assert good <= 3 < bad < 3.004
    assert first_change(lambda x: True, 1, 100, 1e-3) == (100, None)


@pytest.mark.parametrize("start", ["0011011011", "0110110110", "1101011010"])
def test_a_route_ends_at_its_target_by_reference_simulation_and_none_is_shorter(start):
    route = spodsim.find_route(Model(), start, "0101010101", BOTH_SIGNS)
    assert route.trajectory.outcome == "0101010101"
    assert spodsim.simulate(Model(), start, then=route.steps, method="reference").outcome == "0101010101"
    for length in range(len(route.steps)):
        for steps in itertools.product(BOTH_SIGNS, repeat=length):
            assert spodsim.simulate(Model(), start, then=steps).outcome != "0101010101"


def test_a_ring_route_tells_rotations_apart():
    pulses = [Stimulus((4,))]
    turned = "0100110110"  # 0010011011, one site along
    assert spodsim.find_route(Model(), "0011011011", turned, pulses).steps is None
    route = spodsim.find_route(Model(), "0011011011", turned, pulses, any_rotation=True)
    assert (len(route.steps), route.trajectory.outcome) == (1, "0010011011")


def test_positive_pulses_give_no_route_out_of_a_sink():
    route = spodsim.find_route(Model(), "0010010101", "0011011011", BOTH_SIGNS[:2])
    assert (route.steps, route.reached) == (None, ("0010010101",))
    with pytest.raises(InputError, match=r"^target: 0000011111 is not stable"):
        spodsim.find_route(Model(), "0010010101", "0000011111", BOTH_SIGNS)
