"""Launch to first picture, from an empty kernel cache: python -m benchmarks.first_start [--against PATH]"""

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import Browser, sync_playwright

from benchmarks.timing import print_machine, report
from tests.serving import CHROMIUM_FLAGS, ROOT, SETTLED, find_chromium, free_port, running

LAUNCHERS = ("spodsim-dashboard", "panel serve dashboard/app.py")


def first_start(browser: Browser, checkout: Path, launcher: str) -> tuple[float, float, float]:
    """Seconds until the port is bound, and until a visitor who comes then sees the heatmap.

    The third is the server's processor time by then, which a busy machine disturbs less.
    """
    port, (program, *words) = free_port(), launcher.split()
    command = [checkout / ".venv/bin" / program, *words, "--address", "127.0.0.1", "--port", str(port)]
    with tempfile.TemporaryDirectory() as empty, browser.new_context() as context:
        page, began = context.new_page(), time.perf_counter()
        with running(command, port, cwd=checkout, NUMBA_CACHE_DIR=empty) as server:
            bound = time.perf_counter() - began
            page.goto(f"{server.url}?tab=simulate", timeout=300_000)
            page.wait_for_function(SETTLED, polling=50, timeout=300_000)
            seconds = time.perf_counter() - began
            used = sum(psutil.Process(server.pid).cpu_times()[:2])
            assert page.locator("[data-outcome]").count(), page.locator("#view").inner_text()
    return bound, seconds, used


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="PATH", help="an older checkout, with its own .venv")
    parser.add_argument("--rounds", type=int, default=3)
    flags = parser.parse_args()
    checkouts = {"this": ROOT} | ({"older": flags.against.resolve()} if flags.against else {})
    print_machine()
    met = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        for launcher in LAUNCHERS:
            rounds = [
                {name: first_start(browser, checkout, launcher) for name, checkout in checkouts.items()}
                for _ in range(flags.rounds)
            ]
            seconds = {}
            for name in checkouts:
                bound, seconds[name], used = (
                    statistics.median(each[name][i] for each in rounds) for i in range(3)
                )
                picture = (
                    f"first picture in {seconds[name]:.1f} s, on {used:.1f} s of the server's processor time"
                )
                print(f"{launcher}, {name}: bound in {bound:.1f} s, {picture}")
            if flags.against:
                share = seconds["this"] / seconds["older"]
                met.append(report(f"{launcher}, as a share of the older", share, most=0.5))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
