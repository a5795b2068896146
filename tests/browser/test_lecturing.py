import io
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

HALL = {"viewport": {"width": 1920, "height": 1080}}
FRAME = "Bokeh.index.find_one(spodsim.plots.figures.roots()[0]).frame.bbox.height"


def test_a_plot_fills_the_screen_with_its_sliders_and_the_link_holds_that(visit, visitor):
    first = visit("tab=simulate", **HALL).click("Fill the screen with Space and time")
    page = visitor(**HALL).open(first.page.url)
    page.page.wait_for_function(f"() => {FRAME} > 450")
    expect(page.page.locator("figure:visible")).to_have_count(1)
    assert page.page.locator("input[type=range]:visible").count() == 4
    assert page.page.evaluate("main.scrollHeight <= main.clientHeight")
    assert page.type("dv", "0").outcome[0] not in "01"
    page.after(lambda: page.page.keyboard.press("Escape"))
    expect(page.page.locator("figure:visible")).to_have_count(4)


def test_a_node_can_be_clicked_in_a_network_that_fills_the_screen(visit):
    page = visit("tab=transitions&plot=network", **HALL)
    node = page.data("nodes", "name").index("0010100101")
    assert (
        "state=0010100101"
        in page.tap(0, page.data("nodes", "x")[node], page.data("nodes", "y")[node]).page.url
    )


def test_an_image_has_the_chosen_size_and_carries_its_settings_and_link(visit):
    page = visit("dv=0.0025&state=0011011011&sites=4", color_scheme="dark")
    figure = page.view.locator("figure").first
    slide = Image.open(io.BytesIO(page.download(figure.get_by_text("PNG"))))
    assert slide.size == (1920, 1080) and slide.convert("RGB").getpixel((1915, 3)) == (255, 255, 255)
    figure.get_by_role("button", name="Choose the size").click()
    page.page.get_by_role("button", name="One column").click()
    page.button("Use this size").click()
    with page.page.expect_download() as arriving:
        figure.get_by_text("PNG").click()
    column = Image.open(arriving.value.path())
    assert arriving.value.suggested_filename == "spodsim-heatmap-n10_ring_dv0.0025_state0011011011_sites4.png"
    assert column.size == (2032, 1620) and round(column.info["dpi"][0]) == 600
    assert column.info["Source"] == page.page.url and "Dᵥ = 0.0025" in column.info["Description"]
    svg = ElementTree.fromstring(page.download(figure.get_by_text("SVG")))
    assert svg.find("{*}metadata").text == page.page.url and svg.get("width") == "3.387in"
    assert "Dᵥ = 0.0025" in " ".join(text.text or "" for text in svg.iterfind(".//{*}text"))


def test_undo_and_redo_by_button_and_key(visit):
    page = visit("tab=simulate").click("Pulse site 1").click("Chain")
    assert "topology=ring" in page.click("Undo").page.url
    assert "sites=5-8,10" in page.after(lambda: page.page.keyboard.press("Control+z")).page.url
    expect(page.button("Undo")).to_be_disabled()
    assert "sites=1,5-8,10" in page.after(lambda: page.page.keyboard.press("Control+Shift+z")).page.url


def test_a_printed_table_and_plot_lose_no_column(visit):
    page = visit("tab=states&n=16&samples=100").page
    page.emulate_media(media="print")
    cut = """[...document.querySelectorAll("#view :is(.scroll, td, [data-slot])")].filter((each) =>
      each.scrollHeight > each.clientHeight + 2 && getComputedStyle(each).overflowY !== "visible"
      || each.getBoundingClientRect().right > 720).length"""
    assert page.locator("#view td").count() > 100 and page.evaluate(cut) == 0


def test_a_mistakes_message_does_not_move_the_plots(visit):
    page = visit("tab=simulate")
    top = page.view.locator("figure").first.bounding_box()["y"]
    page.box("state").fill("012")
    page.box("state").press("Enter")
    expect(page.view.get_by_text("is not a bit string")).to_be_visible()
    assert page.view.locator("figure").first.bounding_box()["y"] == top
