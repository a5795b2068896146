"""A figure as a file. Bokeh draws only in a browser, so an image takes a headless Chromium."""

import base64
import os
import re
import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from spodsim.core.errors import Fault, InputError, quoted, unwritable

_SUFFIXES = (".png", ".svg", ".pdf", ".html")
_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)
_PIXEL_RATIO = 2  # that of the page's slides
_DRAWING_SECONDS = 300
# Bokeh links the scripts and styles of every imported extension, such as Panel's. A figure needs none of them.
_LINKED_FILE = re.compile(r'^ *(<script src="[^"]*"></script>|<link rel="stylesheet" [^>]*>)$', re.MULTILINE)


def save_figure(figure: Any, path: str | os.PathLike[str]) -> None:
    """Write a figure as PNG, SVG, PDF or HTML, with its title and legend, in light colours.

    Args:
        figure: What `result.plot()` returns, or a Bokeh layout of such figures. Its `width` and `height` are the
            file's size, and a PNG has twice as many pixels each way.
        path: The file, whose suffix chooses the format. One that exists is replaced.

    Limits: HTML keeps its hover and needs no internet. The others need the extra `figures` and a Chromium or
    Chrome, which `SPODSIM_CHROMIUM` may name; without either, `InputError` gives the cure.

    >>> from pathlib import Path
    >>> save_figure(generating_tree(4).plot(), "tree.html")
    >>> Path("tree.html").exists()
    True
    """
    path = _checked(path, "path")
    html, suffix = _as_html(figure), path.suffix.lower()
    content = html.encode() if suffix == ".html" else _in_browser(partial(_image, html, suffix), "path")
    try:
        path.write_bytes(content)
    except OSError as error:
        raise unwritable("path", path, error) from None


def check_figure_path(path: str | os.PathLike[str], field: str) -> None:
    """Before a long computation: raise what `save_figure` would for this path, or for want of a browser."""
    if _checked(path, field).suffix.lower() != ".html":
        _in_browser(lambda browser: b"", field)


def find_chromium() -> str | None:
    return os.environ.get("SPODSIM_CHROMIUM") or next(filter(None, map(shutil.which, _BROWSERS)), None)


def _checked(given: object, field: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(field, f'{quoted(given)} is not a path; give one such as "figure.svg"')
    path = Path(given).expanduser()
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(field, f"{quoted(path.name)} names no format; end it in {', '.join(_SUFFIXES)}")
    if not os.path.isdir(path.parent):
        raise InputError(field, f"there is no folder {path.parent}; make it, or choose another path")
    if os.path.isdir(path) or not os.access(path if os.path.exists(path) else path.parent, os.W_OK):
        raise InputError(field, f"cannot write {path}; choose another path")
    return path


def _as_html(figure: Any) -> str:
    from bokeh.embed import file_html
    from bokeh.embed.util import OutputDocumentFor
    from bokeh.models import LayoutDOM, Title

    if not isinstance(figure, LayoutDOM):
        raise InputError("figure", f"{quoted(figure)} is not a figure; pass result.plot()")
    titles = sorted(title.text for title in figure.select({"type": Title}) if title.text)
    with OutputDocumentFor([figure], always_new=True):  # or the file's document would own it for good
        return _LINKED_FILE.sub("", file_html(figure, "inline", "; ".join(titles) or "spodsim"))


def _image(html: str, suffix: str, browser: Any) -> bytes:
    screen = {"width": 4000, "height": 1000}  # a figure shrinks to fit a narrow one
    ratio = _PIXEL_RATIO if suffix == ".png" else 1
    page = browser.new_page(viewport=screen, device_scale_factor=ratio, offline=True)
    page.set_default_timeout(1000 * _DRAWING_SECONDS)
    page.set_content(html)
    page.wait_for_function("() => Bokeh.documents[0]?.is_idle")
    page.add_script_tag(path=Path(__file__).with_name("export.js"))
    if suffix == ".png":
        return base64.b64decode(page.evaluate("exportFigure('png')"))
    svg = page.evaluate("exportFigure('svg')")
    if suffix == ".svg":
        return svg.encode()
    page.set_content(f'<body style="margin: 0; display: flex">{svg}</body>')
    size = page.locator("body > svg").bounding_box()
    return page.pdf(width=f"{size['width']}px", height=f"{size['height']}px", page_ranges="1")


def _in_browser(work: Callable[[Any], bytes], field: str) -> bytes:
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        cure = 'run pip install ".[figures]" in the checkout, or save as .html'
        raise InputError(field, f"an image needs Playwright; {cure}") from None

    def run() -> bytes:
        with sync_playwright() as playwright:
            try:  # with no path, Playwright looks for the Chromium that it can download
                browser = playwright.chromium.launch(executable_path=find_chromium())
            except Error:
                problem = f"{find_chromium()} does not start" if find_chromium() else "none was found"
                cure = "install it, set SPODSIM_CHROMIUM to its path, or save as .html"
                raise Fault(field, f"an image needs Chromium or Chrome, and {problem}; {cure}") from None
            try:
                return work(browser)
            except Error as error:
                reason = error.message.partition("\n")[0]
                raise Fault(field, f"Chromium could not draw it ({reason}); save as .html") from None

    # Playwright refuses a thread whose event loop is running, as a notebook's is.
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(run).result()
