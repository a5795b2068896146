"""Record the README's clip, of the page's first minute: python -m docs.clip"""

import io
import time
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from tests.serving import CHROMIUM_FLAGS, SETTLED, find_chromium, serve

_SIZE = (911, 512)
_FRAME_SECONDS = 0.16


def frames_of(page: Page, seconds: float) -> list[Image.Image]:
    frames, began = [], time.monotonic()
    while (now := time.monotonic()) < began + seconds:
        image = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        frames.append(image.resize(_SIZE, Image.Resampling.LANCZOS))
        time.sleep(max(0, now + _FRAME_SECONDS - time.monotonic()))
    return frames


def main() -> None:
    with serve() as server, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(server.url, timeout=120_000)
        page.wait_for_function("() => window.spodsim?.stage?.player?.now()", timeout=120_000)
        frames = frames_of(page, 7)
        page.get_by_role("button", name="Pulse site").first.click()
        frames += frames_of(page, 4)
        page.get_by_role("button", name="States", exact=True).first.click()
        page.wait_for_selector("[data-name=energy] canvas")
        page.wait_for_function(SETTLED)
        frames += frames_of(page, 0.5)[-1:] * 18
    colours = Image.new("RGB", (_SIZE[0], 2 * _SIZE[1]))  # one palette for all, so that frames differ little
    colours.paste(frames[len(frames) // 2])
    colours.paste(frames[-1], (0, _SIZE[1]))
    palette = colours.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    path = Path(__file__).with_name("living.gif")
    first.save(path, save_all=True, append_images=rest, duration=1000 * _FRAME_SECONDS, loop=0, optimize=True)


if __name__ == "__main__":
    main()
