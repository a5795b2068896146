"""An end's place and name against closed forms, on many grids."""

import numpy as np
import pytest
from scipy.optimize import fsolve

import spodsim
from spodsim import Model


def cubic(model, u):
    return u * (1 - u) * (u - model.alpha)


def slope(model, u):
    return -3 * u**2 + 2 * (1 + model.alpha) * u - model.alpha


def b_at_slope(model, wanted):
    """The b at which the low, and the high, uniform state has this slope."""
    u = np.sort(np.roots([-3, 2 * (1 + model.alpha), -model.alpha - wanted]))
    return model.k * u - cubic(model, u)


def ends(model, vary, state):
    branches = spodsim.continue_states(model, vary, threads=1).branches
    found = [end for branch in branches if branch.state == state for end in (branch.born, branch.lost)]
    return [(end.kind, end.value) for end in found if end.kind != "range"]


def near(kind, value):
    return kind, pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("points", range(2, 24))
def test_a_pitchfork_is_one_on_every_grid(points):
    model = Model(2, k=0.3, epsilon=0.1, dv=0.05)
    _, high = b_at_slope(model, model.epsilon * model.k / (model.epsilon + 4 * model.dv))
    assert high == pytest.approx(0.0752573, abs=1e-7)
    assert ends(model, f"b=0:0.4:{points}", "11") == [near("pitchfork", high)]


@pytest.mark.parametrize("points", [3, 16])
@pytest.mark.parametrize(("n", "topology"), [(3, "ring"), (4, "ring"), (3, "chain")])
def test_a_uniform_state_gives_way_to_its_shortest_wave(n, topology, points):
    model = Model(n, topology, k=0.3, epsilon=0.1, dv=0.2)
    angle = 2 * np.pi * (n // 2) / n if topology == "ring" else np.pi * (n - 1) / n
    _, high = b_at_slope(
        model, model.epsilon * model.k / (model.epsilon + model.dv * (2 - 2 * np.cos(angle)))
    )
    assert near("pitchfork", high) in ends(model, f"b=0:0.4:{points}", "1" * n)


@pytest.mark.parametrize("points", [2, 3, 8, 15, 16])
def test_folds_and_hopf_points_are_themselves_on_every_grid(points):
    bistable, lone = Model(2, dv=0, k=0.1, epsilon=0.2), Model(2, dv=0)
    assert ends(bistable, f"b=-0.02:0.05:{points}", "00") == [near("fold", b_at_slope(bistable, 0.1)[0])]
    assert ends(lone, f"b=0:0.4:{points}", "11") == [near("hopf", b_at_slope(lone, lone.epsilon)[1])]


@pytest.mark.parametrize("points", [2, 3, 6, 11])
def test_a_side_branch_ends_in_the_pitchfork_that_it_grew_from(points):
    model = Model(2, epsilon=0.3)
    (u,) = fsolve(lambda u: model.k * u - cubic(model, u) - model.b, 0.3, xtol=1e-12)
    birth = (model.epsilon * model.k / slope(model, u) - model.epsilon) / 4
    found = ends(model, f"dv=0.07:0.0815:{points}", "00")
    assert found == [near("pitchfork", birth)] * 2  # the uniform state is lost, and the uneven one is born
