"""The living array: python -m benchmarks.living [latency] [frames] [crowd] [cost] [memory] [--visitors 50 200]"""

import argparse
import asyncio
import html
import itertools
import json
import random
import re
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.latency import chromium, opened, position, release
from benchmarks.load import megabytes
from benchmarks.timing import print_machine, report
from benchmarks.visitors import Visitor
from tests.serving import ROOT, faults, free_port, running, serve

# At this coupling the array never comes to rest, so it costs all that it can.
_RESTLESS = "?view=live&dv=0.0003"
_RATE, _LEAD = 48, 2.5  # frames a second, and seconds of them in hand, as in the browser's player
_BETWEEN_ARRIVALS, _EVERY, _SITTING = 0.15, 5, 15  # seconds
_ASK_AGAIN = 2  # seconds, for a visitor in line
_CLASS = 20
_KINDS = {  # whether they act, and their link
    "plays with a restless array": (True, _RESTLESS),
    "plays with a frozen array": (True, "?view=live"),
    "watches the class's link": (False, _RESTLESS),
}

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
        self.ended = self.put_off = False
        self.reached: list[Any] = [None, 0]  # the latest string, if any, and its turn

    def note(self, text: str) -> None:
        # A shot's times are eight bytes a frame, in base 64.
        for first, times in re.findall(r'first\\":(\d+),\\"times\\":\\"([^\\]*)', text):
            self.last = int(first) + len(times.rstrip("=")) * 3 // 32 - 1
            self.ended = 'final\\":true' in text
        for arguments in re.findall(r'"reached\W+data-arguments=\W+?(\[.*?\])', text):
            self.reached = json.loads(html.unescape(arguments))
        if "rewind" in text:
            self.answers, self.put_off = self.answers + 1, 'stop\\": false' in text

    def tick(self, seconds: float) -> None:
        wanted = self.position + seconds * _RATE
        self.stalled += 0 if self.ended else max(0.0, wanted - self.last) / _RATE
        self.position = min(wanted, self.last)


async def _play(visitor: Visitor, watcher: _Watcher, number: int, acts: bool) -> None:
    """Until it is cancelled."""
    while watcher.last < 0:
        await asyncio.sleep(_ASK_AGAIN if watcher.put_off else 0.05)
        if watcher.put_off:
            await visitor.send({"action": "more", "arguments": [0]}, "")
    draws, before, asked = random.Random(number), time.monotonic(), -1
    due, told = before + draws.uniform(0, _EVERY), None
    while True:
        now = time.monotonic()
        watcher.tick(now - before)
        before, frame = now, int(watcher.position)
        if acts and now > due:
            poke = {"action": "poke", "arguments": [[draws.randint(1, 10)]]}
            move = {"set": {"b": round(draws.uniform(0.14, 0.2), 7)}}
            await visitor.send({**draws.choice([poke, move]), "frame": frame}, "")
            due += _EVERY
        elif watcher.reached[0] != told:
            told = watcher.reached[0]
            await visitor.send({"action": "reached", "arguments": watcher.reached, "frame": frame}, "")
        elif watcher.last - frame < _LEAD * _RATE and asked < watcher.answers and not watcher.ended:
            asked = watcher.answers
            await visitor.send({"action": "more", "arguments": [frame]}, "")
        await asyncio.sleep(0.1)


def _family(server: Any) -> list[psutil.Process]:
    return [psutil.Process(server.pid), *psutil.Process(server.pid).children()]


def _milliseconds(server: Any) -> float:
    return 1000 * sum(sum(each.cpu_times()[:2]) for each in _family(server))


@dataclass
class _Sitting:
    arrival: float  # processor milliseconds for each visitor, with their play until the last has come
    play: float  # the same for each second after that
    watchers: list[_Watcher]
    errors: list[str]
    megabytes: float


async def _sit(
    server: Any, numbers: range, seconds: float, acts: bool = True, link: str = _RESTLESS
) -> _Sitting:
    """Visitors who act have seeds of their own. The others all open one link, and watch."""
    watchers, visitors, playing = [_Watcher() for _ in numbers], [], []

    async def arrive(number: int, watcher: _Watcher) -> None:
        await asyncio.sleep(_BETWEEN_ARRIVALS * (number - numbers[0]))
        query = f"{link}&seed={number if acts else numbers[0]}"
        visitors.append(visitor := await Visitor.arrive(server.url, query, watcher.note))
        playing.append(asyncio.create_task(_play(visitor, watcher, number, acts)))

    began = _milliseconds(server)
    failures = await asyncio.gather(*map(arrive, numbers, watchers), return_exceptions=True)
    await asyncio.sleep(0.5)
    arrived = _milliseconds(server)
    await asyncio.sleep(seconds)
    play, memory = (
        _milliseconds(server) - arrived,
        sum(each.memory_full_info().pss for each in _family(server)),
    )
    errors = [repr(each) for each in failures if each] + [error for each in visitors for error in each.errors]
    for task, visitor in zip(playing, visitors, strict=True):
        task.cancel()
        visitor.leave()
    count = len(numbers)
    return _Sitting((arrived - began) / count, play / count / seconds, watchers, errors, memory / 1e6)


@contextmanager
def _warm_server(processes: int = 1, checkout: Path = ROOT) -> Iterator[Any]:
    port = free_port()
    command = [checkout / ".venv/bin/spodsim-dashboard", "--port", str(port), "--num-procs", str(processes)]
    command += ["--unused-session-lifetime", "3600000"]  # or one sitting's departure is charged to the next
    with running(command, port, checkout) as server:
        asyncio.run(_sit(server, range(10**6, 10**6 + 4 * processes), 1))
        used = 0.0
        while used + 20 < (used := _milliseconds(server)):  # it finishes compiling and importing
            time.sleep(1)
        yield server


def _checkouts(flags: argparse.Namespace) -> list[Path]:
    return [ROOT, *([flags.against.resolve()] if flags.against else [])]


def crowd(flags: argparse.Namespace) -> bool:
    met = []
    for count, checkout in itertools.product(flags.visitors, _checkouts(flags)):
        with _warm_server(flags.processes, checkout) as server:
            sitting = asyncio.run(_sit(server, range(count), flags.seconds, not flags.watch))
            errors = sitting.errors + faults(server)
        stalls = [each.stalled for each in sitting.watchers if each.stalled]
        waiting = sum(each.last < 0 for each in sitting.watchers)
        print(
            f"{checkout.name}, {count} visitors: {count - waiting} played and {waiting} got no frames.",
            f"Processor ms for each: {sitting.arrival:.0f} to arrive, then {sitting.play:.2f} a second.",
            f"Longest stall {max(stalls, default=0):.1f} s; load average {psutil.getloadavg()[0]:.1f}",
            *errors[:3],
        )
        bounds = [
            report("visitors whose playback stalled", len(stalls), most=0),
            report("errors", len(errors), most=0),
            report("MB", sitting.megabytes, most=1000),
        ]
        met += bounds if checkout == ROOT else []
    return all(met)


def cost(flags: argparse.Namespace) -> bool:
    """The server's processor time for a visitor, by turns with the checkout of `--against`."""
    figures: dict[str, dict[Path, list[float]]] = defaultdict(lambda: defaultdict(list))
    checkouts = _checkouts(flags)
    with ExitStack() as stack:
        servers = {each: stack.enter_context(_warm_server(checkout=each)) for each in checkouts}
        turns = enumerate(list(_KINDS.items()) * flags.turns)
        for (turn, (who, kind)), checkout in itertools.product(turns, checkouts):
            numbers = range(turn * _CLASS, (turn + 1) * _CLASS)
            sitting = asyncio.run(_sit(servers[checkout], numbers, _SITTING, *kind))
            assert not sitting.errors, sitting.errors
            figures[f"ms for the arrival of one who {who}"][checkout].append(sitting.arrival)
            figures[f"ms a second for one who {who}"][checkout].append(sitting.play)
    met = []
    for measure, values in figures.items():
        new, *old = (statistics.median(values[each]) for each in checkouts)
        if old:
            most = 0.5 if "a second" in measure else 1.1
            turns_shares = ", ".join(f"{a / b:.2f}" for a, b in zip(*values.values(), strict=True))
            words = f"{measure}, {new:.2f} against {old[0]:.2f} (by turn: {turns_shares})"
            met.append(report(words, new / old[0], most=most))
        else:
            print(f"{measure}: {new:.2f}")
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
    parts = {part.__name__: part for part in (latency, frames, crowd, cost, memory)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)} (default: all)")
    parser.add_argument("--visitors", type=int, nargs="*", default=[50])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--processes", type=int, default=1, help="of the crowd's server")
    parser.add_argument(
        "--against", type=Path, help="another checkout, with its own .venv, for crowd and cost"
    )
    parser.add_argument("--watch", action="store_true", help="the crowd opens one link, and does not act")
    parser.add_argument("--turns", type=int, default=3)
    flags = parser.parse_args()
    print_machine()
    met = [parts[name](flags) for name in flags.parts or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
