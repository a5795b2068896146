"""Every view on lattices, graphs, unequal sites and noise."""

import pytest

from spodsim.experiments.experiment import VIEWS
from tests.dashboard.offline import Page

SMALL = "samples=50&point-samples=16&vary=dv=0.001,0.002&gate=not&channels=2&sites=2&lengths=0.07&margin=0"
ONE_DIMENSIONAL = ("tiling", "tree", "counts", "circuit")


@pytest.mark.parametrize(
    "array",
    [
        "topology=hex&shape=2x3&state=010101&noise=0.00002",
        "edges=<script>-b,b-c:0.5,c-d,d-<script>&mismatch=0.005&state=0101",
    ],
)
def test_every_view_works_or_says_why_not(array):
    page = Page(f"{array}&{SMALL}").settle()
    assert page.session.notices == []
    for tab, names in VIEWS.items():
        for name in set(names) - {"claims"}:
            page.set(tab=tab, view=name)
            problem = page.view.status.problem or ""
            assert ("only in one dimension" in problem) == (name in ONE_DIMENSIONAL), name
            assert not problem or name in (*ONE_DIMENSIONAL, "weakest", "routes"), (name, problem)
            assert "failed" not in problem
            assert (
                "<script>" not in page.view.surface.body + page.view.surface.controls + page.frame["sidebar"]
            )
            for file in page.view.files:
                assert page.export(file)


def test_only_simulate_takes_a_large_lattice():
    page = Page("view=live&shape=64x64&dv=0.001")
    shots = page.shots()
    assert shots[0]["values"].shape[1] == 2 * 4096 and not page.problems
    assert "only Simulate takes" in page.set(tab="states").text
    assert "up to 4,096 sites" in page.set(shape="65x64").session.mistakes["shape"][1]
    for topology, n, bonds in ("graph", 9, 12), ("chain", 10, 9):
        model = page.set(topology=topology).experiment.model
        assert (model.topology, model.n, len(model.bonds.first)) == (topology, n, bonds)
        assert f"this {topology} has {n}" in page.session.notices[0]
        assert page.do("undo").experiment.shape == (64, 64)
    assert "Left out of the link: shape" in Page("shape=100x100").session.notices[0]


def test_an_uploaded_graph_is_opened_and_a_bad_one_loses_nothing():
    page = Page("view=live").upload("open_graph", b"from\tto\na\tb\nb\tc\n")
    assert page.experiment.model.names == ("a", "b", "c") and 'value="a-b, b-c"' in page.frame["sidebar"]
    assert page.session.notices[0].startswith("Read 3 sites and 2 edges from the columns 'from' and 'to'")
    page.upload("open_graph", b"1,1")
    assert "joins a site to itself" in page.session.notices[0] and page.experiment.n == 3


def test_scramble_keeps_the_sites_as_they_are():
    page = Page("view=live&mismatch=0.01&seed=5")
    before = page.experiment.model
    assert page.do("scramble").experiment.model == before and page.experiment.seed == 6


def test_a_view_that_ignores_noise_says_so():
    assert "Noise plays no part" in Page("tab=states&view=wheel&n=6&noise=0.001").settle().text


def test_a_new_sweep_lets_its_runs_finish_and_an_old_link_does_not():
    assert Page("dv=0.003&n=2").press("Sweep").experiment.point_limit == "auto"
    points = Page("tab=sweep").settle().view.data.sweep.points
    assert sum(point.counts.get("unsettled", 0) for point in points) < 0.05 * 200 * len(points)
    assert points[0].waves.keys() == {-1, 1}
    old = Page("version=1&tab=sweep&vary=dv=0.0001,0.002&point-samples=16").settle()
    assert old.view.data.sweep.experiment.time_limit == 10


def test_a_sweep_that_is_being_sharpened_says_so_and_exports_no_rough_point():
    page = Page("tab=sweep&vary=dv=0.0001,0.0002&point-samples=16&point-limit=auto")
    while page.view.data is None:
        page.step()
    assert (
        "seen for only 10 periods" in page.view.drawn["sweep"][0].caveats[-1]
        and not page.view.data.sweep.done
    )
    assert page.settle().view.drawn["sweep"][0].caveats == []
