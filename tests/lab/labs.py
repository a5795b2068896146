"""Labs to test, ways to change them, and what must hold afterwards."""

import copy

import param
import pytest
from param.parameterized import batch, batch_call_watchers, discard_events

from spodsim import Lab
from spodsim.experiments.experiment import KEYS, Experiment

BITS = "0011011011"
ODD = {
    "ring": {"state": BITS, "target": "0010010011", "sites": [4, 9], "pulse_time": 5, "inputs": BITS},
    "lattice": {"topology": "hex", "shape": "3x4", "wrap": True, "time_limit": "auto", "channels": "1,4,6"},
    "graph": {"edges": 'a-b:0.5, b-"c d"', "offsets": [0.01, 0, -0.01], "lengths": 0.01, "sequence": "-3"},
    "sweep": {"vary": "dv=0.001,0.002 b=0.1:0.2:3", "point_limit": 20, "pulses": "1; 2 tau=0.02", "n": 4},
}
odd = pytest.mark.parametrize("settings", ODD.values(), ids=ODD)


class Source(param.Parameterized):
    value = param.Parameter(allow_refs=True)


class Richer(Lab):
    dv = param.Number(0.004)
    n = 6
    gain = param.Number(0.5, bounds=(0, 2), allow_refs=True)
    go = param.Event()
    act = param.Action(lambda self: None)
    step = param.Integer(7)  # also a key of links

    def __init__(self, title="none", **values):
        self.calls = []
        super().__init__(**values)
        self.title = title
        self.param.watch(self.heard, "b")

    @param.depends("dv", "n", watch=True, on_init=True)
    def followed(self):
        self.calls.append((self.model.dv, self.model.n))

    def heard(self, event):
        self.calls.append(event.new)


def values_of(lab):
    return {name: value for name, value in lab.param.values().items() if name != "name"}


def agrees(lab):
    held = lab.display.param.values() | lab.param.values()
    held["sites"] = tuple(held["sites"])
    return lab.experiment == Experiment(**{key: held[key] for key in KEYS})


def record(lab):
    """Every event that any watcher could get."""
    events = []
    for owner in (lab, lab.display):
        owner.param.watch(lambda *new: events.extend(new), list(owner.param), onlychanged=False)
    lab.param.watch(events.append, "sites", "objects")
    return events


def snapshot(lab):
    return copy.deepcopy((values_of(lab), lab.experiment, list(lab.param.sites.objects)))


def assign(lab, values):
    for name, value in values.items():
        setattr(lab, name, value)


def within(context):
    def change(lab, values):
        with context(lab):
            lab.param.update(values)

    return change


WAYS = {
    "update": lambda lab, values: lab.param.update(**values),
    "pairs": lambda lab, values: lab.param.update(iter(values.items())),
    "change": Lab.change,
    "batched": within(batch_call_watchers),
    "batch": within(lambda lab: batch()),
    "discarded": within(discard_events),
    "assigned": assign,
}
HEARD = [way for way in WAYS if way != "discarded"]
