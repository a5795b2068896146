"""Run once for each visitor by `panel serve dashboard/app.py`."""

import panel as pn

try:
    from spodsim.dashboard.frame.visit import serve_visitor
except ImportError as error:
    cure = "Its owner should run `pip install .` in the project's folder, and start it again."
    pn.pane.Str(f"spodsim is not fully installed on this server ({error.name}). {cure}").servable()
    raise

# Signatures serve completion in notebooks, and Panel would write them anew for each visitor.
pn.extension(browser_info=False, apply_signatures=False)
serve_visitor()
