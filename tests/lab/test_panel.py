"""A Lab with Panel's widgets, links and address bar."""

import panel as pn
import pytest
from panel.io.location import Location

from spodsim import InputError, Lab, Model, Pulse
from spodsim.experiments.experiment import Experiment
from tests.lab.labs import BITS, Source, agrees, odd, record, snapshot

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
