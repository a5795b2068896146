"""A run that carries on, and the living array that is made of such runs."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spodsim
from spodsim import InputError, Model, Pulse, Stimulus
from spodsim.analyses.live_replay import to_python
from spodsim.dynamics.living import FRAMES_PER_PERIOD, Fresh, LivingRun
from spodsim.engine.driver import Runner
from tests import twin


def last_frame(run):
    return np.concatenate([run.u[-1], run.v[-1], run.passive[-1]])


@pytest.mark.parametrize("topology", ["ring", "chain"])
def test_a_run_in_two_pieces_is_the_run_in_one(topology):
    model = Model(6, topology, dv=3e-4)
    first = spodsim.simulate(model, seed=2, duration=0.7371)
    later, whole = (
        spodsim.simulate(model, first, duration=1.1),
        spodsim.simulate(model, seed=2, duration=1.8371),
    )
    assert (first.times[-1], later.times[0], later.times[-1]) == pytest.approx((0.7371, 0, 1.1), abs=1e-9)
    np.testing.assert_allclose(last_frame(later), last_frame(whole), atol=1e-5)
    assert later.carried_on and later.initial is None and not whole.carried_on


@pytest.mark.parametrize("topology", ["ring", "chain"])
def test_carrying_on_under_another_model_with_a_pulse_agrees_with_scipy(topology):
    weak, strong = Model(6, topology, dv=1e-4), Model(6, topology, b=0.17)
    first = spodsim.simulate(weak, seed=1, duration=1.3)
    later = spodsim.simulate(strong, first, [2, 3], Pulse(0.002, time=9), relax_time=0, duration=2)
    y = twin.flow(strong, last_frame(first), 9, twin.drive(strong, [2, 3], 0.002))(9)
    expected = twin.flow(strong, y, 2 * later.time_unit)(2 * later.time_unit)
    np.testing.assert_allclose(last_frame(later), expected, atol=1e-4)


def test_values_far_from_the_cycle_get_a_step_that_is_stable_for_them():
    model, u, v = Model(3), [6.0, -5.0, 0.3], [30.0, 0.0, -12.0]
    run = spodsim.simulate(model, (u, v), duration=0.05, time_limit=2)
    length = 0.05 * run.time_unit
    np.testing.assert_allclose(last_frame(run), twin.flow(model, np.array(u + v), length)(length), atol=1e-4)


@pytest.mark.parametrize(
    "start",
    [
        ([0] * 3, [0] * 3),
        ([0] * 4,),
        ([0] * 4, [0] * 5),
        ([np.nan] * 4, [0] * 4),
        ([99] * 4, [0] * 4),
        ("a", "b"),
        [],
    ],
)
def test_bad_values_are_named(start):
    with pytest.raises(InputError, match=r"^state: .*; (give|keep)"):
        spodsim.simulate(Model(4), start)


def test_nodes_are_matched_by_name_or_refused():
    edges = [("a", "b"), ("b", "c"), ("c", "d"), ("b", "d"), ("d", "e")]
    model, turned = Model.from_graph(nx.Graph(edges)), Model.from_graph(nx.Graph(edges[::-1]))
    order = [model.names.index(name) for name in turned.names]
    first, state = spodsim.simulate(model, duration=0.4), spodsim.find_states(model).states[0]
    same, other = (spodsim.simulate(each, first, duration=1) for each in (model, turned))
    np.testing.assert_allclose(other.u[-1], same.u[-1, order], atol=1e-9)
    np.testing.assert_allclose(spodsim.simulate(turned, state).u[0], state.u[order], atol=1e-9)
    living = LivingRun(500)
    living.change(0, model, Runner(), fresh=Fresh(state.bits))
    living.change(0, turned, Runner())
    np.testing.assert_allclose(living.blocks[-1].vectors[0, :5], state.u[order], atol=1e-9)
    for start in (first, state):
        with pytest.raises(InputError, match=r"^state: its graph has other nodes, and 'd' is site 4 there"):
            spodsim.simulate(replace(turned, names=(*turned.names[:-1], "z")), start)
    renamed = replace(model, names=tuple("vwxyz"))
    assert (spodsim.simulate(renamed, first, duration=1).u == same.u).all()


def test_a_record_that_is_longer_than_the_time_limit_is_judged_by_its_end():
    model = Model(dv=3e-4)
    assert spodsim.simulate(model, seed=3).outcome != "synchronous"
    assert spodsim.simulate(model, seed=3, duration=60).outcome == "synchronous"


def test_a_ring_in_step_does_not_freeze_when_the_coupling_is_raised():
    weak = spodsim.simulate(Model(dv=3e-4), seed=3, duration=60, time_limit=60)
    assert weak.outcome == spodsim.simulate(Model(), weak).outcome == "synchronous"
    assert spodsim.simulate(Model(), seed=3).outcome[0] in "01"


moves = st.tuples(
    st.integers(-150, 200),
    st.sampled_from([{}, {"dv": 3e-4}, {"dv": 0.003}, {"b": 0.2}, {"n": 7}, {"n": 5}, {"topology": "chain"}]),
    st.sampled_from(
        [None, Stimulus((2,)), Stimulus((1, 4), Pulse(-0.002, 0.3)), Stimulus((3,), Pulse(tau=0))]
    ),
    st.sampled_from([None] * 6 + [Fresh(None, 5)]),
)


@settings(max_examples=25)
@given(st.lists(moves, max_size=6))
def test_the_exported_python_replays_any_history_to_the_last_bit(history):
    run, model, frame = LivingRun(500), Model(6), 0
    run.change(0, model, Runner(), fresh=Fresh("011011"))
    for frames, changes, stimulus, fresh in history:
        model, frame = replace(model, **changes), frame + frames
        run.change(frame, model, Runner(), None if fresh else stimulus, fresh)
        frame = run.last
    run.extend(frame + 100)
    made, shown = {}, run.blocks[-1].vectors[-1]
    exec(to_python(run.history(run.last)).removesuffix("run.plot()\n"), made)
    np.testing.assert_array_equal(last_frame(made["run"]), shown)
    times = np.concatenate([block.times for block in run.blocks])
    assert np.diff(times).min() >= 0 and np.diff(times).max() < 1.1 / FRAMES_PER_PERIOD


def test_a_living_run_rests_once_it_is_frozen_and_forgets_old_frames(monkeypatch):
    monkeypatch.setattr("spodsim.dynamics.living._LONGEST_STRETCH", 20)
    run = LivingRun(300)
    run.change(0, Model(dv=3e-4), Runner(), fresh=Fresh(None, 3))
    run.extend(60 * FRAMES_PER_PERIOD)
    assert run.blocks[-1].doing == "synchronous" and run.last - run.blocks[0].first < 340
    assert len(run.history(run.last)) == 3
    run.change(run.last, Model(), Runner(), fresh=Fresh(None, 3))
    run.extend(10**9)
    assert run.blocks[-1].final and run.blocks[-1].doing == spodsim.simulate(Model(), seed=3).outcome
