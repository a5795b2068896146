"""A Lab against the documented behaviours of Param and Panel, one by one."""

import asyncio
import copy
import json
import pickle
import random
from contextlib import nullcontext, suppress

import panel as pn
import param
import pytest
from panel.io.location import Location
from param.parameterized import batch, batch_call_watchers, discard_events, edit_constant

import spodsim
from spodsim import InputError, Lab, Model, Pulse
from spodsim.experiments.experiment import KEYS, Experiment

BITS = "0011011011"
ODD = {
    "ring": {"state": BITS, "target": "0010010011", "sites": [4, 9], "pulse_time": 5, "inputs": BITS},
    "lattice": {"topology": "hex", "shape": "3x4", "wrap": True, "time_limit": "auto", "channels": "1,4,6"},
    "graph": {"edges": 'a-b:0.5, b-"c d"', "offsets": [0.01, 0, -0.01], "lengths": 0.01, "sequence": "-3"},
    "sweep": {"vary": "dv=0.001,0.002 b=0.1:0.2:3", "point_limit": 20, "pulses": "1; 2 tau=0.02", "n": 4},
}
odd = pytest.mark.parametrize("settings", ODD.values(), ids=ODD)


class Source(param.Parameterized):
    value = param.Parameter(allow_refs=True)


class Richer(Lab):
    dv = param.Number(0.004)
    n = 6
    gain = param.Number(0.5, bounds=(0, 2), allow_refs=True)
    go = param.Event()
    act = param.Action(lambda self: None)
    step = param.Integer(7)  # also a key of links

    def __init__(self, title="none", **values):
        self.calls = []
        super().__init__(**values)
        self.title = title
        self.param.watch(self.heard, "b")

    @param.depends("dv", "n", watch=True, on_init=True)
    def followed(self):
        self.calls.append((self.model.dv, self.model.n))

    def heard(self, event):
        self.calls.append(event.new)


def values_of(lab):
    return {name: value for name, value in lab.param.values().items() if name != "name"}


def agrees(lab):
    held = lab.display.param.values() | lab.param.values()
    held["sites"] = tuple(held["sites"])
    return lab.experiment == Experiment(**{key: held[key] for key in KEYS})


def record(lab):
    """Every event that any watcher could get."""
    events = []
    for owner in (lab, lab.display):
        owner.param.watch(lambda *new: events.extend(new), list(owner.param), onlychanged=False)
    lab.param.watch(events.append, "sites", "objects")
    return events


def snapshot(lab):
    return copy.deepcopy((values_of(lab), lab.experiment, list(lab.param.sites.objects)))


def assign(lab, values):
    for name, value in values.items():
        setattr(lab, name, value)


def within(context):
    def change(lab, values):
        with context(lab):
            lab.param.update(values)

    return change


WAYS = {
    "update": lambda lab, values: lab.param.update(**values),
    "pairs": lambda lab, values: lab.param.update(iter(values.items())),
    "change": Lab.change,
    "batched": within(batch_call_watchers),
    "batch": within(lambda lab: batch()),
    "discarded": within(discard_events),
    "assigned": assign,
}
HEARD = [way for way in WAYS if way != "discarded"]


# What follows a Lab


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


# Refusals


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


# update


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


# References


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


# Classes


def test_a_subclass_has_its_own_defaults_parameters_and_init():
    lab = Richer("mine", gain=1, step=3, sites="all", name="first")
    assert (lab.model, lab.sites, lab.calls) == (Model(6, dv=0.004), [1, 2, 3, 4, 5, 6], [(0.004, 6)])
    assert (lab.title, lab.gain, lab.step, lab.experiment.step, lab.name) == ("mine", 1, 3, 1, "first")
    lab.param.update(n=4, dv="0,003")
    assert lab.calls[1:] == [(0.003, 4)] and Richer.param.dv.bounds == Lab.param.dv.bounds
    assert (Lab.n, Lab().model, Richer.n) == (10, Model(), 6)
    lab.param.watch(lambda event: lab.calls.append(lab.go), "go")
    lab.param.trigger("go")
    assert lab.calls[-1] is True and lab.go is False


def test_defaults_of_a_subclass_are_fitted_together():
    class Pulsed:
        sites = "odd"

    class Lattice(Pulsed, Lab):
        shape = "2x2"
        state = param.String("0110")
        seed = param.Integer(default_factory=lambda: 5)

    class Short(Lab):
        state = "0101"

    lab = Lattice()
    assert (lab.topology, lab.n, lab.sites, lab.experiment.seed) == ("square", 4, [1, 3], 5) and agrees(lab)
    assert Lattice(topology="ring", n=6, seed=1).experiment == Experiment(
        6, state="011010", sites=(1, 3), seed=1
    )
    assert Short(n=4).state == "0101"
    with pytest.raises(InputError, match=r"^state: "):
        Short()


def test_a_lab_can_also_be_a_viewer():
    class App(pn.viewable.Viewer, Lab):
        dv = 0.003

        @param.depends("n")
        def size(self):
            return f"{self.model.n} at {self.model.dv}"

        def __panel__(self):
            return pn.pane.Str(self.size)

    app = App()
    pane = app.__panel__()
    app.param.update(shape="2x2", sites="4")
    assert pane.object == "4 at 0.003"


def test_a_class_default_holds_for_the_labs_that_are_made_after_it():
    class Mine(Lab):
        pass

    earlier = Mine()
    Mine.dv = 0.003
    Mine.param.update(n=4)
    assert (Mine().model, Lab().model, earlier.model) == (Model(4, dv=0.003), Model(), Model())
    assert agrees(earlier)


# As text, and copies


@odd
def test_values_pprint_repr_and_json_give_the_same_lab_back(settings):
    lab, names = Lab(**settings), {"Lab": Lab, "spodsim": spodsim}
    script = param.script_repr(lab, show_imports=False)
    twins = [eval(text, names) for text in (lab.param.pprint(), script, repr(lab))]
    twins += [
        Lab(**lab.param.values()),
        Lab(**Lab.param.deserialize_parameters(lab.param.serialize_parameters())),
    ]
    for other in ODD.values():
        twins.append(Lab(**other))
        twins[-1].param.update(values_of(lab))
    assert [twin.experiment for twin in twins] == [lab.experiment] * len(twins)
    assert Lab().param.values(onlychanged=True) == {} and Lab(dv=0.003).param.pprint() == "Lab(dv=0.003)"


def test_the_json_schema_has_only_the_types_of_json():
    schema = json.loads(json.dumps(Lab().param.schema()))
    kinds = [each.get("type", "null") for row in schema.values() for each in row.get("anyOf", [row])]
    types = {name for kind in kinds for name in ([kind] if isinstance(kind, str) else kind)}
    assert types == {"string", "number", "integer", "boolean", "array", "null"}
    assert schema["dv"].items() >= {"type": "number", "minimum": 0, "maximum": 1}.items()


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda lab: pickle.loads(pickle.dumps(lab))])
def test_a_copy_keeps_its_own_watchers_and_leaves_views_widgets_and_references(duplicate):
    source = Source(value=0.003)
    lab = Richer("mine", state="010011", sites=[2], gain=1, dv=source.param.value, variable="v")
    lab.param.k.bounds = (0.1, 1)
    view, pane, events = lab.view("heatmap"), pn.Param(lab), record(lab)
    expression, before = lab.param.n.rx() + 1, snapshot(lab)
    twin = duplicate(lab)
    assert (twin.experiment, values_of(twin), twin.title) == (lab.experiment, values_of(lab), "mine")
    twin.calls = []
    twin.sites += [1]
    twin.param.update(n=4, dv=0.001, b=0.2, gain=2)
    twin.display.variable = "u"
    assert twin.calls == [(0.001, 4), 0.2] and (twin.state, twin.setting("variable")) == ("0100", "u")
    with pytest.raises(InputError, match=r"^k: "):
        twin.k = 2
    assert snapshot(lab) == before and not events and expression.rx.value == 7
    source.value = 0.005
    assert (lab.dv, twin.dv) == (0.005, 0.001) and view is not None and pane.object is lab


# Panel

W = pn.widgets
WIDGETS = [
    *((kind, "dv", 0.003, 0.003, 7.0) for kind in (W.FloatInput, W.FloatSlider, W.LiteralInput)),
    *((kind, "n", 12, 12, 1) for kind in (W.IntInput, W.IntSlider)),
    *((kind, "topology", "hex", "hex", None) for kind in (W.Select, W.RadioButtonGroup, W.DiscreteSlider)),
    *((kind, "sites", [2, 9], [2, 9], None) for kind in (W.MultiChoice, W.MultiSelect, W.CheckBoxGroup)),
    (W.EditableFloatSlider, "b", 0.2, 0.2, None),
    (W.FloatInput, "pulse_time", 5.0, 5.0, -1.0),
    (W.FloatSlider, "pulse_time", 5.0, 5.0, -1.0),
    (W.Checkbox, "exact", True, True, None),
    (W.Checkbox, "wrap", False, False, True),
    (W.TextInput, "state", BITS, BITS, "01"),
    (W.TextInput, "shape", "3x4", (3, 4), "3y4"),
    (W.LiteralInput, "shape", (3, 4), (3, 4), (0, 4)),
    (W.TextAreaInput, "edges", "a-b, b-c", Lab(edges="a-b, b-c").edges, "a-"),
    (W.TextInput, "sites", "2-4", [2, 3, 4], "11"),
    (W.TextInput, "dv", "0.003", 0.003, "fast"),
    (W.TextInput, "time_limit", "auto", "auto", "never"),
    (W.LiteralInput, "time_limit", "auto", "auto", 1),
    (W.FloatInput, "time_limit", 20.0, 20.0, 1.0),
]


@pytest.mark.parametrize(("kind", "key", "shown", "held", "bad"), WIDGETS)
def test_from_param_works_both_ways_and_after_a_refusal(kind, key, shown, held, bad):
    lab = Lab()
    widget = kind.from_param(lab.param[key])
    widget.get_root()
    blank, widget.value = widget.value, shown
    assert getattr(lab, key) == held and agrees(lab)
    if bad is not None:
        before, events = snapshot(lab), record(lab)
        with pytest.raises(InputError, match=f"^{key}: "):
            widget.value = bad
        assert widget.value == shown and snapshot(lab) == before
        assert all(event.old == event.new for event in events)  # Panel sets the widget's old value again
    assert kind.from_param(lab.param[key]).value == shown
    lab.load(Experiment())
    assert widget.value == blank
    setattr(lab, key, held)
    assert widget.value == shown


def test_a_widget_for_numbers_says_when_the_time_limit_is_auto():
    lab = Lab(time_limit="auto")
    slider = W.FloatSlider.from_param(lab.param.time_limit)
    assert (slider.label, lab.time_limit) == ("time limit (auto)", "auto")
    slider.value = 20
    assert (slider.label, lab.time_limit) == ("time limit", 20)
    lab.time_limit = "auto"
    lab.param.time_limit.constant = True
    assert (slider.label, slider.disabled, lab.time_limit) == ("time limit (auto)", True, "auto")


@pytest.mark.parametrize("kind", [W.MultiChoice, W.MultiSelect, W.CheckButtonGroup])
def test_a_list_of_sites_follows_n_without_overruling_the_lab(kind):
    lab = Lab(sites=[4, 9])
    widget = kind.from_param(lab.param.sites)
    model = widget.get_root()
    for values, sites in [
        ({"n": 6}, [4]),
        ({"n": 10}, [4, 9]),
        ({"n": 6, "sites": "2"}, [2]),
        ({"n": 12, "sites": "12"}, [12]),
    ]:
        lab.param.update(values)
        assert lab.sites == widget.value == sites and len(widget.options) == lab.n
        assert (model.value if hasattr(model, "value") else [i + 1 for i in model.active]) in (
            sites,
            [*map(str, sites)],
        )


@odd
def test_the_param_pane_shows_any_lab_and_changes_none(settings):
    made, changed = Lab(**settings), Lab()
    panes = [pn.Param(lab, display_threshold=-1) for lab in (made, changed)]
    for pane in panes:
        pane.get_root()
    changed.load(made.experiment)
    assert made.experiment == changed.experiment == Lab(**settings).experiment
    first, second = ({w.label: w.value for w in pane.select(W.Widget) if w.label} for pane in panes)
    assert first == second and first["Rows × columns"] == made.experiment.text("shape")
    next(widget for widget in panes[0].select(W.TextInput) if widget.label == "time limit").value = "30"
    assert made.time_limit == 30
    changed.load(Experiment())
    assert changed.experiment == Experiment() and agrees(changed)


def test_other_objects_get_the_widgets_that_panel_gives_them():
    Lab()
    source = Source(value=(1, 2))
    assert type(pn.Param(source).widget("value")) is W.LiteralInput
    assert W.LiteralInput.from_param(source.param.value).value == (1, 2)


def test_link_works_both_ways():
    lab, slider = Lab(state=BITS), W.IntSlider(value=10)
    slider.link(lab, value="n", bidirectional=True)
    slider.value = 6
    assert (lab.model.n, lab.state) == (6, "001101")
    lab.shape = "2x2"
    assert slider.value == 4


@odd
def test_location_sync_carries_every_setting(settings):
    lab, location = Lab(), Location()
    location.sync(lab)
    lab.param.update(shape="2x2", pulse_time=1, state="0110")
    lab.load(Lab(**settings).experiment)
    visitor = Lab(shape="3x3", pulse_time=2)
    Location(search=location.search).sync(visitor)
    assert visitor.experiment == lab.experiment == Lab(**settings).experiment


def test_a_bad_address_changes_nothing():
    lab, location, refused = Lab(), Location(), []
    location.sync(lab, ["dv", "b"], on_error=refused.append)
    location.search = "?dv=0.003&b=99"
    assert (lab.model, lab.dv, lab.pulse, len(refused)) == (Model(), 0.002, Pulse(), 1)
