import itertools
import math
import re
import signal

import pytest
from playwright.sync_api import expect

from tests.serving import free_port, serve

pytestmark = pytest.mark.browser

PLAYER = "spodsim.stage.player"


def words(visit):
    return visit.page.locator("[data-words]")


def place(visit, site):
    """Where a site is on the screen, found as a visitor would: by what hovering says."""
    canvas = visit.page.locator("canvas[data-paint=array]")
    canvas.scroll_into_view_if_needed()
    script = """(canvas, site) => {
      const box = canvas.getBoundingClientRect(), hits = []
      for (let x = box.left; x < box.right; x += 6) for (let y = box.top; y < box.bottom; y += 6) {
        canvas.dispatchEvent(new PointerEvent("pointermove", {clientX: x, clientY: y}))
        if (canvas.title.startsWith(`site ${site}:`)) hits.push([x, y])
      }
      return [0, 1].map((axis) => hits.reduce((sum, hit) => sum + hit[axis], 0) / hits.length)
    }"""
    return canvas.evaluate(script, site)


def messages_of(visit):
    visit.page.evaluate(
        "() => { const send = spodsim.send; window.sent = 0; spodsim.send = (m) => (sent++, send(m)) }"
    )
    return lambda: visit.page.evaluate("sent")


def test_the_first_minute(visit):
    page = visit()
    shown = page.page.locator("[data-doing]")
    assert page.page.evaluate("main.scrollHeight - main.clientHeight") <= 24  # all on one screen
    offer = page.page.get_by_role("button", name="Pulse site")
    offer.focus()
    first, top = shown.get_attribute("data-doing"), page.page.locator(".scenes").bounding_box()["y"]
    page.page.keyboard.press("Enter")
    expect(words(page)).to_contain_text("flipped")
    expect(offer).to_be_focused()
    second = shown.get_attribute("data-doing")
    assert page.page.locator(".scenes").bounding_box()["y"] == top
    page.page.wait_for_url(f"**state={second}*")
    expect(page.click("Undo").button("Undo")).to_be_disabled()
    expect(shown).to_have_attribute("data-doing", first)
    page.click("Redo").page.reload()
    expect(shown).to_have_attribute("data-doing", second)
    assert page.settle().click("Space and time").outcome != second  # an example pulse acts on it
    expect(page.box("state")).to_have_value(second)

    page.button("Compute").click()
    expect(page.view).to_contain_text("Exact on all 122 states", timeout=60_000)
    expect(shown).to_have_attribute("data-doing", second)
    assert page.download(page.button("Save the array as PNG")).startswith(b"\x89PNG")
    page.click("Simulate")
    assert all(each in page.page.url for each in ("topology=ring", "tau=0.0053", f"state={second}"))


def test_a_phones_parameters_leave_the_array_in_sight_and_a_projector_enlarges_it(visit):
    page = visit("view=live&state=0011011011")
    canvas = page.page.locator("canvas[data-paint=array]")
    small = min(canvas.bounding_box()[side] for side in ("width", "height"))
    page.click("Fill the screen with the array")
    assert min(canvas.bounding_box()[side] for side in ("width", "height")) > 1.5 * small
    phone = visit("view=live&state=0011011011", viewport={"width": 390, "height": 844})
    phone.button("Parameters").click()
    expect(phone.page.locator("canvas[data-paint=array]")).to_be_in_viewport(ratio=0.99)


@pytest.mark.parametrize("array", ["topology=chain", "shape=3x4&topology=hex"])
def test_no_name_of_a_channel_covers_a_site(visit, array):
    page = visit(f"tab=logic&view=gate&{array}")
    page.page.wait_for_function("() => spodsim.stage.painted")
    script = """() => {
      const paint = spodsim.paintLabels
      const seen = new Promise((done) => {
        spodsim.paintLabels = (sheet, scene) => (paint(sheet, scene), done(sheet.layout))
      })
      spodsim.stage.wake()
      return seen
    }"""
    layout = page.page.evaluate(script)
    assert len(layout["labels"]) == 6
    for label, centre in itertools.product(layout["labels"], layout["centres"]):
        apart = (max(0, abs(centre[i] - label["at"][i]) - label["half"][i]) for i in (0, 1))
        assert math.hypot(*apart) > layout["radius"]


def test_pulses_by_mouse_touch_and_keyboard(visit):
    page = visit("view=live&state=0011011011", has_touch=True)
    expect(words(page)).to_contain_text("Frozen")
    page.page.touchscreen.tap(*place(page, 4))
    expect(words(page)).to_contain_text("Site 4 flipped")
    page.page.wait_for_url("**state=0010011011*")
    page.click("− take v").type("tau", "0.02")
    page.page.locator("canvas[data-paint=array]").focus()
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "Enter"):
        page.page.keyboard.press(key)
    expect(page.page.locator("[data-doing='0011011011']")).to_contain_text("Site 4 flipped")
    start, end = place(page, 6), place(page, 8)
    page.page.mouse.move(*start)
    page.page.mouse.down()
    page.page.mouse.move(*place(page, 7))
    page.page.mouse.move(*end)
    page.page.mouse.up()
    page.page.wait_for_function(
        f"() => {PLAYER}.frames.some((frame) => frame.shot.pulsed.join() === '6,7,8')"
    )


def test_it_starts_paused_for_reduced_motion_and_a_paused_array_asks_for_nothing(visit):
    page = visit("view=live&dv=0.0003", reduced_motion="reduce")
    expect(words(page)).to_contain_text("Uncoupled")
    sent = messages_of(page)
    page.page.wait_for_timeout(700)
    assert (page.page.evaluate(f"{PLAYER}.frame"), sent()) == (0, 0)
    page.page.get_by_label("Speed").select_option("4")
    page.button("Play").click()
    page.page.wait_for_function(f"() => {PLAYER}.frame > 400")
    page.button("Pause").click()
    shown, asked = page.page.evaluate(f"{PLAYER}.frame"), sent()
    page.button("Rewind").click()
    page.page.wait_for_timeout(700)
    assert (page.page.evaluate(f"{PLAYER}.frame"), sent()) == (shown - 144, asked)


def test_a_clip_is_saved_as_webm(visit):
    page = visit("view=live&dv=0.0003")
    page.page.wait_for_function(f"() => {PLAYER}.frame > 0")
    page.button("Clip").click()
    page.page.wait_for_function(
        f"(from) => {PLAYER}.frame > from + 70", arg=page.page.evaluate(f"{PLAYER}.frame")
    )
    clip = page.download(page.button("Stop and save"))
    assert clip.startswith(b"\x1a\x45\xdf\xa3") and b"webm" in clip[:64] and len(clip) > 10_000


def test_a_slow_or_dropped_connection_pauses_it_and_no_time_is_skipped(visitor):
    port, page = free_port(), visitor()
    shown = f"() => [...{PLAYER}.frames[{PLAYER}.index].values]"
    with serve(port=port) as first:
        page.open(f"{first.url}?view=live&dv=0.0003&state=0101010011")
        page.page.get_by_label("Speed").select_option("4")
        first.send_signal(signal.SIGSTOP)
        expect(words(page)).to_contain_text("waiting for the server")
        frame = page.page.evaluate(f"{PLAYER}.frame")
        assert frame == page.page.evaluate(f"{PLAYER}.last")
        first.send_signal(signal.SIGCONT)
        page.page.wait_for_function(f"() => {PLAYER}.frame > {frame}")
        times = page.page.evaluate(f"{PLAYER}.frames.map((frame) => frame.time)")
        assert max(later - earlier for earlier, later in itertools.pairwise(times)) < 0.011
    expect(page.page.locator("#offline")).to_be_visible()
    values = page.page.evaluate(shown)
    with page.page.expect_event("load"), serve(port=port):
        begins_there = (
            "(values) => window.spodsim?.stage?.player?.frames[0]?.values.every((x, i) => x === values[i])"
        )
        page.page.wait_for_function(begins_there, arg=values, timeout=60_000)
        page.page.goto("about:blank")
    page.errors[:] = [
        error for error in page.errors if "ERR_CONNECTION" not in error and "WebSocket" not in error
    ]


def test_one_plus_one_is_ten(visit):
    page = visit("tab=logic&view=programs&topology=chain&n=7&gate=half-adder&channels=2;6")
    for name in "ab":
        page.after(page.page.get_by_role("switch", name=f"Input {name}").click)
    page.button("Run").click()
    expect(page.page.locator("tr[data-row='1']")).to_have_class(re.compile("selected"))
    expect(page.page.locator(".answer")).to_contain_text("1 + 1 = 10", timeout=60_000)
    assert page.page.locator(".lamp b").all_inner_texts() == ["1", "0"]
    expect(page.click("Remove step 1").view).to_contain_text("Not exact")


def test_a_drag_paints_a_pulse_across_a_lattice(visit):
    page = visit("view=live&shape=12x12&dv=0.001")
    page.page.wait_for_function("() => spodsim.stage.painted")
    box = page.page.locator('[data-paint="array"]').bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2 + 12
    page.page.mouse.move(x - 100, y)
    page.page.mouse.down()
    page.page.mouse.move(x + 100, y)
    page.page.mouse.up()
    pulsed = "() => spodsim.stage.player.frames.find(({shot}) => shot.pulsed.length)?.shot.pulsed"
    sites = page.page.wait_for_function(pulsed).json_value()
    assert (
        len(sites) >= 6 and sites == list(range(sites[0], sites[-1] + 1)) and 72 < sites[0] < sites[-1] <= 84
    )
