import io
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from spodsim.experiments.experiment import VIEWS
from spodsim.experiments.files import to_toml
from spodsim.experiments.presets import presets
from tests.dashboard.offline import SMALL, Page
from tests.drawn import data_of, figures_on, run_python
from tests.serving import wait_until

EVERY_PLACE = [(tab, view) for tab, views in VIEWS.items() for view in views]
PLACES = [
    place for place in EVERY_PLACE if place[1] not in ("live", "programs")
]  # those have their own files


CORNERS = [
    {"dv": 0},
    {"n": 2},
    {"n": 3, "topology": "chain", "dv": 0},
    {"b": 0.4},
    {"b": 0, "alpha": 0.5},
    {"tau": 0},
    {"amplitude": 0},
    {"dv": 0.05, "k": 0.1},
    {"epsilon": 0.1, "k": 2, "alpha": 0},
    {"amplitude": -0.005, "tau": 1},
    {"epsilon": 1e-4, "n": 4},
    {"n": 40, "topology": "chain"},
    {"n": 200},
    {"state": "0000000000"},
    {"state": "", "sites": ""},
    {"pulse_time": 9, "relax_time": 50},
]


# Whether a view's result leaves it nothing to draw.
IS_EMPTY = {
    "network": lambda data: not data.table.states,
    "bands": lambda data: not data.table.states,
    "correlations": lambda data: not data.table.states,
    "weakest": lambda data: all(each.value is None for each in data.thresholds),
    "lifetimes": lambda data: not data.lifetimes,
    "cloud": lambda data: not len(data.states),
    "wheel": lambda found: not len(found),
    "levels": lambda levels: not len(levels.u),
    "gate": lambda data: not any(row.outcomes for row in data.check.rows),
    "search": lambda found: not found.best,
    "routes": lambda data: data.route is not None and data.route.steps is None,
    "continuation": lambda found: not found.branches,
}


def check_what_is_drawn(page):
    """Every figure is in the page and holds data of this very array; with none, the page says why."""
    view, n, figures = page.view, page.experiment.n, figures_on(page)
    assert view.surface.body.count("data-slot") == len(figures)
    assert (not figures) == IS_EMPTY.get(view.name, lambda data: False)(view.data)
    if not figures:
        assert re.search(
            "Nothing freezes|No stable state|No random start|None exists|no route|switches it|No state",
            page.text,
        )
    for plot in (plot for plots in view.drawn.values() for plot in plots):
        glyphs = data_of(plot.figure)
        has_data = any(len(column) for glyph in glyphs for column in glyph.values())
        assert has_data == ("(0 of " not in plot.heading)  # a state with no high site has no fold margin
        for glyph in glyphs:
            assert all(len(image) == n and np.isfinite(image).all() for image in glyph.get("image", ()))
            strings = [name for name in glyph.get("name", ()) if re.fullmatch("[01]+", name)]
            assert view.name == "tree" or all(len(bits) == n for bits in strings)
    if view.name == "heatmap" and set(view.data.outcome) <= {"0", "1"}:
        (image,) = view.charts["heatmap"][0].image.data["image"]
        assert "".join(str(int(u > 0.4)) for u in image[:, -1]) == view.data.outcome


@pytest.mark.parametrize(("tab", "view"), [place for place in PLACES if place[0] not in ("paper", "learn")])
def test_no_corner_gives_a_failure_or_an_unexplained_blank(tab, view, shared, caplog):
    page = Page(
        f"tab={tab}&view={view}&{SMALL}&n=8&state=01011011&sites=4,5&channels=1-3;6-8", shared
    ).settle()
    start = page.experiment
    for corner in CORNERS:
        page.session.load(start)
        page.set(**{key: value[:8] if key == "state" else value for key, value in corner.items()})
        assert not page.session.mistakes and not caplog.records, corner
        if problem := page.view.status.problem:
            assert re.match(r"[^:]+: .+; .+|.+: raise the coupling", problem), (
                corner
            )  # the field, and the cure
        else:
            check_what_is_drawn(page)
        assert not re.search(r"\bnan\b|\bNone\b(?! exists)", page.text.partition("import spodsim")[0]), corner


@pytest.mark.parametrize(
    ("tab", "view"), [place for place in PLACES if place[1] not in ("figures", "lessons", "circuit")]
)  # the last has the same test in tests/circuits, at parameters that need no new search
def test_exports_read_back_and_the_python_lines_reproduce_them(tab, view, shared):
    page = Page(
        f"tab={tab}&view={view}&{SMALL}&n=8&dv=0.0021&state=01011011&sites=4,5&channels=1-3;6-8&gate=and",
        shared,
    ).settle()
    made, _ = run_python(page.view.python)
    files = {name: page.export(name) for name in page.view.files}
    tables = {name: pd.read_csv(io.BytesIO(data)) for name, data in files.items() if name.endswith(".csv")}
    assert tables and all(len(table) for table in tables.values())
    for table in tables.values():
        for column in {"state", "from", "to", "string"} & set(table):
            assert table[column].str.fullmatch("0b[01]+").all()
    name, column, expected = {
        "heatmap": lambda: ("trajectory.csv", "v_4", made["run"].v[:, 3]),
        "network": lambda: ("transitions.csv", "protocols", made["table"].to_pandas().protocols),
        "bands": lambda: ("transitions.csv", "protocols", made["table"].to_pandas().protocols),
        "weakest": lambda: ("thresholds.csv", "value", [each.value for each in made["thresholds"]]),
        "correlations": lambda: (
            "stability.csv",
            "p_pert",
            [made["table"].p_pert[s] for s in made["table"].states],
        ),
        "lifetimes": lambda: ("lifetimes.csv", "survived", made["lifetimes"].to_pandas().survived),
        "catalogue": lambda: ("states.csv", "lambda_max", made["states"].to_pandas().lambda_max),
        "cloud": lambda: ("basins.csv", "count", made["basins"].to_pandas()["count"]),
        "wheel": lambda: (
            "defects.csv",
            "states",
            made["states"].to_pandas().groupby(["defects_00", "defects_11"]).size(),
        ),
        "levels": lambda: ("levels.csv", "sites", [row["sites"] for row in made["levels"].records()]),
        "tiling": lambda: ("sites.csv", "u", made["description"].u),
        "tree": lambda: ("tree.csv", "length", [len(x) for level in made["levels"] for x in level]),
        "counts": lambda: ("counts.csv", "ring", [row["ring"] for row in made["counts"]]),
        "gate": lambda: ("gate.csv", "obeys", made["gate"].to_pandas().obeys),
        "search": lambda: ("gates.csv", "tau_high", made["search"].to_pandas().tau_high),
        "routes": lambda: ("steps.csv", "time", made["route"].to_pandas().time),
        "sweep": lambda: ("sweep.csv", "count", made["sweep"].to_pandas()["count"]),
        "continuation": lambda: ("branches.csv", "high", made["continuation"].to_pandas().high),
        "claims": lambda: ("claims.csv", "agrees", [claim.agrees for claim in made["claims"]]),
    }[view]()
    np.testing.assert_allclose(tables[name][column].astype(float), np.array(expected, float), rtol=1e-9)
    if view == "heatmap":
        arrays = np.load(io.BytesIO(files["trajectory.npz"]))
        np.testing.assert_array_equal(arrays["u"], made["run"].u)
        assert (str(arrays["initial"]), float(arrays["dv"])) == ("01011011", 0.0021)
    if view == "network":
        graph = nx.read_graphml(io.BytesIO(files["network.graphml"]))
        assert (
            sorted(graph.edges(data="weight"))
            == sorted(made["table"].to_networkx().edges(data="weight"))
            != []
        )
        assert graph.nodes["01010101"]["basin_share"] == made["basins"].share("01010101")


def test_the_heatmap_has_site_one_first_and_shows_the_switch(shared):
    page = Page("state=0011011011&sites=4", shared).settle()
    for heatmap in (page.view.charts["heatmap"][0], page.view.charts["close_up"][0]):
        (image,) = heatmap.image.data["image"]
        assert ["".join(str(int(u > 0.4)) for u in image[:, column]) for column in (0, -1)] == [
            "0011011011",
            "0010011011",
        ]
    pulse = page.view.charts["close_up"][0].pulses.data
    assert (
        list(pulse["site"]) == [4]
        and (pulse["end"] - pulse["start"])[0] > 0.02 * page.view.charts["close_up"][0].image.data["width"][0]
    )


def test_the_newest_request_wins_even_if_an_older_result_comes_later(shared):
    page = Page("state=0011011011&sites=4", shared)
    wait_until(lambda: page.connection.posted.qsize() >= 3)  # the old result is ready, but not yet shown
    old = [page.connection.posted.get() for _ in range(page.connection.posted.qsize())]
    page.set(sites="1")
    for callback in old:
        callback()
    assert page.view.data.outcome == "0011011011" and not page.view.surface.stale


def test_a_long_ensemble_shows_a_first_estimate_that_sharpens():
    page, samples = Page("tab=states&samples=20000"), []
    while page.view.status.busy:
        page.step()
        samples += [page.view.data.basins.samples] if page.view.data else []
    assert sorted(set(samples)) == [1000, 10_000, 20_000] and samples == sorted(samples)


def test_a_failed_job_harms_no_one_else(shared, monkeypatch, caplog):
    monkeypatch.setattr("spodsim.analyses.states.find_states", lambda *args, **named: 1 / 0)
    broken = Page("tab=states&dv=0.00234", shared).settle()
    assert "failed" in broken.text and "ZeroDivisionError" in caplog.text
    assert "flipped" in Page("tab=simulate", shared).settle().text
    monkeypatch.undo()
    assert "14 stable states" in broken.do("retry").text


def test_too_many_states_are_sampled_and_it_says_so(shared):
    text = Page("tab=transitions&n=40&samples=100", shared).settle().text
    assert "Sampled, not exhaustive" in text and "of the 2⁴⁰ − 1 protocols" in text


def test_a_refusal_offers_what_would_mend_it(shared):
    page = Page("tab=transitions&view=weakest&topology=chain&state=0101101011&sites=4", shared).settle()
    assert "is not stable" in page.text and "Try again" not in page.text
    assert "The weakest pulse that switches" in page.set(**page.view.status.offers[0][1]).text
    page = Page("tab=logic&n=6", shared).settle()
    assert "combinations" in page.set(**page.view.status.offers[0][1]).text


@pytest.mark.parametrize("name", presets())
def test_each_preset_opens_from_its_file_and_draws(name):
    page = Page("tab=learn").upload("open_file", to_toml(presets()[name].experiment).encode())
    assert page.experiment == presets()[name].experiment
    shown = "<table" if page.view.name == "claims" else "<figure"
    assert shown in page.view.surface.body + page.view.surface.controls and not page.view.status.problem


def test_a_view_recomputes_for_what_it_depends_on_and_for_nothing_else(shared):
    page = Page("tab=states&view=wheel&n=6", shared).settle()
    before = page.view.data
    page.view.results = None  # it would fail if it were called
    assert page.set(tau=0.02, state="010101").view.data is before and not page.view.status.problem
    del page.view.results
    assert page.set(dv=0.015).view.data.model.dv == 0.015
