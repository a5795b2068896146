"""Lessons as a student meets them."""

import json

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from dashboard.lessons.files import catalogue
from tests.serving import serve
from tests.test_stored import STORED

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


def test_answers_that_an_earlier_release_stored_open_whole(visitor, tmp_path):
    """They were given in copies of lessons 2 and 7, so the lessons are served as they were then."""
    stored = json.loads((STORED / "answers.json").read_text(encoding="utf-8"))
    with serve(SPODSIM_LESSONS=str(STORED / "lessons")) as earlier:
        page = visitor().open(f"{earlier.url}?tab=learn")
        page.page.evaluate("(stored) => Object.assign(localStorage, stored)", stored)
        page.open(f"{earlier.url}?lesson=released-goals-pair")
        expect(page.page.locator(".explain")).to_contain_text("Not what you predicted")
        words = "They stop: <b>one</b> high & one low.\nI had not expected that, Zoë had."
        expect(page.page.get_by_label("In your own words")).to_have_value(words)
        go_to(page, "released-goals-pair", 3)
        expect(page.button("No, they oscillate together")).to_have_attribute("aria-pressed", "true")
        page.button("Finish").click()
        (tmp_path / "pair.html").write_bytes(page.download(page.button("Download my work")))
        go_to(page, "released-goals-pair", 2)
        expect(page.page.locator("#lesson-dv")).to_have_value("0.00056")
        expect(page.page.locator(".explain")).to_contain_text("(2 checks, 1 hint)")
        page.open(f"{earlier.url}?lesson=released-goals-adder&step=3")
        expect(page.page.locator(".explain")).to_contain_text("It is right for 34 of 68 states.")
    page.page.goto((tmp_path / "pair.html").as_uri())
    expect(page.page.locator("blockquote")).to_have_text([words, "Near 0.00056."])
    expect(page.page.locator("main")).to_contain_text("✓ Goal met. At 0.000509 the outcome is synchronous")
    assert page.page.evaluate("[...document.images].map((image) => image.naturalWidth)") == [900] * 3
    assert page.page.locator("math").count() == 1
