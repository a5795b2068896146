"""Subclasses of Lab, and their defaults."""

import panel as pn
import param
import pytest

from spodsim import InputError, Lab, Model
from spodsim.experiments.experiment import Experiment
from tests.lab.labs import Richer, agrees


def test_a_subclass_has_its_own_defaults_parameters_and_init():
    lab = Richer("mine", gain=1, step=3, sites="all", name="first")
    assert (lab.model, lab.sites, lab.calls) == (Model(6, dv=0.004), [1, 2, 3, 4, 5, 6], [(0.004, 6)])
    assert (lab.title, lab.gain, lab.step, lab.experiment.step, lab.name) == ("mine", 1, 3, 1, "first")
    lab.param.update(n=4, dv="0,003")
    assert lab.calls[1:] == [(0.003, 4)] and Richer.param.dv.bounds == Lab.param.dv.bounds
    assert (Lab.n, Lab().model, Richer.n) == (10, Model(), 6)
    lab.param.watch(lambda event: lab.calls.append(lab.go), "go")
    lab.param.trigger("go")
    assert lab.calls[-1] is True and lab.go is False


def test_defaults_of_a_subclass_are_fitted_together():
    class Pulsed:
        sites = "odd"

    class Lattice(Pulsed, Lab):
        shape = "2x2"
        state = param.String("0110")
        seed = param.Integer(default_factory=lambda: 5)

    class Short(Lab):
        state = "0101"

    lab = Lattice()
    assert (lab.topology, lab.n, lab.sites, lab.experiment.seed) == ("square", 4, [1, 3], 5) and agrees(lab)
    assert Lattice(topology="ring", n=6, seed=1).experiment == Experiment(
        6, state="011010", sites=(1, 3), seed=1
    )
    assert Short(n=4).state == "0101"
    with pytest.raises(InputError, match=r"^state: "):
        Short()


def test_a_lab_can_also_be_a_viewer():
    class App(pn.viewable.Viewer, Lab):
        dv = 0.003

        @param.depends("n")
        def size(self):
            return f"{self.model.n} at {self.model.dv}"

        def __panel__(self):
            return pn.pane.Str(self.size)

    app = App()
    pane = app.__panel__()
    app.param.update(shape="2x2", sites="4")
    assert pane.object == "4 at 0.003"


def test_a_class_default_holds_for_the_labs_that_are_made_after_it():
    class Mine(Lab):
        pass

    earlier = Mine()
    Mine.dv = 0.003
    Mine.param.update(n=4)
    assert (Mine().model, Lab().model, earlier.model) == (Model(4, dv=0.003), Model(), Model())
    assert agrees(earlier)
