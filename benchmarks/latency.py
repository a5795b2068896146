"""Slider release to repaint in Chromium, against a bare Panel page: python -m benchmarks.latency"""

import statistics
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import sync_playwright

from benchmarks.timing import print_machine, report
from spodsim import Lab
from spodsim.lab.controls import controls_of
from tests.serving import CHROMIUM_FLAGS, SETTLED, find_chromium, serve

# Release a slider, and resolve with the milliseconds until the plot of the named source has been painted anew.
_TIME_A_RELEASE = """([name, key, stop]) => new Promise((resolve, reject) => {
  setTimeout(() => reject(new Error(`${name} did not change at stop ${stop}`)), 60000)
  const source = (window.spodsim?.plots.figures ?? Bokeh.documents[0]).get_model_by_name(name)
  const plot = [...Bokeh.index.all_views()].find((view) =>
    view.repainted && view.model.renderers.some((renderer) => renderer.data_source === source))
  const old = source.data
  const painted = () => {
    if (source.data === old) return
    plot.repainted.disconnect(painted)
    resolve(performance.now() - began)
  }
  plot.repainted.connect(painted)
  const began = performance.now()
  if (key === null) {
    const views = [...Bokeh.index.all_views()]
    views.find((view) => "value_throttled" in view.model).model.setv({value: stop, value_throttled: stop})
  } else {
    const slider = document.querySelector(`input[type=range][data-key=${key}]`)
    slider.value = stop
    slider.dispatchEvent(new Event("change", {bubbles: true}))
  }
})"""
_ROUNDS = 30


def position(key: str, value: float) -> int:
    return next(control for control in controls_of(Lab()) if control.key == key).position(value)


@contextmanager
def chromium() -> Iterator[Any]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


def opened(browser: Any, url: str, ready: str = SETTLED) -> Any:
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.goto(url)
    page.wait_for_function(ready, timeout=120_000)
    page.wait_for_timeout(1000)
    return page


def release(page: Any, source: str, key: str | None, stop: int) -> float:
    milliseconds: float = page.evaluate(_TIME_A_RELEASE, [source, key, stop])
    page.wait_for_timeout(500)  # for the other plots, and for any sharper estimate
    return milliseconds


def main() -> int:
    print_machine()
    with serve() as server, serve(app="benchmarks/bare.py") as yardstick, chromium() as browser:
        bare = opened(
            browser, yardstick.url.replace("/app", "/bare"), "() => window.Bokeh?.documents[0]?.is_idle"
        )
        heatmap, network = (
            opened(browser, f"{server.url}?tab=simulate"),
            opened(browser, f"{server.url}?tab=transitions"),
        )
        times: dict[str, list[float]] = {"bare": [], "heatmap": [], "network": []}
        for round in range(1, _ROUNDS + 1):
            # Every release is to new parameters, so nothing is cached, the lone period included.
            times["bare"].append(release(bare, "heatmap", None, round))
            times["heatmap"].append(release(heatmap, "heatmap", "b", position("b", 0.16) + round))
            times["network"].append(
                release(network, "edges", "alpha", position("alpha", 0.139) - 15 + round + (round >= 15))
            )
    medians = {name: statistics.median(values) for name, values in times.items()}
    print(", ".join(f"{name} {value:.0f} ms" for name, value in medians.items()), f"(medians of {_ROUNDS})")
    quick = report("heatmap against the bare page", medians["heatmap"] / medians["bare"], most=2)
    return (
        0
        if report("network against the bare page", medians["network"] / medians["bare"], most=5) and quick
        else 1
    )


if __name__ == "__main__":
    sys.exit(main())
