"""The Sweep view: its form, its pictures, and the files that it opens."""

import io
import json
import shlex

import pandas as pd
import pytest

from tests.dashboard.offline import SMALL, Page
from tests.serving import wait_until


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
