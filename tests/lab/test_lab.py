import asyncio
import subprocess
import sys
import threading
from urllib.parse import parse_qsl

import panel as pn
import param
import pytest

from dashboard.jobs.limits import Limits
from dashboard.session import Session
from spodsim import InputError, Lab, Model, Pulse
from spodsim.analyses import trajectory as analysis
from spodsim.core.parameters import PARAMETERS
from spodsim.experiments.experiment import KEYS, Experiment
from tests.conftest import FIXTURES
from tests.experiments.test_experiment import VERSION_1


def figure_of(view):
    return next((pane.object for pane in view.select(pn.pane.Bokeh)), None)


@pytest.mark.parametrize("name", ["alpha", "k", "epsilon", "b", "dv", "amplitude", "tau", "n", "seed"])
def test_a_number_is_typed_and_takes_its_default_and_limits_from_their_one_home(name):
    declared, row = Lab.param[name], PARAMETERS[name]
    assert isinstance(declared, param.Integer if row.whole else param.Number)
    assert (declared.default, declared.bounds, declared.doc) == (row.default, row.limits, row.help)
    assert row.limits[0] <= declared.softbounds[0] <= row.default < declared.softbounds[1] <= row.limits[1]
    assert row.label in declared.label


def test_parameters_are_named_like_the_flags():
    lab = Lab(state="0b0101", n=4, dv=0.003, topology="chain", sites="odd", pulse_time=5)
    assert (lab.model, lab.pulse) == (Model(4, "chain", dv=0.003), Pulse(time=5))
    assert (lab.state, lab.sites) == ("0101", [1, 3])
    assert set(KEYS) <= {*lab.param, *lab.display.param}
    assert repr(lab) == "Lab(n=4, topology='chain', dv=0.003, pulse_time=5.0, state='0101', sites='1,3')"


def test_watchers_only_ever_see_parameters_that_fit_together():
    lab, seen = Lab(state="0011011011", sites=(4, 9)), []
    lab.param.watch(lambda *events: seen.append((lab.n, lab.state, lab.sites)), ["n", "state", "sites"])
    lab.n = 6
    lab.n = 10
    lab.param.update(state="010101010101", sites=[12], n=12)
    assert seen[0] == (6, "001101", [4]) and (10, "0011011011", [4, 9]) in seen
    assert seen[-1] == (12, "010101010101", [12]) and all(len(bits) == n for n, bits, _ in seen)
    assert lab.param.sites.objects == list(range(1, 13))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("dv", -1),
        ("dv", float("nan")),
        ("n", 2.5),
        ("state", "0101"),
        ("state", "abc"),
        ("sites", [11]),
        ("gate", "?"),
    ],
)
def test_a_bad_value_names_its_field_and_changes_nothing(name, value):
    lab = Lab(state="0011011011", sites=[4])
    before = lab.param.values()
    with pytest.raises(InputError, match=f"^{name}: "):
        setattr(lab, name, value)
    assert lab.param.values() == before and lab.param.sites.objects == list(range(1, 11))
    with pytest.raises(InputError, match=f"^{name}: "):
        Lab(**{name: value})


def test_a_misspelt_parameter_is_named():
    with pytest.raises(InputError, match="did you mean epsilon"):
        Lab(epsilom=0.01)


def test_stock_widgets_and_bind_work_both_ways():
    lab = Lab()
    box, sizes = pn.widgets.FloatInput.from_param(lab.param.dv), pn.widgets.IntSlider.from_param(lab.param.n)
    text, sites = (
        pn.widgets.TextInput.from_param(lab.param.state),
        pn.widgets.MultiChoice.from_param(lab.param.sites),
    )
    shown = pn.panel(pn.bind(lambda dv, state: f"{dv} {state}", lab.param.dv, lab.param.state))
    box.value, text.value, sites.value = 0.003, "0011011011", [4, 9]
    lab.n = 6
    assert (lab.model.dv, sizes.value, text.value, sites.value) == (0.003, 6, "001101", [4])
    assert "0.003 001101" in shown.get_root().children[0].text
    assert len(pn.Param(lab).select(pn.widgets.Widget)) > 12


def test_work_moves_between_page_and_notebook_whole(tmp_path):
    lab = Lab.from_link((FIXTURES / "v1/link.txt").read_text())
    assert lab.experiment == Lab.from_file(FIXTURES / "v1/experiment.toml").experiment == VERSION_1
    lab.to_file(tmp_path / "again.toml")
    assert (
        Lab.from_file(tmp_path / "again.toml").experiment
        == Lab.from_link(lab.to_link()).experiment
        == VERSION_1
    )
    assert lab.to_link("https://lab.example/app?n=3").startswith("https://lab.example/app?version=1&n=9&")
    assert Lab.from_link("dv=0.003").experiment == Experiment(dv=0.003)
    assert Lab.from_link("http://localhost:5006/app?tab=states").state == "0101101101"  # as the page opens it
    with pytest.raises(InputError, match=r"^dv: "):
        Lab.from_link("?dv=fast")


def test_views_follow_the_lab_and_a_click_on_a_node_selects_it():
    lab = Lab(state="0011011011", sites=[4], samples=200)
    heatmap, network = lab.view("heatmap"), lab.view("network")
    assert figure_of(heatmap).title.text.endswith("0011011011 → 0010011011")
    nodes = figure_of(network).select_one({"name": "nodes"})
    nodes.selected.indices = [nodes.data["name"].index("0101010101")]
    assert lab.state == "0101010101" and figure_of(heatmap).title.text.endswith("0101010101 → 0101010101")
    lab.dv = 0.004
    assert len(figure_of(network).select_one({"name": "nodes"}).data["name"]) >= 18
    assert len(figure_of(lab.view("correlations")).children) == 3
    with pytest.raises(InputError, match=r"^view: .*heatmap.*network"):
        lab.view("map")


def test_long_work_leaves_the_loop_free_and_the_newest_request_wins(monkeypatch):
    release, finished, real = threading.Event(), threading.Event(), analysis.trajectory

    def slow_at_first(e, job, *arguments):
        run = real(e, job, *arguments)
        if e.sites == (4,):
            assert release.wait(60)
            finished.set()
        return run

    async def until(condition):
        for _ in range(6000):
            if condition():
                return
            await asyncio.sleep(0.01)
        pytest.fail("it never happened")

    async def use():
        lab = Lab(state="0011011011", sites=[4])
        view = lab.view("heatmap")
        await asyncio.sleep(0.3)
        assert figure_of(view) is None
        lab.sites = [1]
        await until(lambda: figure_of(view) is not None)
        release.set()
        await until(finished.is_set)
        await asyncio.sleep(0.1)
        return figure_of(view).title.text

    monkeypatch.setattr(analysis, "trajectory", slow_at_first)
    assert asyncio.run(use()).endswith("0011011011 → 0011011011")


def test_a_whole_lab_has_a_widget_for_each_declaration_and_shows_refusals():
    lab = Lab(n=6, samples=100)
    whole = pn.panel(lab)
    widgets = {widget.label: widget for widget in whole[0]}
    assert sum(widget.visible for widget in whole[0]) == 14 and all(map(figure_of, whole[2:4]))
    widgets["Start string"].value = "<b>01"
    assert lab.state is None and "&lt;b&gt;01" in whole[1].object
    widgets["Dᵥ coupling"].value = 0.003
    lab.b = 0.1234
    assert (lab.dv, widgets["b asymmetry"].value, whole[1].object) == (0.003, 0.1234, "")
    lab.topology = "hex"
    assert widgets["Rows × columns"].value == "2x3" and widgets["Rows × columns"].visible


def test_the_library_the_shell_and_a_lab_load_no_panel_or_bokeh():
    script = """if True:
        import sys, spodsim, spodsim.cli.running
        assert "param" not in sys.modules
        spodsim.Lab(n=8).to_link()
        assert not {"panel", "bokeh", "holoviews"} & set(sys.modules)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_link_may_give_vary_once_for_each_axis_as_the_shell_does():
    query = "tab=sweep&vary=dv=0.001,0.002&n=4&vary=b=0.1:0.2:3"
    wanted = Experiment().updated({"tab": "sweep", "n": 4, "vary": ["dv=0.001,0.002", "b=0.1:0.2:3"]})
    page = Session(Lab(), Limits(), parse_qsl(query))
    assert Lab.from_link(f"?{query}").experiment == page.experiment == wanted and not page.notices
    assert len(Lab.from_link("?vary=k=1,2&vary=k=1,2").vary) == 1
    for bad, problem in [("vary=k=1,2&vary=k=3,4", "varied twice"), (f"{query}&vary=k=1,2", "3 axes")]:
        with pytest.raises(InputError, match=problem):
            Lab.from_link(f"?{bad}")


def test_a_link_too_long_for_a_host_keeps_its_query_from_the_host():
    lab = Lab(edges=", ".join(f"oscillator{i}-oscillator{i + 1}" for i in range(199)))
    link = lab.to_link("https://lab.example/app#?n=3")
    assert link.startswith("https://lab.example/app#?version=1&") and Lab.from_link(link).model == lab.model


@pytest.mark.parametrize("first", [{"shape": "2x3"}, {"shape": "14x14", "epsilon": 1e-5}])
def test_a_living_array_keeps_its_refusal_in_view_and_then_starts_afresh(first):
    lab = Lab(**first)
    view, bits = lab.view("live"), "0110" * 49
    lab.param.update(shape="14x14", epsilon=1e-5, state=bits)
    assert "raise ε" in view._advance(1)  # as at a tick of the clock, once Pause is released
    lab.epsilon = Model.epsilon
    shown, fresh = (
        figure_of(each).select_one({"name": "sites"}).data["u"]
        for each in (view, Lab(shape="14x14", state=bits).view("live"))
    )
    assert list(shown) == pytest.approx(list(fresh))
