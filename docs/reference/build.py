"""The API reference, made from the docstrings: python docs/reference/build.py FOLDER"""

import inspect
import sys
from pathlib import Path

import pdoc

import spodsim

for name in spodsim.__all__:
    member = getattr(spodsim, name)  # pdoc would miss a name that has not been imported yet
    if inspect.isfunction(member):
        # Python spells out Unpack and ArrayLike past reading. The docstrings describe those arguments.
        hints = member.__annotations__
        for argument in [key for key, hint in hints.items() if key == "options" or "numpy._" in str(hint)]:
            del hints[argument]

pdoc.render.configure(
    docformat="google", search=False, show_source=False, template_directory=Path(__file__).parent
)
pdoc.pdoc("spodsim", output_directory=Path(sys.argv[1]))
