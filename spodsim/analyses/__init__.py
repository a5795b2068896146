"""One file for each question that a user can ask. The page, `Lab.view` and the shell all go through these.

Every module here is imported, and its classes register themselves. None loads Bokeh until it draws.
"""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
