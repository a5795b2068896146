"""spodsim outside its own page: in JupyterLab, in someone's app, and saved as a file."""

import json
import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.serving import BIN, PAINTED, ROOT, faults, free_port, running, serve

pytestmark = pytest.mark.browser

PLOTS = "[...(window.Bokeh?.index.all_views() ?? [])].filter((view) => view.frame && view.el.isConnected)"
NETWORK = f"{PLOTS}.find((view) => view.model.title.text.startsWith('Where pulses'))"
NODES = f"{NETWORK}?.model.renderers.find((each) => each.data_source.name === 'nodes').data_source.data"


def wait_for_title(page, pattern):
    script = f"(pattern) => {PLOTS}.filter((view) => view.model.title.text.match(pattern)).length"
    return page.wait_for_function(script, arg=pattern, timeout=60_000)


def click_node(page, name):
    wait_for_title(page, "Where pulses")
    script = f"""async (name) => {{
      const plot = {NETWORK}, nodes = {NODES}, node = nodes.name.indexOf(name)
      plot.el.scrollIntoView({{block: "center"}})
      await {PAINTED}
      await new Promise((resolve) => setTimeout(resolve, 500))
      const box = plot.el.getBoundingClientRect()
      return [box.x + plot.frame.x_scale.compute(nodes.x[node]), box.y + plot.frame.y_scale.compute(nodes.y[node])]
    }}"""
    page.mouse.click(*page.evaluate(script, name))


def click_site(page, site):
    script = f"""async (site) => {{
      const plot = {PLOTS}.find((view) => view.model.title.text === "The living array")
      const {{x, y}} = plot.model.renderers.find((each) => each.data_source.name === "sites").data_source.data
      plot.el.scrollIntoView({{block: "center"}})
      await new Promise((resolve) => setTimeout(resolve, 500))
      const box = plot.el.getBoundingClientRect()
      return [box.x + plot.frame.x_scale.compute(x[site - 1]), box.y + plot.frame.y_scale.compute(y[site - 1])]
    }}"""
    page.mouse.click(*page.evaluate(script, site))


def test_the_readmes_own_app(visitor, tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.S)
    (tmp_path / "app.py").write_text(next(code for code in examples if "servable" in code))
    with serve(app=str(tmp_path / "app.py")) as server:
        page = visitor().page
        page.goto(server.url)
        wait_for_title(page, "a random start")
        expect(page.get_by_text("from 10,000 random starts")).to_be_visible(timeout=60_000)
        click_node(page, "01010101")
        expect(page.get_by_text("Selected: 01010101")).to_be_visible()
        wait_for_title(page, "01010101 → 01010101")
        page.get_by_label("Dᵥ coupling").fill("0.0001")
        page.keyboard.press("Tab")
        wait_for_title(page, "01010101 → [a-z]")
        page.goto("about:blank")
        assert faults(server) == []


def test_a_strangers_app_has_a_living_array_that_can_be_pulsed(visitor, tmp_path):
    (tmp_path / "app.py").write_text(
        'import spodsim\nspodsim.Lab(state="0011011011").view("live").servable()'
    )
    with serve(app=str(tmp_path / "app.py")) as server:
        page = visitor().page
        page.goto(server.url)
        expect(page.get_by_text("Frozen: 0011011011")).to_be_visible(timeout=60_000)
        click_site(page, 4)
        expect(page.get_by_text("Frozen: 0010011011")).to_be_visible()
        page.goto("about:blank")
        assert faults(server) == []


def test_the_tour_in_jupyterlab(visitor, tmp_path):
    tour = ROOT / "docs/tour.ipynb"
    assert not any(cell.get("outputs") for cell in json.loads(tour.read_text())["cells"])
    shutil.copy(tour, tmp_path)
    port, visit = free_port(), visitor(viewport={"width": 1366, "height": 6000})
    flags = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        f"--port={port}",
        "--IdentityProvider.token=tour",
    ]
    flags += ["--LabApp.news_url=", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    flags += ["--LabApp.extension_manager=readonly", "--LabApp.expose_app_in_browser=True"]
    folders = {
        name: str(tmp_path / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
    }
    with running([BIN / "jupyter-lab", *flags], port, cwd=tmp_path, **folders):
        page = visit.page
        page.goto(f"http://127.0.0.1:{port}/lab/tree/tour.ipynb?token=tour", timeout=120_000)
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"() => {kernel}?.status === 'idle'", timeout=120_000)
        page.evaluate("() => void jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(page.get_by_text("http://localhost:5006/app?version=1")).to_be_visible(timeout=120_000)
        expect(page.get_by_text("2,000 starts")).to_be_visible()
        wait_for_title(page, "Global stability")
        click_node(page, "0101010101")
        wait_for_title(page, "0101010101 → 0101010101")
        page.get_by_role("textbox", name="Dᵥ coupling").fill("0.0001")
        page.keyboard.press("Tab")
        wait_for_title(page, "0101010101 → [a-z]")
        assert wait_for_title(page, "0011011011 → 0010011011").json_value() == 1  # the plain result stays
        expect(page.get_by_text("Frozen: 0011011011")).to_be_visible()
        click_site(page, 4)
        expect(page.get_by_text("Frozen: 0010011011")).to_be_visible()
        expect(page.get_by_text("Computing…")).to_have_count(0, timeout=60_000)
        expect(page.locator(".jp-RenderedText[data-mime-type*=stderr]")).to_have_count(0)
        page.goto("about:blank")
    # Panel asks its own site for a few styles in a notebook, and does without them.
    visit.errors[:] = [
        error for error in visit.errors if not re.search(r"cdn\.holoviz\.org|ERR_FAILED", error)
    ]


def test_a_saved_plot_needs_nothing_but_its_file(visitor, tmp_path):
    script = """if True:
        import bokeh.io, spodsim
        bokeh.io.save(spodsim.transition_table(spodsim.Model()).plot(), "network.html", "inline", "Network")"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    page = visitor().page
    page.goto((tmp_path / "network.html").as_uri())
    wait_for_title(page, "Where pulses take each state")
    click_node(page, "0101010101")
    expect(page.get_by_text("Pₚₑᵣₜ 0.")).to_be_visible()
