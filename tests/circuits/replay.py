"""Play what `spodsim circuit` prints with the slow twin, from the JSON alone."""

from collections import defaultdict

import numpy as np

from spodsim import Model
from tests import twin


def replayed(document, bits, period, stretch=1.0):
    """The outputs for these inputs, by name. None is a cell that holds neither string."""
    model, start, size = Model(**document["model"]), list(document["start"]), len(document["encoding"][0])
    for name, site in document["inputs"].items():
        start[site - 1 : site - 1 + size] = document["encoding"][bits[name]]
    changes = defaultdict(lambda: np.zeros(model.n))
    for step in document["steps"]:
        drive = np.array(twin.drive(model, step["sites"], step["amplitude"] * stretch))
        changes[step["at"]] += drive
        changes[step["at"] + step["tau"] * stretch] -= drive
    y, now, drive = twin.rest(model, "".join(start)), 0.0, np.zeros(model.n)
    for time in sorted({*changes, document["duration"]}):
        if length := (time - now) * period:
            y = twin.flow(model, y, length, drive, tolerance=1e-6)(length)
        now, drive = time, drive + changes[time]
    end, bit_of = twin.read(model, y), {cell: bit for bit, cell in enumerate(document["encoding"])}
    return {name: bit_of.get(end[site - 1 : site - 1 + size]) for name, site in document["outputs"].items()}
