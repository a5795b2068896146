"""Draw each preset's small picture, and write docs/gallery.md: python -m docs.gallery [PRESET ...]"""

import io
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from spodsim.experiments.files import DATA
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets
from tests.serving import CHROMIUM_FLAGS, SETTLED, find_chromium, serve

_SIZE = (400, 250)
_HAS_RUN = """() => {
  const {player} = spodsim.stage
  player.speed = 4
  return player.idle || player.now()?.time > 6
}"""
_HEAD = """\
# Gallery

Each example is a file in `data/presets/`, and a tile of the page's **Gallery**. A tile opens the experiment, which is
then computed afresh. The pictures are only illustrations: `python -m docs.gallery` takes them from the page, and writes
this list. *View* is the name for a link's `view` and for `lab.view`.

| Picture | Example | View |
|---|---|---|
"""


def picture(page: Page, view: str) -> Image.Image:
    page.wait_for_function(SETTLED, timeout=300_000)
    if view == "live":
        page.wait_for_function(_HAS_RUN, timeout=300_000)
    if view == "circuit":
        page.get_by_role("button", name="To the end").click()
    page.wait_for_timeout(1000)  # for the last repaint
    shown = page.locator('#view .body [data-slot], #view [data-paint="array"], .circuit canvas').first
    if view == "claims":
        shown = page.locator("#view .card").first
    image = Image.open(io.BytesIO(shown.screenshot())).convert("RGB")
    image = image.crop((0, 0, image.width, min(image.height, image.width)))
    image.thumbnail(_SIZE, Image.Resampling.LANCZOS)
    return image


def main(names: list[str]) -> None:
    with serve() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport={"width": 620, "height": 1000})
        for name in names or presets():
            experiment = presets()[name].experiment
            page.goto(server.url + to_query(experiment), timeout=120_000)
            picture(page, experiment.shown_view).save(DATA / "presets" / f"{name}.webp", quality=60)
    rows = [
        f"| ![](../data/presets/{name}.webp) | **{each.title}.** {each.note} | `{each.experiment.shown_view}` |\n"
        for name, each in sorted(presets().items(), key=lambda item: item[1].group)
    ]
    Path(__file__).with_suffix(".md").write_text(_HEAD + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
