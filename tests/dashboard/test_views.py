import io
import json
import re
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import spodsim
from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from dashboard.wire import does
from spodsim.experiments.experiment import VIEWS, Experiment
from spodsim.experiments.files import to_toml
from spodsim.experiments.presets import presets
from spodsim.lab.controls import controls_of
from spodsim.plots import theme
from spodsim.plots.network_layout import layout
from tests.dashboard.offline import Page
from tests.drawn import data_of, figures_on, run_python
from tests.serving import wait_until

EVERY_PLACE = [(tab, view) for tab, views in VIEWS.items() for view in views]
PLACES = [
    place for place in EVERY_PLACE if place[1] not in ("live", "programs")
]  # those have their own files
STOPS = {control.key: control.stops for control in controls_of(spodsim.Lab()) if control.stops}
SMALL = "samples=200&point-samples=16&vary=b=0.1:0.2:3"


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits(max_work=10**9, max_sweep_work=10**10))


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


def test_nodes_keep_their_places_as_states_come_and_go():
    few, many = (
        layout(spodsim.Model(), spodsim.find_states(spodsim.Model(dv=dv)).names) for dv in (0.0012, 0.006)
    )
    assert len(few) < 14 < len(many) == len(set(many.values())) and few.items() <= many.items()
    assert all(x == name.count("0") for name, (x, _) in many.items())


@pytest.mark.parametrize("pulse", [spodsim.Pulse(), spodsim.Pulse(-8e-4, 0.02)])
def test_no_edge_of_the_ring_network_touches_a_third_node(shared, pulse):
    page = Page(f"tab=transitions&amplitude={pulse.amplitude}&tau={pulse.tau}", shared).settle()
    plot = page.view.charts["network"][0]
    nodes, edges, y_range = plot.nodes.data, plot.edges.data, plot.figure.y_range
    pixels, skipped = (plot.figure.height - 60) / (y_range.start - y_range.end), 0
    for xs, ys, start, end in zip(*(edges[name] for name in ("xs", "ys", "start", "end")), strict=True):
        order = np.argsort(xs)
        for name, x, y, size in zip(*(nodes[name] for name in ("name", "x", "y", "size")), strict=True):
            if name not in (start, end) and min(xs[0], xs[-1]) < x < max(xs[0], xs[-1]):
                skipped += 1
                height = np.interp(x, np.take(xs, order), np.take(ys, order))
                assert abs(height - y) * pixels > size / 2, (start, end, name)
    assert skipped > 20


def test_the_rings_states_have_colours_that_can_be_told_apart(ring_table):
    colours = np.array([list(bytes.fromhex(theme.shade_of(bits)[1:])) for bits in ring_table.states], float)
    distances = np.linalg.norm(colours[:, None] - colours, axis=2)
    assert distances[np.triu_indices(14, 1)].min() > 35


def test_a_refusal_offers_what_would_mend_it(shared):
    page = Page("tab=transitions&view=weakest&topology=chain&state=0101101011&sites=4", shared).settle()
    assert "is not stable" in page.text and "Try again" not in page.text
    assert "The weakest pulse that switches" in page.set(**page.view.status.offers[0][1]).text
    page = Page("tab=logic&n=6", shared).settle()
    assert "combinations" in page.set(**page.view.status.offers[0][1]).text


def test_a_refused_value_is_taken_once_the_other_one_makes_room_for_it(shared):
    page = Page("tab=simulate", shared).settle().set(state="01101001")
    assert page.session.mistakes and page.set(n=8).experiment.state == "01101001"
    page = Page(f"tab=sweep&{SMALL}", shared).settle().do("edit_axis", "0.start", "0.25")
    assert page.do("edit_axis", "0.stop", "0.3").experiment.text("vary") == "b=0.25:0.3:3"


def test_a_browser_is_sent_only_what_changed_and_a_whole_view_when_it_returns(shared):
    page = Page("tab=simulate", shared).settle()
    whole = page.news(True)
    assert page.news(False) == {}
    news = page.set(site=2).news(False)
    assert "sidebar" not in news and 0 < len(news["events"]) < len(whole["events"]) / 2
    assert "blueprints" in page.set(tab="learn").news(False)
    again = page.set(tab="simulate", site=None).news(False)
    assert again == whole | {"pace": page.view.surface.pace, "header": again["header"]}  # Undo is on now


def test_visitors_share_a_plots_blueprint_and_none_of_its_changes(shared):
    first, second = Page("n=4&variable=v", shared).settle(), Page("n=6", shared).settle()
    assert first.news(True)["blueprints"] == second.news(True)["blueprints"]
    for page, n, title in ((first, 4, "inhibitor v"), (second, 6, "activator u")):
        events = json.loads(page.news(True)["events"])
        sent = {event["attr"]: event["new"] for event in events if event["attr"] != "data"}
        assert sent["title"] == page.view.charts["heatmap"][0].bar.title == title
        assert page.view.charts["heatmap"][0].figure.y_range.start == n + 0.5
    assert Page("tab=simulate", shared).view.charts["heatmap"][0].image.data["image"] == []
    with pytest.raises(ValueError, match="tall"):
        first.view.charts["heatmap"][0].figure.height = "tall"


def test_a_bad_value_stays_in_its_box_and_changes_nothing(shared):
    page = Page("dv=0.003", shared).settle()
    page.set(dv='<img src=x onerror="alert(1)">')
    assert page.experiment.dv == 0.003 and "Dᵥ coupling: " in page.frame["sidebar"]
    assert "<img" not in page.frame["sidebar"] and 'value="&lt;img' in page.frame["sidebar"]
    assert "N sites: the page takes 2 to 200 sites" in page.set(n=201).frame["sidebar"]
    assert not page.set(dv="0,002").session.mistakes


def test_a_bad_field_of_a_link_or_file_is_reported_and_the_rest_kept(shared):
    page = Page("n=5000&dv=0.003&<b>x</b>=1&lesson=nope", shared).settle()
    assert page.experiment == Experiment(dv=0.003) and "<b>x" not in page.frame["guide"]
    assert all(
        words in page.frame["guide"] for words in ("n: the page takes", "no such setting", "none called")
    )
    page.upload("open_file", b"b = 0.2\nepsilon = fast")
    assert page.experiment == Experiment(b=0.2) and "epsilon: " in page.frame["guide"]
    for bad in ("/9g=", None, "A" * 8_000_000):
        page.send(action="open_file", arguments=[], file=bad)
        assert "file: " in page.frame["guide"] and page.experiment == Experiment(b=0.2)


@pytest.mark.parametrize("name", presets())
def test_each_preset_opens_from_its_file_and_draws(name):
    page = Page("tab=learn").upload("open_file", to_toml(presets()[name].experiment).encode())
    assert page.experiment == presets()[name].experiment
    shown = "<table" if page.view.name == "claims" else "<figure"
    assert shown in page.view.surface.body + page.view.surface.controls and not page.view.status.problem


def test_slider_stops_are_round_and_include_the_papers_values():
    for name, stops in STOPS.items():
        assert getattr(Experiment, name) in stops and all(len(repr(stop)) <= 10 for stop in stops)
    assert STOPS["dv"][0] == STOPS["tau"][0] == 0 and (STOPS["n"][0], STOPS["n"][-1]) == (2, 200)


def test_an_oversized_sweep_is_refused_with_a_command_that_runs_it(shell_json):
    page = Page("tab=sweep&vary=b=0.1:0.2:5&point-samples=8&n=4", max_sweep_points=4).settle()
    assert "limit is 4" in page.text
    words = shlex.split(page.view.status.problem.partition("run: spodsim ")[2])[:-2]
    assert [sum(point["counts"].values()) for point in shell_json(*words)["points"]] == [8] * 5


def test_a_reversed_range_is_refused_beside_its_box(shared):
    page = Page(f"tab=sweep&{SMALL}", shared).settle()
    assert (
        "reversed" in page.do("edit_axis", "0.start", "0.3").text
        and page.experiment.text("vary") == "b=0.1:0.2:3"
    )
    assert page.do("edit_axis", "0.stop", "0,25").experiment.text("vary") == "b=0.1:0.25:3"


def test_a_map_covers_its_area_from_the_first_picture_and_a_cancelled_one_keeps_its_points():
    page = Page("tab=sweep&vary=dv=0.0001:0.001:32 b=0.1:0.2:32&point-samples=100")
    while page.view.data is None:
        page.step()
    page.do("cancel")
    chart = page.view.charts["sweep"][1]
    assert (len(chart.cells.data["left"]), len(chart.borrowed.data["left"])) == (16, 1024 - 16)
    assert all("borrowed from" in about for about in chart.borrowed.data["about"])
    assert "<h2>Where random starts end (partial: 16 of 1,024 points)" in page.view.surface.body
    assert 'data-file="map-partial"' in page.view.surface.body
    assert "Cancelled" in page.text and "16 of 1,024 points" in page.text
    assert pd.read_csv(io.BytesIO(page.export("sweep-partial.csv"))).point.nunique() == 16
    wait_until(lambda: len(page.connection.shared.pool) == 0)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("vary=tau=0.001:0.02:3&n=6", "immovable states"),
        ("vary=dv=0.0001:0.004:3 b=0.16,0.39", "uniform rest"),
        ("vary=dv=0.001,0.002 b=0.1,0.2&colour=frozen", "share of random starts"),
        ("vary=dv=0.001,0.002 b=0.1,0.2&measure=states", "stable states"),
        ("vary=tau=0.001,0.01&measure=gate", "does not hold"),
        ("vary=A=0.0001,0.0008 tau=0.001,0.01&measure=outcome&state=0011011011&sites=4", "0010011011"),
        ("vary=A=0.0001,0.0008 tau=0.001,0.01&measure=gate&topology=chain", "holds for chosen states"),
    ],
)
def test_each_kind_of_sweep_draws(query, words, shared):
    page = Page(f"tab=sweep&point-samples=16&{query}", shared).settle()
    assert (
        not page.view.status.problem
        and words in page.text.partition("PNG")[0] + page.text.partition("SVG")[2]
    )


def test_a_sweep_of_n_has_a_band_for_each_state_and_a_legend_of_their_kinds(shared):
    page = Page("tab=sweep&point-samples=16&vary=n=2:4:3", shared).settle()
    assert {"01", "0101"} <= set(page.view.charts["sweep"][0].bands.data["name"])
    assert "equal 1s and 0s" in page.text


def test_the_page_opens_a_finished_sweep_without_computing_it(shell, shared):
    document = json.loads(
        shell("sweep", "--vary", "dv=0.001,0.003", "--samples", 30, "--n", 4, "--format", "json")[1]
    )
    document["points"][0]["counts"] = {"antiphase": 30}  # so that it cannot have been computed
    page = Page(f"tab=sweep&{SMALL}", shared).settle().upload("open_sweep", json.dumps(document).encode())
    wait_until(lambda: "from the opened file" in page.settle().text)
    assert page.view.charts["sweep"][0].bands.data["name"][0] == "antiphase"
    assert (page.experiment.n, page.experiment.point_samples) == (4, 30)


def test_sliding_n_down_and_up_again_loses_nothing(shared):
    page = Page("tab=simulate", shared).settle()
    before = page.experiment
    assert page.set(n=7).set(dv=0.002).set(n=2).experiment.state == "01"
    assert page.set(n=10).experiment == before
    assert page.set(n=4).set(state="0110").set(n=6).experiment.state == "011010"


def test_a_move_sets_a_parameter_and_a_parameter_moves_the_control_and_the_plots(shared):
    page, seen = Page("state=0011011011&sites=4", shared).settle(), []
    page.lab.param.watch(lambda event: seen.append(event.new), "dv")
    page.set(dv="0.0021")
    page.lab.param.update(dv=0.0001, n=6)
    assert seen == [0.0021, 0.0001] and 'value="0.0001"' in page.settle().frame["sidebar"]
    assert page.view.data.model == spodsim.Model(6, dv=0.0001) and "Not frozen" in page.text


def test_a_view_recomputes_for_what_it_depends_on_and_for_nothing_else(shared):
    page = Page("tab=states&view=wheel&n=6", shared).settle()
    before = page.view.data
    page.view.results = None  # it would fail if it were called
    assert page.set(tau=0.02, state="010101").view.data is before and not page.view.status.problem
    del page.view.results
    assert page.set(dv=0.015).view.data.model.dv == 0.015


def test_only_declared_actions_can_be_called(shared):
    page = Page("dv=0.003", shared).settle()
    for name in ("stop", "close", "refresh", "__init__", "on_restore"):
        assert page.do(name).view.data is not None and page.experiment.dv == 0.003
    assert page.do("restore", "one too many").experiment.dv == 0.003
    with pytest.raises(TypeError, match="not declared"):
        does(page.view.stop)
