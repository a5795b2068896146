"""What follows a Lab, and what a Lab follows, as Param documents them."""

import asyncio

import panel as pn
import param
import pytest
from param.parameterized import batch_call_watchers, discard_events

from spodsim import InputError, Lab, Model
from tests.lab.labs import (
    BITS,
    HEARD,
    WAYS,
    Richer,
    Source,
    agrees,
    assign,
    odd,
    record,
    snapshot,
    values_of,
)


@pytest.mark.parametrize("way", HEARD)
def test_model_and_pulse_are_current_for_every_kind_of_follower(way):
    lab, seen = Lab(), {}
    dv, tau = lab.param.dv, lab.param.tau

    def now(*_):
        return f"{lab.model.dv} {lab.pulse.tau}"

    class Outer(param.Parameterized):
        lab = param.Parameter()

        @param.depends("lab.dv", "lab.tau", watch=True)
        def follow(self):
            seen["method"] = now()

    outer, reference = Outer(lab=lab), Source(value=param.bind(now, dv, tau))
    panes = [pn.pane.Str(pn.bind(now, dv, tau)), pn.pane.Str(dv.rx().rx.pipe(now, tau))]
    param.depends(dv, tau, watch=True)(lambda *_: seen.update(function=now()))
    param.bind(lambda *_: seen.update(bound=now()), dv, tau, watch=True)
    lab.param.watch(lambda *_: seen.update(queued=now()), ["dv", "tau"], queued=True)
    lab.param.watch_values(lambda **_: seen.update(values=now()), ["dv", "tau"])
    WAYS[way](lab, {"dv": 0.003, "tau": 0.01})
    assert {*seen.values(), reference.value, *(pane.object for pane in panes)} == {"0.003 0.01"}
    assert len(seen) == 5 and outer.lab is lab


def test_a_watcher_is_called_once_with_parsed_values_and_all_that_followed():
    lab, calls = Lab(state=BITS, sites=[4, 9]), []
    names = ["topology", "shape", "n", "state", "sites"]
    lab.param.watch(lambda *events: calls.append({e.name: (e.old, e.new) for e in events}), names)
    lab.shape = "2x2"
    assert calls == [
        {
            "topology": ("ring", "square"),
            "shape": (None, (2, 2)),
            "n": (10, 4),
            "state": (BITS, "0011"),
            "sites": ([4, 9], [4]),
        }
    ]


def test_onlychanged_precedence_and_unwatch():
    lab, calls = Lab(), []
    late = lab.param.watch(lambda event: calls.append("late"), "dv", precedence=2)
    lab.param.watch(lambda event: calls.append(event.type), "dv", onlychanged=False, precedence=1)
    lab.dv = "2e-3"
    lab.dv = 0.003
    lab.param.unwatch(late)
    lab.dv = 0.004
    lab.b = 0.2
    assert calls == ["set", "set", "late", "set"]


@odd
def test_an_equal_value_is_no_change(settings):
    lab, events = Lab(**settings), []
    lab.param.watch(events.append, list(lab.param))
    assign(lab, settings)
    assign(lab, values_of(lab))
    assert not events


@pytest.mark.parametrize(("queued", "order"), [(False, ["b", "dv"]), (True, ["dv", "b"])])
def test_a_watcher_may_change_the_lab(queued, order):
    lab, calls = Lab(), []

    def couple(event):
        lab.b = 100 * event.new
        calls.append("dv")

    lab.param.watch(couple, "dv", queued=queued)
    lab.param.watch(lambda event: calls.append("b"), "b")
    lab.dv = 0.001
    assert calls == order and lab.model == Model(dv=0.001, b=0.1)
    with pytest.raises(InputError, match=r"^b: "):
        lab.dv = 0.5
    assert lab.model == Model(dv=0.5, b=0.1) and agrees(lab)


def test_a_watcher_may_overrule_the_change_that_called_it():
    lab = Lab(state=BITS)
    lab.param.watch(lambda event: setattr(lab, "n", min(event.new, 12)), "n")
    lab.n = 20
    assert lab.n == lab.model.n == len(lab.state) == len(lab.param.sites.objects) == 12


@pytest.mark.parametrize("way", HEARD)
def test_after_a_watcher_raises_the_change_stands_and_watchers_still_work(way):
    lab, calls = Lab(state=BITS), []
    broken = lab.param.watch(lambda event: 1 / 0, "n")
    with pytest.raises(ZeroDivisionError):
        WAYS[way](lab, {"n": 4})
    assert lab.state == "0011" and agrees(lab)
    lab.param.unwatch(broken)
    lab.param.watch(lambda event: calls.append(event.new), "n")
    lab.n = 6
    assert calls == [6]


def test_batches_hold_events_back_and_discard_events_drops_them():
    lab = Lab()
    events = record(lab)
    with batch_call_watchers(lab):
        lab.n = 4
        lab.state = "0101"
        with pytest.raises(InputError):
            lab.param.update(dv=0.003, b=99)
        lab.b = 0.2
        assert not events and lab.model == Model(4, b=0.2)
    assert sorted(event.name for event in events) == ["b", "n", "sites", "state"]
    events.clear()
    with discard_events(lab):
        lab.n = 3
    assert not events and (lab.model.n, lab.state) == (3, "010")


@odd
def test_trigger_calls_watchers_and_changes_nothing(settings):
    lab = Lab(**settings)
    before, events = snapshot(lab), record(lab)
    for name in values_of(lab):
        lab.param.trigger(name)
    assert [(event.name, event.type) for event in events] == [(name, "triggered") for name in values_of(lab)]
    assert snapshot(lab) == before


def test_sites_may_be_changed_in_place():
    lab, calls = Lab(sites=[4]), []
    lab.param.watch(lambda event: calls.append((event.type, lab.experiment.sites)), "sites")
    lab.sites.append(2)
    lab.param.trigger("sites")
    lab.sites.append(99)
    with pytest.raises(InputError, match=r"^sites: "):
        lab.param.trigger("sites")
    with pytest.raises(InputError, match=r"^sites: "):
        lab.sites += [99]
    lab.sites += [1]
    assert calls == [("triggered", (2, 4)), ("changed", (1, 2, 4))] and Lab().sites == []


def test_a_setting_follows_a_reference_until_it_is_assigned():
    size, bits, coupling = Source(value=4), Source(value="0b0101"), param.rx(1)
    lab = Lab(n=size.param.value, state=bits.param.value)
    lab.dv = coupling * 0.003
    size.value, coupling.rx.value = "6", 2
    assert (lab.model, lab.state) == (Model(6, dv=0.006), "010101")
    bits.value = "001100"
    with pytest.raises(InputError, match=r"^n: "):
        size.value = 1
    with pytest.raises(InputError, match=r"^b: "):
        lab.param.update(n=8, k=Source(value=1).param.value, b=99)
    with lab.param.update(dv=0.001):
        coupling.rx.value = 3
        assert lab.dv == 0.001
    size.value, coupling.rx.value = 5, 1
    assert (lab.model, lab.state) == (Model(5, dv=0.003), "00110")
    lab.n = 7
    size.value = 9
    assert lab.n == 7 and agrees(lab)


def test_one_lab_follows_another_and_a_widget():
    slider, first = pn.widgets.FloatSlider(value=0.2), Lab()
    second = Richer(shape=first.param.shape, b=slider, gain=slider)
    first.shape, slider.value = "3x3", 0.1
    assert second.model == Model(topology="square", shape=(3, 3), b=0.1, dv=0.004) and second.gain == 0.1


def test_a_reference_may_be_asynchronous_or_skip():
    async def later():
        yield 0.001
        yield "0,003"

    def unless_zero(value):
        if not value:
            raise param.Skip
        return value

    async def use():
        source = Source(value=0)
        lab = Lab(dv=later, b=param.bind(unless_zero, source.param.value))
        assert lab.model == Model()
        source.value = 0.2
        for _ in range(20):
            await asyncio.sleep(0)
        return lab.model

    assert asyncio.run(use()) == Model(dv=0.003, b=0.2)
