"""Run once for each visitor by `panel serve dashboard/app.py`."""

import panel as pn

from dashboard.shell import page_for_visitor

pn.extension()
page_for_visitor().servable(title="spodsim")
