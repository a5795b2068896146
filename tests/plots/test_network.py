"""A network that is too large to read opens on groups, and nothing is lost on the way in."""

import json

import pytest

import spodsim
from spodsim import InputError, Lab, Model
from spodsim.plots.network_diagram import fitted
from spodsim.plots.network_focus import NetworkDiagrams
from tests.dashboard.offline import Page


@pytest.fixture(scope="module")
def chain():
    return spodsim.transition_table(Model(10, "chain"))


def names(figure):
    return figure.select_one({"name": "nodes"}).data["name"]


def test_the_flows_between_groups_add_up_to_the_tables(chain):
    diagrams = NetworkDiagrams(chain)
    diagram = diagrams.choose()
    group_of = {bits: group.name for group in diagrams.groups for bits in group.members}
    assert diagram.kind == "groups" and sorted(group_of) == sorted(chain.states)
    assert sum(node.share for node in diagram.nodes) == pytest.approx(1)
    between = [row for row in chain.records() if group_of[row["state"]] != group_of[row["outcome"]]]
    assert sum(edge.count for edge in diagram.edges) == sum(row["protocols"] for row in between)


def test_every_state_is_on_a_page_of_its_group_and_opens_with_all_its_flows(chain):
    for state in chain.states:
        diagrams = NetworkDiagrams(chain, state=state)
        page, own = diagrams.choose(opened=state), diagrams.choose(from_state=True)
        assert (1, state) in fitted(page, diagrams.shape) and (1, state) in fitted(own, diagrams.shape)
        stays = chain.counts[state].get(state, 0)
        assert sum(edge.count for edge in own.edges if edge.start[1] == state) == 1023 - stays
        assert sum(edge.count for edge in own.edges if edge.end[1] == state) == chain.arrivals[state] - stays


def test_a_plot_opens_a_group_or_a_state(chain):
    assert "68 states in 11 groups" in chain.plot().title.text
    assert {"0101010101", "1010101010"} <= set(names(chain.plot(group="0101010101")))
    assert chain.plot(state="0101010101", focus="state").title.text.startswith("To and from 0101010101")
    for field, options in {"group": {"group": "0" * 10}, "state": {"focus": "state"}}.items():
        with pytest.raises(InputError, match=f"^{field}: "):
            chain.plot(**options)


def test_a_labs_view_opens_a_group_and_has_a_way_back():
    lab = Lab(topology="chain", samples=50)
    view = lab.view("network")
    view[0].object.select_one({"name": "nodes"}).selected.indices = [0]
    assert view[0].object.title.text.startswith("The states with 4 zeros")
    view[1][0].clicks += 1
    assert "11 groups" in view[0].object.title.text


def test_the_link_and_the_python_lines_hold_the_open_page_of_a_group():
    page = Page("tab=transitions&topology=chain&samples=50").settle()
    nodes = page.view.charts["network"][0].nodes.data
    page.set(**json.loads(nodes["change"][nodes["name"].index("5 zeros, energy −5")]))
    assert "(1 to 12 of 18)" in page.text
    page.set(
        **dict(
            NetworkDiagrams(page.view.data.table, page.view.data.basins)
            .choose(opened=page.experiment.target)
            .ways
        )["Next"]
    )
    assert "(13 to 18 of 18)" in Page(page.query[1:], page.connection.shared).settle().text
    made = {}
    *calls, drawing = page.view.python.splitlines()
    exec("\n".join(calls), made)
    assert names(eval(drawing, made)) == page.view.charts["network"][0].nodes.data["name"]
