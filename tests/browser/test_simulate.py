import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser


def test_each_control_changes_the_plotted_data(visit):
    page = visit("state=0101101011&sites=5-8,10")
    seen = [page.data("heatmap", "image")]
    for key in ("alpha", "k", "epsilon", "b", "dv", "amplitude", "tau", "n"):
        page.box(key)
        slider = page.page.locator(f"input[type=range][data-key={key}]")
        seen.append(page.after(lambda slider=slider: slider.press("ArrowRight")).data("heatmap", "image"))
    seen.append(page.click("Chain").data("heatmap", "image"))
    seen.append(page.click("Random start").data("heatmap", "image"))
    seen.append(page.type("seed", "5").data("heatmap", "image"))
    assert all(seen[i] != seen[i + 1] for i in range(len(seen) - 1))
    assert "n=11&topology=chain&alpha=0.14&k=0.61&epsilon=0.00105&b=0.161&dv=0.0021" in page.page.url
    assert "n=10&topology=ring&alpha=0.139" in page.click("Paper’s values").page.url
    expect(page.page.locator("input#n")).to_have_value("10")


def test_the_heatmap_follows_a_drag_before_release(visit):
    page = visit("tab=simulate")
    box, before = (
        page.page.locator("input[type=range][data-key=dv]").bounding_box(),
        page.data("heatmap", "image"),
    )
    page.page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + 10)
    page.after(page.page.mouse.down)
    page.page.mouse.move(box["x"] + 2, box["y"] + 10, steps=12)
    expect(page.page.locator("[data-outcome]")).to_contain_text("Not frozen", timeout=30_000)
    assert page.data("heatmap", "image") != before
    page.page.mouse.up()


def test_click_to_pulse_gives_the_known_outcome_and_pulse_again_carries_on(visit):
    page = visit("topology=chain&tau=0.01&state=0101101100")
    page.click("Site 10 starts at 0")
    for site in (5, 6, 7, 8, 10):
        page.click(f"Pulse site {site}")
    assert page.outcome == "0101010010"
    page.click("Pulse again")
    expect(page.page.locator("input#state")).to_have_value("0101010010")
    assert page.page.locator("[data-outcome]").inner_text().count("No site flipped") == 1


def test_the_scrubber_and_play_move_the_sites(visit):
    page = visit("state=0011011011&sites=4")
    assert page.data("sites", "u")[3] > 0.6
    page.after(lambda: page.page.get_by_label("Time in the phase plane").press("End"))
    assert page.data("sites", "u")[3] < 0.1
    page.button("Play").click()
    page.page.wait_for_function("() => spodsim.plots.figures.get_model_by_name('sites').data.u[3] > 0.6")
    page.after(page.button("Pause").click)
    page.after(lambda: page.page.get_by_label("Site", exact=True).select_option("7"))
    expect(page.page.get_by_role("heading", name="Site 7")).to_be_visible()


def test_a_second_visitor_is_independent(visit):
    first, second = visit("tab=simulate"), visit("tab=simulate")
    before = second.data("heatmap", "image")
    assert first.type("dv", "0").outcome[0] not in "01"
    assert second.click("v").click("u").data("heatmap", "image") == before
    expect(second.page.locator("input#dv")).to_have_value("0.002")


def test_bad_input_is_named_and_stays_in_its_box(visit):
    page = visit("tab=simulate")
    box = page.box("epsilon")
    box.fill("NaN")
    box.press("Tab")
    expect(page.page.locator("#sidebar .mistake:visible")).to_contain_text(
        "ε recovery rate: 'NaN' is not a number"
    )
    expect(box).to_have_value("NaN")
    page.type("epsilon", "2×10^-3")
    expect(box).to_have_value("0.002")
    expect(page.page.locator("#sidebar .mistake:visible")).to_have_count(0)


def test_the_array_can_be_poked_by_keyboard_alone(visit):
    page = visit("state=0011011011")
    page.button("Site 1 starts at 0").focus()
    for key in ("Tab", "ArrowRight", "ArrowRight", "ArrowRight"):
        page.page.keyboard.press(key)
    assert page.after(lambda: page.page.keyboard.press("Space")).outcome == "0010011011"
    expect(page.button("Pulse site 4")).to_be_focused()


def test_a_zoom_is_kept_whole_or_dropped(visit):
    page = visit("state=0011011011&sites=4")
    figure = "const {x_range: x, y_range: y} = spodsim.plots.figures.roots()[0];"
    ends = f"() => {{ {figure} return [x.start, x.end, y.start, y.end] }}"
    page.page.evaluate(
        f"() => {{ {figure} x.setv({{start: 0.5, end: 0.75}}); y.setv({{start: 8, end: 6}}) }}"
    )
    assert page.click("v").page.evaluate(ends) == [0.5, 0.75, 8, 6]
    left, right, bottom, top = page.type("n", "11").page.evaluate(ends)
    assert (left, bottom, top) == (0, 11.5, 0.5) and right > 1


def test_a_note_moves_no_plot_and_covers_nothing(visit):
    page = visit("state=0011011011&sites=4")
    heatmap = page.page.locator("[data-name=heatmap]")
    before = heatmap.bounding_box()["y"]
    page.type("b", "0.35")
    expect(page.page.locator(".remarks")).to_be_in_viewport()
    page.page.wait_for_function(
        """() => document.getElementById("main").getBoundingClientRect().bottom
          <= document.querySelector(".remarks").getBoundingClientRect().top + 1"""
    )
    assert heatmap.bounding_box()["y"] == before


def test_an_unfolded_group_stays_so_when_the_topology_brings_other_controls(visit):
    page = visit("tab=simulate")
    page.box("noise")
    for topology in "Square", "Graph", "Chain":
        page.click(topology)
        expect(page.page.locator("#sidebar details[open] summary")).to_have_text(["Mismatch, noise and seed"])
