"""Few places, two rows of navigation, and every released link still on its own view."""

import re

import numpy as np
import pytest

from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from spodsim import Pulse
from spodsim.analyses.base import BY_VIEW
from spodsim.experiments.files import DATA
from spodsim.experiments.presets import presets
from tests.dashboard.offline import Page, text_of
from tests.drawn import data_of
from tests.serving import ROOT, wait_until

# The tabs of the releases, each with the view that it opened on first, and where each view now stands.
RELEASED = {
    "simulate": {"heatmap": "Simulate", "live": "Simulate"},
    "transitions": {"network": "States", "bands": "States", "weakest": "States"},
    "stability": {"correlations": "States", "lifetimes": "States"},
    "states": {"catalogue": "States", "tiling": "States"}
    | dict.fromkeys(("cloud", "wheel", "levels", "tree", "counts"), "Gallery"),
    "logic": dict.fromkeys(("gate", "programs", "search", "routes"), "Compute"),
    "sweep": {"sweep": "Sweep", "continuation": "Sweep"},
    "paper": {"claims": "Gallery", "figures": "Gallery"},
    "learn": {"lessons": "Learn"},
}


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits(max_work=10**9))


def opened(query, shared):
    """With its frame, and without waiting for its result."""
    page = Page(query, shared)
    page.close()
    return page


def offered(page):
    row = re.search(r'<nav class="row views".*?</nav>', page.frame["guide"], re.S)
    return re.findall(r">([^<>]+)</button>", row[0]) if row else []


def sliders(page):
    shown = re.sub(r"<div hidden>.*?</div>\s*</div>", "", page.frame["sidebar"], flags=re.S)
    return set(re.findall(r'type="range" data-key="(\w+)"', shown))


@pytest.mark.parametrize("tab", RELEASED)
def test_a_released_link_opens_its_view_under_the_right_place(tab, shared):
    assert opened(f"version=1&n=4&tab={tab}", shared).view.name == next(iter(RELEASED[tab]))
    for view, place in RELEASED[tab].items():
        page = opened(f"version=1&n=4&tab={tab}&view={view}", shared)
        assert page.view.name == view and page.session.notices == []
        assert re.findall(r"aria-current=page>(\w+)", page.frame["header"]) == [place]


def test_the_core_pictures_and_the_gallery_are_one_click_from_the_opening(shared):
    def figures(label):
        return re.findall(
            r'<figure[^>]*data-name="([\w-]+)"', Page("", shared).press(label).view.surface.body
        )

    assert "heatmap" in figures("Space and time") and figures("States") == ["network", "lambda-max", "energy"]
    gallery = Page("", shared).press("Gallery").view.surface.controls
    assert gallery.count("<img") == len(presets()) and "Travelling defects" in text_of(gallery)


def carried_to_the_heatmap(query, shared):
    page = Page(f"view=live&{query}", shared)
    assert 'data-action="open_heatmap"' in page.frame["guide"]
    page.do("open_heatmap")
    wait_until(lambda: page.settle().view.name == "heatmap")
    return page


@pytest.mark.parametrize(
    "query", ["state=0101010101", "state=0110&shape=2x2", "state=0100101&topology=chain&n=7"]
)
def test_a_frozen_string_comes_to_the_heatmap_with_a_pulse_that_makes_a_site_jump(query, shared):
    page = carried_to_the_heatmap(query, shared)
    run = page.view.data
    high = run.u > 0.4
    assert run.initial == page.experiment.state and (high != high[0]).any()
    assert page.experiment.pulse == Pulse() and not page.session.history.can_undo
    assert Page(page.query[1:], shared).settle().view.data.outcome == run.outcome
    assert Page(f"view=heatmap&{query}", shared).settle().view.data.events == ()  # as a released link did


def test_the_example_pulse_gives_way_to_the_visitors_own_and_stays_in_its_view(shared):
    page = carried_to_the_heatmap("state=0010010011", shared)
    assert page.view.data.outcome != "0010010011" and "example pulse" in page.frame["guide"]
    assert [event.stimulus.sites for event in page.do("pick_site", "sites", 2).view.data.events] == [(2,)]
    assert carried_to_the_heatmap("state=0010010011", shared).press("Living array").experiment.sequence == ()
    page = carried_to_the_heatmap("state=0010010011", shared).set(sequence="2; 3")
    assert page.press("Living array").experiment.text("sequence") == "2;3"


def test_the_network_and_its_scatter_plots_mark_the_same_state(shared):
    page = Page("tab=transitions&samples=200&state=1010100100", shared).settle()
    for plot in page.view.drawn["stability"]:
        dots, ring = data_of(plot.figure)[-2:]
        place = dots["name"].index("0010010101")
        assert (list(ring["x"]), list(ring["y"])) == ([dots["x"][place]], [dots["y"][place]])


def test_bands_and_the_weakest_pulse_open_from_the_network_and_lead_back(shared):
    page = Page("tab=transitions&samples=50&state=0011011011&target=0010011011", shared).settle()
    assert page.do("show", "show", "bands").view.name == "bands"
    button = re.search(r"Find the weakest pulse on [^<]+", page.do("show", "show", "all").view.surface.body)[
        0
    ]
    assert page.press(button).view.name == "weakest" and page.experiment.state == "0011011011"
    assert "it switches from" in page.text and offered(page)[:2] == ["Network", "› Weakest pulse"]
    assert page.press("Network").view.name == "network"


def test_a_view_that_cannot_apply_is_not_offered(shared):
    assert "Pairs and forces" in offered(opened("tab=states&n=4", shared))
    assert offered(opened("tab=states&shape=2x2", shared)) == ["Network", "Catalogue", "Against noise"]
    assert "Programs" not in offered(opened("tab=logic&view=routes&n=30", shared))


def test_a_slider_that_does_nothing_is_not_offered(shared):
    assert {"dv", "tau", "amplitude", "noise"} <= sliders(opened("tab=simulate", shared))
    assert {"tau", "amplitude"}.isdisjoint(sliders(opened("tab=sweep&vary=b=0.1,0.2", shared)))
    assert {"tau", "amplitude"} <= sliders(opened("tab=sweep&vary=b=0.1,0.2&measure=transitions", shared))
    assert {"tau", "noise"}.isdisjoint(sliders(opened("tab=states&view=tiling", shared)))
    assert sliders(opened("tab=states&view=tree", shared)) == {"n"}


def test_the_gallery_has_a_picture_of_every_example_and_an_example_of_every_view():
    listed = (ROOT / "docs/gallery.md").read_text("utf-8")
    assert {path.stem for path in (DATA / "presets").glob("*.webp")} == set(presets())
    assert all(preset.note in listed for preset in presets().values()), "run python -m docs.gallery"
    assert {preset.experiment.shown_view for preset in presets().values()} == set(BY_VIEW)


def test_the_travelling_defects_leave_at_a_steady_speed_and_the_hub_falls_silent():
    run = Page("tab=learn").do("open_preset", "travelling-defects").view.data

    def defects(time):
        """On each side of site 30, the site that is high for the least of a period."""
        high = (run.u[np.abs(run.times - time) < 0.5] > 0.4).mean(axis=0)
        return high[:29].argmin() + 1, high[30:].argmin() + 31

    early, middle, late = map(defects, (14, 21, 28))
    assert sum(early) == sum(middle) == sum(late) == 60  # the same distance on either side of site 30
    assert early[0] - middle[0] == pytest.approx(middle[0] - late[0], abs=2) and early[0] - late[0] > 10
    hub = Page("tab=learn").do("open_preset", "silent-hub").view.data
    late = hub.u[hub.times > hub.times[-1] - 3] > 0.4
    fires = late.any(axis=0) & ~late.all(axis=0)
    assert list(fires) == [name != "hub" for name in hub.model.names]
