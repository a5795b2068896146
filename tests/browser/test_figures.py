"""Figures as files, in Bokeh's layouts, and in a notebook that nbconvert has run."""

import subprocess
import sys
from xml.etree import ElementTree

import nbformat
import numpy as np
import pytest
from bokeh.layouts import gridplot, row
from PIL import Image

import spodsim
from spodsim import InputError
from spodsim.plots.defect_wheel import DefectWheel
from spodsim.plots.files import check_figure_path
from spodsim.plots.outcome_bands import OutcomeBands
from tests.browser.test_own_apps import PLOTS, wait_for_title
from tests.serving import BIN

pytestmark = pytest.mark.browser

MODEL = spodsim.Model(6)


def heatmap():
    return spodsim.simulate(MODEL, "010101").plot()


def pair():
    return spodsim.describe_string(MODEL, "010101").plot()


def test_a_png_shows_the_sites_on_white(browser, tmp_path):
    figure = heatmap()
    spodsim.save_figure(figure, tmp_path / "run.PNG")
    pixels = np.asarray(Image.open(tmp_path / "run.PNG").convert("RGBA")).astype(int)
    assert pixels.shape == (2 * figure.height, 1920, 4) and (pixels[..., 3] == 255).all()
    assert (pixels[0] == 255).all()
    red, _, blue, _ = pixels[:, 1500].T
    bands = np.sign(red - blue)[abs(red - blue) > 40]  # low sites are blue, and high ones yellow
    assert bands[np.flatnonzero(np.diff(bands, prepend=0))].tolist() == [-1, 1] * 3


def test_an_svg_of_a_row_has_every_title_and_legend_and_wraps_a_long_title(browser, tmp_path):
    figure, title = (
        pair(),
        "A <b> & a title that is far too long for half of the width (partial: 16 of 1,024)",
    )
    figure.children[0].title.text = title
    spodsim.save_figure(figure, tmp_path / "pair.svg")
    svg = ElementTree.parse(tmp_path / "pair.svg").getroot()
    texts = list(dict.fromkeys(each.text for each in svg.iter("{http://www.w3.org/2000/svg}text")))
    assert {"Why sites 1 and 2 stand still", "in no pair", "coupling"} <= set(texts)
    assert title in " ".join(texts) and title not in texts and svg.get("width") == "960"
    [first_line] = [each for each in svg.findall(".//{*}text") if each.text.startswith("A <b>")][:1]
    assert float(first_line.get("y")) >= 10  # its baseline, so it is not cut off


def test_figures_keep_their_size_in_a_row_and_a_grid(visitor, tmp_path):
    page = visitor().page
    for layout, widths in [
        (row(heatmap(), heatmap()), [960, 960]),
        (gridplot([[heatmap()], [pair()]]), [960, 480, 480]),
        (gridplot([[heatmap(), heatmap()]], width=400), [400, 400]),
    ]:
        spodsim.save_figure(layout, tmp_path / "layout.html")
        page.goto((tmp_path / "layout.html").as_uri())
        page.wait_for_function("() => Bokeh.documents[0]?.is_idle")
        assert page.evaluate(f"{PLOTS}.map((view) => view.bbox.width)") == widths
        assert min(page.evaluate(f"{PLOTS}.map((view) => view.frame.bbox.width)")) > 200


def test_a_notebook_that_nbconvert_runs_shows_its_figures_and_saves_one(visitor, tmp_path, monkeypatch):
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    cells = [
        "import spodsim\nfigure = spodsim.generating_tree(3).plot()\nfigure",
        "spodsim.save_figure(figure, 'tree.pdf')",
        "from bokeh.io import save, show\nshow(figure)\nsave(figure, 'tree.html', 'inline', 'Tree')",
        "figure",
        "lab = spodsim.Lab(n=6, state='011011')\nview = lab.view('bands')\nlab.n = 4\nview",
        "import panel as pn\npn.Column(lab.view('live'), lab.view('wheel'))",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbformat.write(notebook, tmp_path / "run.ipynb")
    command = [BIN / "jupyter-nbconvert", "--execute", "--to", "html", "run.ipynb"]
    subprocess.run(command, cwd=tmp_path, check=True)
    pdf = (tmp_path / "tree.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/Count 1" in pdf and b"/Font" in pdf
    visit = visitor()
    visit.page.goto((tmp_path / "run.html").as_uri())
    visit.page.wait_for_function(f"() => {PLOTS}.filter((view) => view.bbox.width === 960).length === 3")
    assert wait_for_title(visit.page, "Growing the allowed strings").json_value() == 3
    for title in ("The living array", OutcomeBands.title, DefectWheel.title):
        assert wait_for_title(visit.page, title).json_value() == 1
    assert visit.page.get_by_text("Computing…").count() == 0
    # Outputs that share an id draw or fail according to which of their scripts runs first.
    outputs = visit.page.evaluate(
        "[...document.querySelectorAll('[id]:has(> [data-root-id])')].map((e) => e.id)"
    )
    assert len(set(outputs)) == len(outputs) >= 4
    visit.errors.clear()  # nbconvert's page asks the internet for scripts, and figures need none of them


@pytest.mark.parametrize(
    ("name", "words"), [("a.jpg", "end it in .png"), ("a", "end it in .png"), ("none/a.html", "no folder")]
)
def test_a_bad_path_is_refused_before_any_work(tmp_path, name, words):
    with pytest.raises(InputError, match=f"^figure: .*{words}"):
        check_figure_path(tmp_path / name, "figure")


def test_what_is_missing_gets_one_line_and_html_needs_none_of_it(tmp_path, monkeypatch):
    figure, path = heatmap(), tmp_path / "kept.png"
    path.write_text("earlier")
    with pytest.raises(InputError, match=r"pass result\.plot\(\)"):
        spodsim.save_figure(spodsim.generating_tree(1), path)
    monkeypatch.setenv("SPODSIM_CHROMIUM", str(tmp_path / "none"))
    with pytest.raises(InputError, match=r"^path: .*none does not start; install it.*\Z"):
        spodsim.save_figure(figure, path)
    monkeypatch.setitem(sys.modules, "playwright.sync_api", None)
    with pytest.raises(InputError, match=r'pip install "\.\[figures\]"'):
        check_figure_path(path, "figure")
    spodsim.save_figure(figure, tmp_path / "run.html")
    assert path.read_text() == "earlier" and figure.document is None


def test_html_links_no_file_of_an_imported_extension(tmp_path):
    figure = "spodsim.generating_tree(2).plot()"
    code = f"import panel.models.tabulator, spodsim; spodsim.save_figure({figure}, 'tree.html')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    html = (tmp_path / "tree.html").read_text(encoding="utf-8")
    assert "Growing the allowed strings" in html and "static/extensions" not in html
