import pytest

import spodsim
from spodsim.core import patterns
from tests.dashboard.offline import Page


@pytest.mark.parametrize(
    "array",
    ["topology=chain&n=7", "n=7&any-rotation=true", "shape=3x3", "edges=1-2,2-3,3-4,2-5,5-6", "state=0011010101",
     "target=0010010101"],
)  # fmt: skip
def test_an_end_that_is_not_chosen_is_one_that_has_a_route(array):
    page = Page(f"tab=logic&view=routes&{array}").settle()
    route, e = page.view.data.route, page.experiment
    assert route.steps and (e.state or route.start, e.target or route.target) == (route.start, route.target)
    run = spodsim.simulate(e.model, route.start, then=route.steps)
    assert patterns.folded(e.model, run.outcome) == patterns.folded(e.model, route.target)
    assert repr(route.target) in page.view.python


def test_a_start_that_no_pulse_moves_offers_a_route_that_ends_in_it():
    page = Page("tab=logic&view=routes&state=0101010101").settle()
    assert "none of them moves the start" in page.text and "Find a route that ends in it" in page.text
    assert page.set(state="", target="0101010101").view.data.route.steps
