import io
import json
from functools import partial
from xml.etree import ElementTree

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from spodsim.experiments.experiment import VIEWS
from spodsim.plots import theme
from tests.serving import wait_until

pytestmark = pytest.mark.browser

FADED_IN = "Promise.allSettled(document.getAnimations().map((animation) => animation.finished))"


def test_an_edge_lists_its_protocols_and_one_replays(visit):
    page = visit("tab=transitions")
    assert len(page.data("nodes", "name")) == 14
    edge = list(zip(page.data("edges", "start"), page.data("edges", "end"), strict=True)).index(
        ("0010011011", "0010010011")
    )
    page.tap(0, page.data("edges", "xs")[edge][-6], page.data("edges", "ys")[edge][-6])
    expect(page.view).to_contain_text("leads to 0010010011")
    page.after(page.page.get_by_role("group", name="Protocols").get_by_role("button").first.click)
    assert "tab=" not in page.page.url and page.outcome == "0010010011"


def test_a_state_selected_in_one_view_is_selected_in_all(visit):
    page = visit("tab=transitions")
    node = page.data("nodes", "name").index("0010100101")
    page.tap(0, page.data("nodes", "x")[node], page.data("nodes", "y")[node])
    expect(page.view).to_contain_text("Rank correlation +0.26")
    expect(page.click("Why not as in Fig. 2b?").page.get_by_label("Selected state")).to_have_value(
        "0010100101"
    )
    expect(page.click("Catalogue").page.locator("tr.selected")).to_contain_text("0010100101")
    page.click("Basin share (95%)").click("Basin share (95%) ▲")
    expect(page.page.locator("tbody tr").first).to_contain_text("0101010101")
    expect(page.click("Simulate").click("Space and time").box("state")).to_have_value("0010100101")


def test_the_network_under_one_protocol(visit):
    page = visit("tab=transitions")
    page.after(lambda: page.page.get_by_label("Show", exact=True).select_option("protocol")).type(
        "sites", "all"
    )
    assert sorted(page.data("edges", "end")) == ["0010010101"] * 3 + ["0010100101", "0101010101"]


def test_a_forbidden_string_can_be_watched_breaking(visit):
    page = visit("tab=states&view=tiling&state=0101010101").tap(0, 2, 0)
    expect(page.view).to_contain_text("No unlike neighbour holds site 2")
    assert page.click("Watch it break").outcome == "0101010101"


def test_the_gate_its_search_and_a_route(visit):
    page = visit("tab=logic")
    page.page.get_by_text("Choose the gate, the pulsed sites").click()
    page.click("Set up the paper’s gate")
    expect(page.view.locator("tr").nth(2)).to_contain_text("1 of 17")
    page.after(lambda: page.page.get_by_label("Input state for (0, 1)").select_option(index=0))
    expect(page.view.locator("tr").nth(2).locator("td").last).to_contain_text("✗")
    page.after(lambda: page.page.get_by_label("Gate", exact=True).select_option("or"))
    page.click("Search for a protocol and channels")
    page.after(page.page.get_by_label("Exact gates only").check).click("Show rank 1 running")
    expect(page.view).to_contain_text("The gate is exact")
    page.click("Paper’s values").click("Routes").type("state", "0011011011")
    expect(page.view).to_contain_text("The shortest route takes 3 pulses")
    assert page.click("Play in Simulate").outcome == "0101010101"


def test_a_map_fills_in_and_a_click_moves_the_sliders(visit):
    page = visit("tab=sweep&vary=dv=0.0005:0.004:4:log&point-samples=16")
    page.page.get_by_text("Change what is varied").click()
    page.after(lambda: page.page.get_by_label("And, for a map", exact=True).last.select_option("b")).type(
        "1.count", "8"
    )
    expect(page.view).to_contain_text("32 of 32 points")
    page.tap(1, 1, 2)
    assert [page.page.locator(f"input#{key}").input_value() for key in ("dv", "b")] == ["0.001", "0.1"]
    page.after(lambda: page.page.get_by_label("Vary: to").press("ArrowLeft"))
    assert "0.0039:4:log" in page.page.url


def test_a_cancelled_sweep_keeps_what_it_has(visitor, server):
    page = visitor()
    page.page.goto(f"{server.url}?tab=sweep&vary=dv=0.0001:0.001:48 b=0.1:0.2:48&point-samples=500")
    expect(page.view).to_contain_text("of 2,304 points", timeout=60_000)
    expect(page.view).to_contain_text("s left", timeout=60_000)
    page.button("Cancel").click()
    expect(page.view).to_contain_text("Cancelled. What was finished is shown.")
    expect(page.page.locator("figure[data-name=map]")).to_be_visible()


def test_a_first_visit_points_to_lesson_one_which_can_be_followed(visit):
    page = visit().click("Start lesson one")
    expect(page.page.locator("math").first).to_be_visible()
    page.button("It about halves it").click()
    page.click("Try it")
    expect(page.page.locator(".explain")).to_contain_text("As you predicted")
    page.page.wait_for_function("() => spodsim.stage.player.now()?.scene.period === 'period 503'")
    page.click("Next").click("Leave the lesson")
    expect(page.page.locator(".lesson")).to_have_count(0)


@pytest.mark.parametrize(
    "look",
    [{}, {"color_scheme": "dark", "viewport": {"width": 390, "height": 800}}],
    ids=["projector", "dark-phone"],
)
def test_every_view_draws_fits_and_passes_axe(visit, look):
    page, axe = (
        visit(
            "n=8&state=01011011&sites=4,5&channels=1-3;6-8&samples=500&point-samples=16&tab=learn"
            * bool(look),
            **look,
        ),
        Axe(),
    )
    for tab, views in VIEWS.items():
        for view in views:
            if (view, bool(look)) != ("live", False):
                page.after(
                    partial(page.page.evaluate, "(set) => spodsim.send({set})", {"tab": tab, "view": view})
                )
            assert page.page.evaluate(
                "main.scrollWidth <= main.clientWidth && document.body.scrollWidth <= innerWidth"
            ), view
            for figure in page.view.locator("figure").all():
                assert (
                    figure.locator("canvas").first.bounding_box()["width"] > 200
                    and len(figure.locator("figcaption").inner_text()) > 20
                )
            if look and view != views[0]:
                continue  # axe is slow, and a second look changes only colours and sizes
            page.page.evaluate(FADED_IN)
            found = axe.run(page.page, options={"resultTypes": ["violations"]}).response["violations"]
            serious = [
                (each["id"], node["target"], node["failureSummary"])
                for each in found
                for node in each["nodes"]
                if each["impact"] in ("serious", "critical") and "bk-Figure" not in json.dumps(node["target"])
            ]
            assert serious == [], view


@pytest.mark.parametrize(
    "query",
    [
        "tab=simulate",
        "tab=transitions",
        "tab=states&view=levels&samples=200",
        "tab=sweep&vary=dv=0.001,0.002 b=0.1,0.2&colour=frozen",
    ],
)
def test_a_figure_is_exported_as_png_and_svg(visit, query):
    page = visit(query)
    figure = page.view.locator("figure").first
    image = Image.open(io.BytesIO(page.download(figure.get_by_text("PNG")))).convert("RGB")
    assert image.width > 400 and len(image.getcolors(10**6)) > 30
    svg = ElementTree.fromstring(page.download(figure.get_by_text("SVG")))
    words = [element.text for element in svg.iter("{http://www.w3.org/2000/svg}text")]
    assert figure.locator("h2").inner_text() in words and len(words) > 6  # text as text, not as a bitmap


@pytest.mark.parametrize(
    ("query", "colours"),
    [
        ("tab=transitions", (theme.BLUE, theme.ORANGE, theme.GREEN, theme.ONE, theme.SELECTED)),
        ("tab=states&view=tiling", (theme.ZERO, theme.ONE, theme.SKY, theme.PINK)),
        ("tab=states&view=levels&samples=200", (theme.AMBER,)),
        ("tab=states&view=counts", theme.OTHERS[:3]),
        ("tab=sweep&vary=dv=0.002,0.003&point-samples=50", (theme.shade_of("0101010101"),)),
    ],
)
def test_the_datas_colours_reach_the_screen(visit, query, colours):
    plot = visit(query).view.locator('[data-slot="0"]')

    def painted():
        pixels = Image.open(io.BytesIO(plot.screenshot())).convert("RGB").getcolors(10**6)
        return set(colours) <= {"#" + bytes(colour).hex() for count, colour in pixels if count > 20}

    assert wait_until(painted, 20)


def test_data_and_python_are_downloaded(visit):
    page = visit("tab=transitions")
    page.page.get_by_text("Take it away").click()
    assert page.download(page.button("transitions.csv")).startswith(
        b"state,outcome,protocols\n0b0010010011,0b0010010011,1023"
    )
    assert b"spodsim.transition_table(" in page.download(page.button("reproduce.py"))
