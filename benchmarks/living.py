"""The living array: python -m benchmarks.living [latency] [frames] [crowd] [memory] [--visitors 50 200]"""

import argparse
import asyncio
import random
import re
import statistics
import sys
import time
from typing import Any

import psutil

from benchmarks.latency import chromium, opened, position, release
from benchmarks.load import megabytes
from benchmarks.timing import print_machine, report
from benchmarks.visitors import Visitor
from tests.serving import faults, serve

# At this coupling the array never comes to rest, so it costs all that it can.
_RESTLESS = "?view=live&dv=0.0003"
_RATE, _LEAD = 48, 2.5  # frames a second, and seconds of them in hand, as in the browser's player
_ARRIVAL, _EVERY = 30, 5  # seconds

# Tap or move a slider, and resolve with the milliseconds until a frame that it changed has been painted.
_TIME_AN_ACT = """([key, stop]) => new Promise((resolve) => {
  const player = spodsim.stage.player, old = new Set(player.frames.map((frame) => frame.scene))
  const paint = spodsim.painters.path
  spodsim.painters.path = (sheet, player, now) => {
    paint(sheet, player, now)
    if (old.has(now.scene)) return
    spodsim.painters.path = paint
    resolve(performance.now() - began)
  }
  const began = performance.now()
  if (key === null) {
    document.querySelector("canvas[tabindex]").dispatchEvent(new KeyboardEvent("keydown", {key: "Enter"}))
  } else {
    const slider = document.querySelector(`input[type=range][data-key=${key}]`)
    slider.value = stop
    slider.dispatchEvent(new Event("change", {bubbles: true}))
  }
})"""
_COUNT_FRAMES = """() => new Promise((resolve) => {
  let count = 0
  const paint = window.spodsim?.painters.array
  if (paint) spodsim.painters.array = (...given) => (count++, paint(...given))
  else requestAnimationFrame(function again() { count++; requestAnimationFrame(again) })
  setTimeout(() => { if (paint) spodsim.painters.array = paint; resolve(count) }, 5000)
})"""


def latency(flags: argparse.Namespace) -> bool:
    times: dict[str, list[float]] = {"bare": [], "tap": [], "slider": []}
    with serve() as server, serve(app="benchmarks/bare.py") as yardstick, chromium() as browser:
        bare = opened(
            browser, yardstick.url.replace("/app", "/bare"), "() => window.Bokeh?.documents[0]?.is_idle"
        )
        live = opened(browser, server.url + _RESTLESS)
        live.wait_for_timeout(6000)  # the opening, and the server's imports
        for turn in range(1, 31):
            live.get_by_role("button", name="Pause").click()  # so that it takes nothing from the yardstick
            times["bare"].append(release(bare, "heatmap", None, turn))
            live.get_by_role("button", name="Play").click()
            for name, act in (("tap", [None, 0]), ("slider", ["b", position("b", 0.16) + turn])):
                live.wait_for_timeout(600)
                times[name].append(live.evaluate(_TIME_AN_ACT, act))
    medians = {name: statistics.median(values) for name, values in times.items()}
    print(", ".join(f"{name} {value:.0f} ms" for name, value in medians.items()))
    met = [
        report(f"{name} against the bare page", medians[name] / medians["bare"], most=2)
        for name in ("tap", "slider")
    ]
    return all(met)


def frames(flags: argparse.Namespace) -> bool:
    met = []
    with serve() as server, chromium() as browser:
        for n in (10, 200):
            counts: dict[str, list[int]] = {"about:blank": [], f"{server.url}{_RESTLESS}&n={n}": []}
            for _ in range(3):
                for url, seen in counts.items():
                    page = opened(browser, url, "() => !window.spodsim || spodsim.stage?.player?.frame > 0")
                    seen.append(page.evaluate(_COUNT_FRAMES))
                    page.close()
            empty, painted = (statistics.median(seen) for seen in counts.values())
            met.append(
                report(f"N = {n}: {painted} frames painted against {empty}", painted / empty, least=0.5)
            )
    return all(met)


class _Watcher:
    """The browser's clock, without the browser."""

    def __init__(self) -> None:
        self.last, self.position, self.stalled, self.answers = -1, 0.0, 0.0, 0

    def note(self, text: str) -> None:
        # A shot's times are eight bytes a frame, in base 64.
        for first, times in re.findall(r'first\\":(\d+),\\"times\\":\\"([^\\]*)', text):
            self.last = int(first) + len(times.rstrip("=")) * 3 // 32 - 1
        self.answers += text.count("rewind")

    def tick(self, seconds: float) -> None:
        wanted = self.position + seconds * _RATE
        self.stalled += max(0.0, wanted - self.last) / _RATE
        self.position = min(wanted, self.last)


async def _attend(url: str, number: int, count: int, seconds: float) -> tuple[float, list[str]]:
    draws, watcher, end = random.Random(number), _Watcher(), time.monotonic() + _ARRIVAL + seconds
    await asyncio.sleep(_ARRIVAL * number / count)
    try:
        visitor = await Visitor.arrive(url, f"{_RESTLESS}&seed={number}", watcher.note)
        while watcher.last < 0:
            await asyncio.sleep(0.05)
        before, asked = time.monotonic(), -1
        due = before + draws.uniform(0, _EVERY)
        while (now := time.monotonic()) < end:
            watcher.tick(now - before)
            before, frame = now, int(watcher.position)
            if now > due:
                poke = {"action": "poke", "arguments": [[draws.randint(1, 10)]]}
                move = {"set": {"b": round(draws.uniform(0.14, 0.2), 7)}}
                await visitor.send({**draws.choice([poke, move]), "frame": frame}, "")
                due += _EVERY
            elif watcher.last - frame < _LEAD * _RATE and asked < watcher.answers:
                asked = watcher.answers
                await visitor.send({"action": "more", "arguments": [frame]}, "")
            await asyncio.sleep(0.1)
    except Exception as error:
        return watcher.stalled, [repr(error)]
    visitor.leave()
    return watcher.stalled, visitor.errors


def crowd(flags: argparse.Namespace) -> bool:
    async def everyone(server: Any, count: int) -> tuple[list[tuple[float, list[str]]], float]:
        (await Visitor.arrive(server.url, _RESTLESS)).leave()
        await asyncio.sleep(8)  # the server finishes its imports
        work, peak = (
            asyncio.gather(*(_attend(server.url, i, count, flags.seconds) for i in range(count))),
            0.0,
        )
        while not work.done():
            peak = max(peak, megabytes(server))
            await asyncio.sleep(0.5)
        return work.result(), peak

    met = []
    for count in flags.visitors:
        with serve() as server:
            results, peak = asyncio.run(everyone(server, count))
            errors = [error for _, each in results for error in each] + faults(server)
        stalls = [stalled for stalled, _ in results if stalled]
        print(
            f"{count} visitors for {flags.seconds:.0f} s; longest total stall {max(stalls, default=0):.1f} s",
            *errors[:3],
        )
        met += [
            report("visitors whose playback stalled", len(stalls), most=0),
            report("errors", len(errors), most=0),
            report("MB at most", peak, most=1000),
        ]
    return all(met)


def memory(flags: argparse.Namespace) -> bool:
    """Twenty minutes of play, with an act every five seconds."""
    with serve() as server, chromium() as browser:
        page, began = opened(browser, server.url + _RESTLESS), time.monotonic()
        ids = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
        processes = [psutil.Process(each["id"]) for each in ids]
        sizes, draws = [], random.Random(0)
        for minutes in (2, 20):
            while time.monotonic() - began < 60 * minutes:
                key = draws.choice([None, "b"])
                stop = position("b", 0.14) + draws.randrange(60)
                if key is None or page.locator("input[type=range][data-key=b]").input_value() != str(stop):
                    page.evaluate(_TIME_AN_ACT, [key, stop])
                page.wait_for_timeout(1000 * _EVERY)
            running = [each for each in processes if each.is_running()]
            sizes.append((megabytes(server), sum(each.memory_full_info().pss for each in running) / 1e6))
    met = [
        report(f"{name}: {late:.0f} MB after 20 minutes against {early:.0f} after 2", late / early, most=1.15)
        for name, early, late in zip(("server", "browser"), *sizes, strict=True)
    ]
    return all(met)


def main() -> int:
    parts = {part.__name__: part for part in (latency, frames, crowd, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)} (default: all)")
    parser.add_argument("--visitors", type=int, nargs="*", default=[50])
    parser.add_argument("--seconds", type=float, default=60)
    flags = parser.parse_args()
    print_machine()
    met = [parts[name](flags) for name in flags.parts or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
