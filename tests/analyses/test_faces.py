"""The page, `Lab.view` and the exported Python draw the same data, and the shell prints it."""

import json
import re
import shlex

import numpy as np
import pytest

import spodsim
from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from spodsim.analyses.base import BY_COMMAND, BY_VIEW
from spodsim.experiments.experiment import KEYS, VIEWS
from tests.dashboard.offline import Page
from tests.drawn import assert_same_data, data_of, figures_in, figures_on, run_python

TAB_OF = {view: tab for tab, views in VIEWS.items() for view in views}
WITH_RESULTS = [view for view in TAB_OF if view not in ("live", "figures", "lessons")]
QUICK = "samples=100&point-samples=16&duration=2"
DEFAULTS = {
    "weakest": "state=0011011011&sites=4",
    "search": "n=7",
    "programs": "n=6&topology=chain&gate=not&margin=0",
    "sweep": "vary=dv=0.001:0.003:3",
    "continuation": "n=6&vary=dv=0.0005:0.003:4",
}
ODD = {
    "chain": "topology=chain&n=7&dv=0.0021&state=0101101&target=0101001&sites=4&focus=protocol&variable=v&site=2"
    "&time=0.3&relax-time=900&seed=5&starts=phase&gate=not&channels=4&width=1&lengths=0.07;0.15&margin=0&sequence=2"
    "&vary=b=0.15,0.17 dv=0.002,0.003&colour=frozen",
    "graph": "edges=a-b,b-c:0.9,c-d,d-e,e-f,f-a&mismatch=0.002&noise=0.00003&state=010101&sites=2,4&focus=state"
    "&tau=0.05&amplitude=0.001&time-limit=4&gate=not&channels=2&width=1&lengths=0.07&margin=0"
    "&vary=tau=0.01,0.05",
}


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits())


def test_every_view_of_a_link_is_an_analysis_or_a_menu():
    assert set(TAB_OF) - set(BY_VIEW) == {"figures", "lessons"} and set(BY_VIEW) <= set(TAB_OF)
    assert all(set(analysis.keys) <= set(KEYS) for analysis in BY_VIEW.values())


CASES = [(view, case) for view in WITH_RESULTS for case in ("defaults", *ODD) if view != "claims"]


@pytest.mark.parametrize(
    ("view", "case"), [*CASES, ("claims", "chain")]
)  # of all settings, it reads the seed
def test_page_notebook_and_python_draw_the_same(view, case, shared):
    query = f"version=1&tab={TAB_OF[view]}&view={view}&{QUICK}&{ODD.get(case) or DEFAULTS.get(view, '')}"
    page, notebook = Page(query, shared).settle(), spodsim.Lab.from_link(query).view(view)
    assert page.session.notices == []
    if BY_VIEW[view].one_dimensional and page.experiment.edges:
        assert "only in one dimension" in page.text and "only in one dimension" in notebook[-1].object
        return
    assert not page.view.status.problem
    if view == "circuit":  # its picture holds the answer, and waits until the browser has played the run
        page.do("ended", page.view.turn)
    in_python, in_notebook = figures_in(run_python(page.view.python)[1]), figures_in(notebook)
    assert_same_data(in_notebook, in_python)
    assert all(any(len(column) for glyph in data_of(each) for column in glyph.values()) for each in in_python)
    slots = {int(slot) for slot in re.findall(r'data-slot="(\d+)"', page.view.surface.body)}
    on_page = figures_on(page)
    assert {page.view.plots[slot].figure.id for slot in slots} == {figure.id for figure in on_page}
    if on_page:
        assert_same_data(on_page, in_python)
    else:  # a table stands in place of the figure, or a sentence says why there is none
        assert "<table" in page.view.surface.body or 'role="status"' in page.view.surface.body


@pytest.mark.parametrize("more", ["", "&n=24", "&n=7&noise=0.0002"])
def test_one_protocol_has_its_own_edges_everywhere(more, shared):
    query = f"version=1&tab=transitions&focus=protocol&sites=4&samples=50{more}"
    page = Page(query, shared).settle()
    made, figure = run_python(page.view.python)
    assert_same_data(figures_on(page), figures_in(figure))
    assert_same_data(figures_in(spodsim.Lab.from_link(query).view("network")), figures_in(figure))
    if not more:
        edges = figure.select_one({"name": "edges"}).data
        assert sorted(edges["start"]) == [
            state
            for state in made["table"].states
            if spodsim.simulate(spodsim.Model(), state, [4]).outcome != state
        ]
        assert len(edges["start"]) == 2


def test_the_living_array_of_a_lab_is_the_run_that_simulate_gives_and_can_be_pulsed():
    lab = spodsim.Lab(state="0011011011")
    view = lab.view("live")
    sites = figures_in(view)[0].select_one({"name": "sites"})

    def reading():
        return "".join("1" if u > 0.4 else "0" for u in sites.data["u"])

    assert reading() == "0011011011" and "Frozen: 0011011011" in view[-1].object
    np.testing.assert_allclose(sites.data["u"], spodsim.find_states(lab.model)["0011011011"].u, atol=1e-6)
    sites.selected.indices = [3]
    assert reading() == spodsim.simulate(lab.model, "0011011011", [4]).outcome == "0010011011"
    lab.dv = 0.0001
    assert "Frozen" not in view[-1].object
    lab.param.update(topology="square", shape=(2, 3))
    assert len(sites.data["u"]) == 6
    lab.param.update(shape=(14, 14), epsilon=1e-5)
    assert "raise ε" in view[-1].object
    with pytest.raises(spodsim.InputError, match=r"^sites: "):
        view.pulse([500])


def test_a_notebooks_refusal_offers_what_would_mend_it():
    lab = spodsim.Lab(state="0001011011", sites=[4])
    view = lab.view("weakest")
    assert "is not stable" in view[-1].object and not figures_in(view)
    view[-2][0].clicks += 1
    assert lab.state != "0001011011" and figures_in(view) and "not stable" not in view[-1].object


@pytest.mark.parametrize(
    ("view", "key", "variable", "expected"),
    [
        ("heatmap", "outcome", "run", lambda run: run.outcome),
        ("network", "counts", "table", lambda table: table.counts),
        ("weakest", "thresholds", "thresholds", lambda found: found.records()),
        ("levels", "bins", "levels", lambda levels: levels.records()),
        ("tiling", "sites", "description", lambda found: found.records()),
        ("gate", "rows", "gate", lambda gate: [row.document() for row in gate.rows]),
        ("search", "best", "search", lambda found: found.records()),
        ("routes", "steps", "route", lambda route: route.records()),
        ("continuation", "branches", "continuation", lambda found: found.records()),
    ],
)
def test_the_shell_prints_what_the_page_computed(view, key, variable, expected, shared, shell_json, tmp_path):
    query = (
        "n=6&state=011011&target=001011&sites=2&gate=not&channels=2&width=1&pulses=2;5&vary=dv=0.001,0.002"
    )
    page = Page(f"version=1&tab={TAB_OF[view]}&view={view}&{query}&tau=0.02&samples=50", shared).settle()
    page.lab.to_file(tmp_path / "saved.toml")
    printed = shell_json(BY_VIEW[view].command.name, "--config", tmp_path / "saved.toml")
    assert printed[key] == json.loads(json.dumps(expected(run_python(page.view.python)[0][variable])))


def test_each_commands_example_uses_only_its_own_flags():
    for analysis in BY_COMMAND.values():
        flags = {
            word[2:].replace("-", "_") for word in shlex.split(analysis.command.example) if word[:2] == "--"
        }
        assert flags <= set(analysis.all_flags)
