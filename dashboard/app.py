"""Run once for each visitor by `panel serve dashboard/app.py`."""

import panel as pn

try:
    from spodsim.dashboard.frame.visit import serve_visitor
except ImportError as error:
    cure = "Its owner should run `pip install .` in the project's folder, and start it again."
    pn.pane.Str(f"spodsim is not fully installed on this server ({error.name}). {cure}").servable()
    raise

pn.extension(browser_info=False)
serve_visitor()
