"""Lessons as a student meets them."""

import json

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from dashboard.lessons.files import catalogue
from tests.serving import serve
from tests.test_stored import STORED

pytestmark = pytest.mark.browser

OUT_OF_SIGHT = """() =>
  [...document.querySelectorAll("[data-alone], #own-words, .knobs :is(input, button), .moves button")]
  .filter((part) => part.checkVisibility())
  .filter((part) => {
    const {left, top, right, bottom} = part.getBoundingClientRect()
    const covered = !part.contains(document.elementFromPoint((left + right) / 2, bottom - 4))
    return left < 0 || top < 0 || right > innerWidth || bottom > innerHeight || (part.id && covered)
  }).map((part) => part.outerHTML.slice(0, 80))"""


def go_to(page, *place):
    script = "(place) => spodsim.send({action: 'go_to', arguments: place})"
    page.after(lambda: page.page.evaluate(script, place))


def test_every_step_has_its_plot_and_controls_in_sight_on_a_projector_and_a_phone(visit):
    page = visit("tab=learn", reduced_motion="reduce")
    for name, lesson in catalogue()[0].items():
        for number in range(1, len(lesson.steps) + 1):
            finished = json.dumps({"work": {"done": True, "prediction": 1, "checks": 1}})
            page.page.evaluate(
                "(kept) => localStorage.setItem(...kept)", [f"spodsim-lesson/{name}/{number}", finished]
            )
        for number in range(1, len(lesson.steps) + 1):
            go_to(page, name, number)
            expect(page.page.locator("#own-words")).to_be_visible()
            for width, height in ((1366, 768), (390, 844)):
                page.page.set_viewport_size({"width": width, "height": height})
                assert page.page.locator("[data-alone]").bounding_box()["height"] > 230, (name, number)
                assert page.page.evaluate(OUT_OF_SIGHT) == [], (name, number, width)
                assert page.page.locator(".reading").bounding_box()["height"] > 120, (name, number, width)
            page.page.set_viewport_size({"width": 683, "height": 384})  # 200% zoom
            text, plot = (page.page.locator(part).bounding_box() for part in (".lesson", "[data-alone]"))
            assert text["x"] + text["width"] <= plot["x"] and min(text["height"], plot["height"]) > 230
            assert max(box["y"] + box["height"] for box in (text, plot)) <= 384, (name, number)


def test_the_prediction_comes_first_and_the_verdict_waits_for_the_lamps(visit):
    page = visit("lesson=7-build-an-adder", viewport={"width": 683, "height": 384})
    page.button("Try it").click()
    expect(page.page.get_by_text("Choose your prediction first")).to_be_in_viewport()
    page.button("Carry 1, sum 0").click()
    for switch in ("Input a", "Input b"):
        page.after(page.page.get_by_role("switch", name=switch).click)
    expect(page.page.locator(".explain")).to_have_count(0)
    page.button("Run").click()
    verdict = page.page.get_by_text("As you predicted")
    expect(verdict).to_be_attached()
    expect(verdict).to_be_hidden()
    expect(page.page.locator(".lamps")).to_contain_text("1 + 1 = 10", timeout=60_000)
    expect(verdict).to_be_visible()


def test_finish_names_the_empty_boxes_and_a_printed_lesson_has_every_word(visit):
    page, words = visit("lesson=2-a-frozen-pair"), "A line.\n" * 30 + "The last line."
    page.button("They fall into step").click()
    page.click("Try it").button("My work").click()
    tally = page.page.locator("[data-tally]")
    expect(tally).to_have_text(
        "You have finished 0 of 3 steps. Still to answer: steps 2, 3. “In your own words” is empty in step 1."
    )
    assert "was left empty" in page.download(page.button("Download my work")).decode()
    page.button("Stay here").click()
    page.page.get_by_label("In your own words").fill(words)
    page.button("My work").click()
    expect(tally).to_have_text("You have finished 1 of 3 steps. Still to answer: steps 2, 3.")
    page.button("Stay here").click()
    page.page.emulate_media(media="print")
    assert words in page.page.locator(".lesson").inner_text()
    cut = "(parts) => parts.filter((part) => part.scrollHeight > part.clientHeight + 1).length"
    assert page.page.locator("#main, .lesson, .reading, .printed-words").evaluate_all(cut) == 0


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
    with page.page.expect_download() as arriving:
        page.page.keyboard.type("Zoë\n")
    arriving.value.save_as(tmp_path / "work.html")
    expect(page.button("Leave")).to_be_visible()
    friend.page.goto((tmp_path / "work.html").as_uri())
    expect(friend.page.locator("main")).to_contain_text("Zoë")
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


def open_work(page, content):
    """Choose a file as a student does, and return the line that says what came of it."""
    line = page.page.locator("[data-client=openWork] + [role=status]")
    line.evaluate("(line) => line.replaceChildren()")
    with page.page.expect_file_chooser() as chooser:
        page.button("Open saved work").click()
    text = content if isinstance(content, str) else json.dumps(content)
    chooser.value.set_files({"name": "<b>mine", "mimeType": "text/plain", "buffer": text.encode()})
    expect(line).not_to_be_empty()
    return line.text_content()


def test_unfinished_work_goes_to_a_file_and_opens_in_another_browser(visit, tmp_path):
    page, words = visit("lesson=2-a-frozen-pair"), "<i>Both</i> stop."
    page.button("They fall into step").click()
    page.click("Try it").page.get_by_label("In your own words").fill(words)
    page.click("Next").type("lesson-dv", "0.0003").button("Hint").click()
    expect(page.page.locator(".replies")).to_contain_text("Hint 1")
    page.button("My work").click()
    saved = json.loads(page.download(page.button("Save my work to a file")))
    first = next(step for step in saved["steps"] if step["step"] == 1)
    assert first["answers"][:2] == ["Predict: What happens at D_v=0.002?", "Your answer: They fall into step"]

    markup = "<img src=x onerror=alert(1)>"
    first["answers"].append(markup)
    other = visit("lesson=2-a-frozen-pair")
    other.button("They keep taking turns").click()
    expect(other.button("They keep taking turns")).to_have_attribute("aria-pressed", "true")
    other.button("My work").click()
    other.page.evaluate("spodsim.notebook.pages()")  # waits for the figure
    before = other.page.evaluate("({...localStorage})")
    for content, reason in [
        ("version = 1", "it is not saved work"),
        ("", "it is not saved work"),
        (json.dumps(saved)[:-50], "cut short"),
        (saved | {"spodsim_work": 2}, "a newer spodsim"),
        (saved | {"steps": [first, None]}, "damaged"),
        (saved | {"steps": [first | {"image": "x.png"}]}, "damaged"),
        (saved, "you kept the answers that are here"),  # the question is dismissed
    ]:
        assert reason in open_work(other, content)
        assert other.page.evaluate("({...localStorage})") == before

    other.page.once("dialog", lambda question: question.accept())
    assert open_work(other, saved) == "Opened 2 steps from <b>mine."
    expect(other.page.locator(".explain")).to_contain_text("Not what you predicted")
    expect(other.page.get_by_label("In your own words")).to_have_value(words)
    other.button("Stay here").click()
    expect(other.settle().click("Next").page.locator("#lesson-dv")).to_have_value("0.0003")
    expect(other.page.locator(".replies")).to_contain_text("Hint 1")

    third = visit("tab=learn")
    open_work(third, saved)
    expect(third.view).to_contain_text("1 of 3 done")
    expect(third.page.locator("input[accept]")).to_have_count(0)  # with which iOS greys out files
    go_to(third, "2-a-frozen-pair", 3)
    third.button("Finish").click()
    (tmp_path / "work.html").write_bytes(third.download(third.button("Download my work")))
    third.page.goto((tmp_path / "work.html").as_uri())
    expect(third.page.locator("main")).to_contain_text(markup)
    assert third.page.evaluate("[...document.images].map((image) => image.naturalWidth)") == [900] * 3
