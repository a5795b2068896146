import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from spodsim.engine.warmup import compile_kernels
from tests.conftest import missing
from tests.serving import CHROMIUM_FLAGS, PAINTED, SETTLED, faults, find_chromium, serve

expect.set_options(timeout=20_000)


class Visit:
    """A page with outside requests blocked, and a record of what went wrong in it."""

    def __init__(self, browser, **options):
        self.context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}, **options})
        self.context.set_default_timeout(20_000)
        self.context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), self._block)
        self.page, self.errors = self.context.new_page(), []
        self.page.on("console", self._note)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))

    def _note(self, message):
        if message.type == "error" or (message.type == "warning" and "bokeh" in message.text):
            self.errors.append(message.text)

    def _block(self, route):
        self.errors.append(f"a request left the machine: {urlsplit(route.request.url).netloc}")
        route.abort()

    def open(self, url):
        self.page.goto(url, timeout=60_000)
        return self.settle()

    def settle(self):
        # Only a guard against a hang: long jobs give way to other processes, and speed is for benchmarks.
        self.page.wait_for_function(SETTLED, timeout=120_000)
        self.page.wait_for_function("() => spodsim.queryInAddress() === spodsim.query")
        return self

    def after(self, action):
        """Do something that changes the experiment, and wait until the page shows the result."""
        before = self.page.evaluate("spodsim.query")
        action()
        self.page.wait_for_function("(before) => spodsim.query !== before", arg=before)
        return self.settle()

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, name):
        return self.after(self.button(name).first.click)

    def box(self, key):
        """A setting's box, with its group unfolded."""
        for folded in self.page.locator(f'details:not([open]):has(input[id="{key}"]) > summary').all():
            folded.click()
        return self.page.locator(f'input[id="{key}"]')

    def type(self, key, text):
        box = self.box(key)
        box.fill(text)
        return self.after(lambda: box.press("Enter"))

    def data(self, source, column):
        script = "([s, c]) => [...spodsim.plots.figures.get_model_by_name(s).data[c]].map((x) => x.buffer ? [...x] : x)"
        return self.page.evaluate(script, [source, column])

    def tap(self, slot, x, y):
        """Click a plot at data coordinates."""
        self.page.locator(f'[data-slot="{slot}"]').scroll_into_view_if_needed()
        script = f"""async ([slot, x, y]) => {{
          const plot = Bokeh.index.find_one(spodsim.plots.figures.roots()[slot])
          await {PAINTED}
          const box = plot.el.getBoundingClientRect()
          return [box.x + plot.frame.x_scale.compute(x), box.y + plot.frame.y_scale.compute(y)]
        }}"""
        return self.after(lambda: self.page.mouse.click(*self.page.evaluate(script, [slot, x, y])))

    def download(self, button):
        with self.page.expect_download() as arriving:
            button.click()
        return arriving.value.path().read_bytes()

    @property
    def outcome(self):
        return self.page.locator("[data-outcome]").get_attribute("data-outcome")

    @property
    def view(self):
        return self.page.locator("#view")


@pytest.fixture(scope="package")  # no longer, since Playwright keeps an event loop on this thread
def browser():
    if not find_chromium():
        missing("Chromium")
    compile_kernels()  # fills the disk cache, so that no test waits for its server to compile
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def server(browser):
    with serve(NUMBA_THREADING_LAYER="workqueue") as started:
        yield started
        assert faults(started) == []


@pytest.fixture
def visitor(browser):
    """Makes visits. The test fails if any has a console error, or asks for anything outside."""
    visits = []

    def make(**options):
        visits.append(Visit(browser, **options))
        return visits[-1]

    yield make
    errors = [error for visit in visits for error in visit.errors]
    for visit in visits:
        visit.context.close()
    assert errors == []


@pytest.fixture
def visit(visitor, server):
    return lambda query="", **options: visitor(**options).open(f"{server.url}?{query}")
