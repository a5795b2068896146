"""Run once for each visitor by `panel serve dashboard/app.py`."""

import panel as pn
from spodsim.dashboard.frame.visit import serve_visitor

pn.extension(browser_info=False)
serve_visitor()
