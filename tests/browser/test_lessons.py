"""Lessons as a student meets them."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from dashboard.lessons.files import catalogue

pytestmark = pytest.mark.browser

OUT_OF_SIGHT = """() => [...document.querySelectorAll("[data-alone], .knobs :is(input, button), .moves button")]
  .filter((part) => part.checkVisibility())
  .filter((part) => {
    const {left, top, right, bottom} = part.getBoundingClientRect()
    return left < 0 || top < 0 || right > innerWidth || bottom > innerHeight
  }).map((part) => part.outerHTML.slice(0, 80))"""


def go_to(page, *place):
    script = "(place) => spodsim.send({action: 'go_to', arguments: place})"
    page.after(lambda: page.page.evaluate(script, place))


def test_every_step_has_its_plot_and_controls_in_sight_on_a_projector_and_a_phone(visit):
    page = visit("tab=learn", reduced_motion="reduce")
    for name, lesson in catalogue()[0].items():
        for number in range(1, len(lesson.steps) + 1):
            go_to(page, name, number)
            for width, height in ((1366, 768), (390, 844)):
                page.page.set_viewport_size({"width": width, "height": height})
                assert page.page.locator("[data-alone]").bounding_box()["height"] > 230, (name, number)
                assert page.page.evaluate(OUT_OF_SIGHT) == [], (name, number, width)


def test_work_survives_a_reload_and_is_handed_in_as_text(visit, visitor, tmp_path):
    page, words = visit("lesson=2-a-frozen-pair"), "<img src=x onerror=alert(1)> & so on"
    page.button("They fall into step").click()
    page.click("Try it").page.get_by_label("In your own words").fill(words)
    page.click("Next").type("lesson-dv", "0.00056").button("Check").click()
    expect(page.page.locator(".explain")).to_contain_text("Goal met")
    found = Axe().run(page.page, context=".lesson").response["violations"]
    assert [each["id"] for each in found if each["impact"] in ("serious", "critical")] == []

    friend = visitor().open(page.page.url)
    expect(friend.page.locator("#lesson-dv")).to_have_value("0.0001")
    expect(friend.page.locator(".explain")).to_have_count(0)

    page.open(page.page.url)
    expect(page.page.locator(".explain")).to_contain_text("Goal met")
    expect(page.page.locator("#lesson-dv")).to_have_value("0.00056")
    page.settle().click("Next").button("Finish").click()
    (tmp_path / "work.html").write_bytes(page.download(page.button("Download my work")))
    friend.page.goto((tmp_path / "work.html").as_uri())
    expect(friend.page.locator("blockquote")).to_have_text(words)
    expect(friend.page.locator("main")).to_contain_text("Your answer: They fall into step")
    assert friend.page.evaluate("[...document.images].map((image) => image.naturalWidth)") == [900] * 3
    assert "dv=0.00056" in friend.page.get_by_text("that was checked").get_attribute("href")
