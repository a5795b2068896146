"""A change to a Lab is made whole or not at all."""

import random
from contextlib import nullcontext, suppress

import param
import pytest
from param.parameterized import edit_constant

from spodsim import InputError, Lab, Model
from spodsim.experiments.experiment import Experiment
from tests.lab.labs import BITS, ODD, WAYS, Richer, agrees, odd, record, snapshot, values_of


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "bad",
    [{"b": 99}, {"state": "01"}, {"sites": [13]}, {"edges": "1-"}, {"gate": "?"}, {"gain": 3}, {"k": 2}],
)
def test_a_refused_change_leaves_no_trace(way, bad):
    lab = Richer(n=10, state=BITS, sites=[9])
    lab.param.k.bounds = (0.1, 1)
    before, events = snapshot(lab), record(lab)
    good = {} if way == "assigned" else {"dv": 0.003, "n": 12, "go": True, "step": 2}
    with pytest.raises(ValueError, match=next(iter(bad))):
        WAYS[way](lab, good | bad)
    assert snapshot(lab) == before and not events and len(lab.calls) == 1
    lab.dv = 0.001
    assert [event.name for event in events] == ["dv"]


@pytest.mark.parametrize("name", ["dw", "tab", "model", "name"])
def test_update_takes_only_parameters_that_can_be_set(name):
    lab = Lab()
    with pytest.raises(InputError, match=f"^{name}: "):
        lab.param.update({"dv": 0.003, name: "states"})
    assert lab.dv == 0.002


def test_the_display_is_checked_in_the_same_way():
    lab = Lab()
    events = record(lab)
    with pytest.raises(InputError, match=r"^site: "):
        lab.display.param.update(variable="v", site=11)
    assert not events and lab.experiment == Experiment()
    lab.display.site = "9"
    with lab.param.update(n=4):
        assert lab.display.site == lab.setting("site") == 4
    assert lab.display.site == 9


def test_bounds_and_objects_of_one_instance_hold_for_what_follows_too():
    lab = Lab()
    lab.param.n.bounds, lab.param.topology.objects = (2, 12), ["ring", "square"]
    for name, bad in [("n", {"shape": "4x4"}), ("topology", {"edges": "1-2"}), ("n", {"n": 13})]:
        with pytest.raises(InputError, match=f"^{name}: "):
            lab.param.update(bad)
    assert lab.experiment == Experiment() and Lab(n=13).n == 13
    lab.param.n.set_in_bounds(lab, 50)
    assert lab.model.n == 12


def test_constant_and_readonly():
    class Fixed(Lab):
        n = param.Integer(4, constant=True)
        b = param.Number(0.2, readonly=True)

    lab = Fixed(n=6)
    for bad in ({"n": 8}, {"dv": 0.003, "shape": "2x2"}, {"dv": 0.003, "b": 0.1}):
        with pytest.raises(TypeError, match=r"constant|read-only"):
            lab.param.update(bad)
    with pytest.raises(InputError, match=r"^n: "):
        lab.load(Experiment())
    with pytest.raises(TypeError):
        Fixed(b=0.1)
    assert lab.model == Model(6, b=0.2) and agrees(lab)
    lab.shape = "2x3"
    with edit_constant(lab):
        lab.n = 8
    assert lab.model.shape == (2, 4) and lab.param.n.constant


def test_update_takes_settings_that_fit_only_together_in_any_order():
    values = [("topology", "square"), ("shape", "4x4"), ("sites", "12"), ("state", "01" * 8)]
    for order in (values, values[::-1]):
        lab = Lab(state=BITS)
        lab.param.update(order)
        assert (lab.n, lab.sites, lab.state) == (16, [12], "01" * 8)


@odd
@pytest.mark.parametrize(
    "values",
    [
        {"topology": "square", "shape": (2, 2)},
        {"edges": "1-2"},
        {"topology": "chain", "n": 2},
        {"tau": 0.01, "time_limit": 50},
        {"pulse_time": 3, "gain": 1},
    ],
)
def test_update_as_a_context_restores_all_that_followed(settings, values):
    lab = Richer(**{"n": 10} | settings if "shape" not in settings and "edges" not in settings else settings)
    before = snapshot(lab)
    with suppress(ZeroDivisionError), lab.param.update(values) as restore:
        assert restore.keys() >= values.keys() and snapshot(lab) != before
        raise ZeroDivisionError
    assert snapshot(lab) == before


def test_what_the_block_itself_changes_stays_unless_it_no_longer_fits():
    lab = Lab(state=BITS)
    with lab.param.update(n=6):
        lab.param.update(dv=0.003, topology="chain")
    assert (lab.model, lab.state) == (Model(10, "chain", dv=0.003), BITS)
    with lab.param.update(state="0101010101"):
        lab.shape = "2x2"
    assert (lab.model, lab.state) == (Model(10, "chain", dv=0.003), BITS)


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_changes_agrees_with_the_experiment_and_with_the_events(seed):
    draw, lab = random.Random(seed), Lab()
    pool = [pair for settings in ODD.values() for pair in settings.items()]
    pool += [("n", 6), ("n", 12), ("tau", 0.01), ("b", 99), ("topology", "ring"), ("state", None)]
    mirror, events = values_of(lab), record(lab)
    for _ in range(150):
        values, before = dict(draw.sample(pool, draw.randint(1, 3))), snapshot(lab)
        events.clear()
        try:
            with lab.param.update(values) if draw.random() < 0.3 else nullcontext(lab.change(values)):
                assert agrees(lab)
        except InputError:
            assert snapshot(lab) == before and not events
        mirror |= {event.name: event.new for event in events if event.what == "value"}
        assert mirror == values_of(lab) and agrees(lab) and lab.model.n == len(lab.param.sites.objects)
