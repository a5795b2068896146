"""No label covers a node or another label, or is clipped. The boxes are those that the browser measured."""

import itertools
from functools import partial

import pytest
from playwright.sync_api import expect

from tests.serving import PAINTED, faults, serve

pytestmark = pytest.mark.browser

# Each box is [owner, left, top, right, bottom]. The cells of one strip have the same owner.
BOXES = """async () => {
  const plot = Bokeh.index.find_one(spodsim.plots.figures.roots()[0])
  await PAINTED
  await new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))
  const labels = [], nodes = []
  for (const renderer of plot.model.renderers) {
    const glyph = plot.views.find_one(renderer).glyph, {data, id, name} = renderer.data_source
    for (let i = 0; i < (data.x?.length ?? 0); i++) {
      const [x, y] = [plot.frame.x_scale.compute(data.x[i]), plot.frame.y_scale.compute(data.y[i])]
      if (renderer.glyph.type === "Text" && data[renderer.glyph.text.field][i]) {
        const {width, height} = glyph.labels[i].size(), anchor = glyph.anchor_.get(i)
        const left = x + glyph.x_offset.get(i) - anchor.x * width, top = y + glyph.y_offset.get(i) - anchor.y * height
        labels.push([`${id} ${data.label?.[i] ?? i}`, left, top, left + width, top + height])
      } else if (renderer.glyph.type === "Scatter" && name === "nodes") {
        const half = data.size[i] / 2
        nodes.push([data.name[i], x - half, y - half, x + half, y + half])
      }
    }
  }
  const {left, top, right, bottom} = plot.frame.bbox
  return {labels, nodes, frame: [left, top, right, bottom], foot: plot.el.getBoundingClientRect().bottom}
}""".replace("PAINTED", PAINTED)

SETTINGS = [
    {},
    {"amplitude": -8e-4, "tau": 0.02},
    {"dv": 0.05},
    {"dv": 0.004},
    {"n": 2},
    {"n": 7, "tau": 1},
    {"n": 8, "topology": "chain"},
    {"topology": "chain"},
    {"n": 14},
    {"n": 40},
    {"n": 200},
    {"topology": "square", "n": 9, "dv": 0.001},
    {"topology": "hex", "n": 9, "dv": 0.001},
]


@pytest.fixture
def small_server(browser):
    """Its budget is small, so that large arrays are sampled quickly."""
    with serve(SPODSIM_MAX_WORK="1000000000") as started:
        yield started
        assert faults(started) == []


def joined(boxes):
    """One box for each owner."""
    for owner, own in itertools.groupby(boxes, key=lambda box: box[0]):
        _, left, top, right, bottom = zip(*own, strict=True)
        yield owner, min(left), min(top), max(right), max(bottom)


def check(page):
    found = page.page.evaluate(BOXES)
    labels, (left, top, right, bottom) = list(joined(found["labels"])), found["frame"]
    assert len(labels) >= len(found["nodes"]) > 0, page.page.url
    boxes = labels + found["nodes"]
    for box in boxes:
        assert left <= box[1] and top <= box[2] and box[3] <= right and box[4] <= bottom, (page.page.url, box)
    for a, b in itertools.combinations(boxes, 2):
        assert a[3] <= b[1] or b[3] <= a[1] or a[4] <= b[2] or b[4] <= a[2], (page.page.url, a, b)
    return found


def change(page, settings):
    return page.after(lambda: page.page.evaluate("(set) => spodsim.send({set})", settings))


def test_the_network_is_legible_over_a_spread_of_settings(visitor, small_server):
    # At this width the plot is as narrow as it gets.
    page = visitor(viewport={"width": 1000, "height": 768}, reduced_motion="reduce")
    page.open(f"{small_server.url}?tab=transitions&samples=100&n=4")
    usual = {
        "topology": "ring",
        "n": 10,
        "dv": 0.002,
        "amplitude": 8e-4,
        "tau": 0.0053,
        "focus": "all",
        "target": "",
    }
    for settings in SETTINGS:
        check(change(page, usual | settings))
        for _ in range(2):  # into a group, and on to one of its states
            if ways_in := page.page.locator('[aria-label="Open"] button').all():
                check(page.after(partial(ways_in[len(ways_in) // 2].dispatch_event, "click")))


def test_a_click_or_the_keyboard_opens_a_group_and_a_state_and_goes_back(visit):
    page = visit("tab=transitions&topology=chain&samples=100", reduced_motion="reduce")
    assert check(page)["foot"] < 700
    group = page.data("nodes", "name").index("5 zeros, energy −7")
    page.tap(0, page.data("nodes", "x")[group], page.data("nodes", "y")[group])
    expect(page.view).to_contain_text("The states with 5 zeros, energy −7")
    page.page.get_by_text("Open a state from a list").press("Enter")
    for key in ("Tab", "ArrowRight"):
        page.page.keyboard.press(key)
    page.after(lambda: page.page.keyboard.press("Enter"))
    expect(page.view).to_contain_text("To and from")
    page.after(lambda: page.button("← All groups").press("Enter"))
    expect(page.view).to_contain_text("68 states in 11 groups")


def test_a_graph_file_is_reported_and_its_names_are_not_typeset(visit):
    page = visit("view=heatmap&edges=1-2")
    file = {"name": "g.net", "mimeType": "text/plain", "buffer": b"from,to\n$$x^2$$,b\nb,\\(y\\)\n"}
    page.after(lambda: page.page.locator('.offer input[type="file"]').set_input_files(file))
    expect(page.page.locator(".notices")).to_contain_text("Read 3 sites and 2 edges")
    drawn = """() => {
      const plot = Bokeh.index.find_one(spodsim.plots.figures.roots()[0])
      return plot.views.find_one(plot.model.left[0]).compute_labels([1, 2, 3]).items.map((label) => label.text)
    }"""
    assert [text.replace("\u2060", "") for text in page.page.evaluate(drawn)] == [
        "1 $$x^2$$",
        "2 b",
        r"3 \(y\)",
    ]
