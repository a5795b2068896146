"""The page's words are true of what it draws, and name things as its controls do."""

import json
import re

import pytest

from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from dashboard.session import message
from spodsim import InputError
from tests.dashboard.offline import Page


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits(max_work=10**9))


def test_the_knee_is_credited_only_where_the_plot_bears_it_out(shared):
    page = Page("tab=stability&n=8&samples=50", shared).settle()
    assert "reached more often" in page.text
    assert not re.search(
        "P_pert|λ_max", page.text + page.news(True)["blueprints"].encode().decode("unicode_escape")
    )
    assert "no strong rise" in page.set(dv=0.05).text and "reached more often" not in page.text


def test_the_network_explains_only_what_it_draws(shared):
    page = Page("tab=transitions&n=6&samples=50", shared).settle()
    assert "with 95% intervals" not in page.text and "a wide arrow" in page.text
    assert "a wide arrow" not in page.set(focus="protocol", sites="2").text
    assert "moves a sink" not in page.set(focus="all", n=24).text
    assert "transitions-partial.csv" in page.view.files and "(a sample" in page.text


def test_the_catalogues_chart_shows_the_tables_largest_basins(shared):
    page = Page("tab=states&n=30&sort=-basin&samples=1000", shared).settle()
    table = {row["state"]: row["basin"] for row in page.view.data.records}
    bars = page.view.charts["shares"][0].bars.data
    chart = {name: share for name, share in zip(bars["name"], bars["share"], strict=True) if name[0] in "01"}
    assert chart.items() <= table.items() and max(chart.values()) == max(table.values())
    assert "listed states only" in page.text and "Left out, as in the table" in page.text


@pytest.mark.parametrize(
    "place", ["", "tab=logic&view=gate", "tab=logic&view=routes", "tab=transitions&view=weakest"]
)
def test_every_view_with_a_heatmap_can_go_back_to_u(place, shared):
    page = Page(f"{place}&n=6&state=011011&sites=2&channels=1-3;4-6&sequence=2&variable=v", shared).settle()
    assert page.view.plots[0].bar.title == "inhibitor v" and "Variable shown" in page.view.surface.body
    assert page.set(variable="u").view.plots[0].bar.title == "activator u"


def test_when_one_end_of_a_range_changes_all_four_are_sent(shared):
    page = Page("state=0011011011&sites=4", shared).settle()
    figure = page.view.charts["heatmap"][0].figure

    def ends_sent():
        events = json.loads(page.news(False)["events"])
        ranges = (figure.x_range.id, figure.y_range.id)
        return sum(each["model"]["id"] in ranges and each["attr"] in ("start", "end") for each in events)

    page.news(True)
    page.set(variable="v")
    assert ends_sent() == 0
    page.set(n=11)
    assert ends_sent() == 4


@pytest.mark.parametrize(
    ("field", "problem", "shown"),
    [
        ("dv", "raise it", "Dᵥ coupling: raise it"),
        (
            "time_limit",
            "lower n, or run: spodsim run --n 9",
            "time limit: lower N, or run: spodsim run --n 9",
        ),
        ("sites", "'n' is no site; use tau=1", "Pulsed sites: 'n' is no site; use tau=1"),
    ],
)
def test_a_message_names_labels_and_leaves_typing_and_commands_alone(field, problem, shown):
    assert message(InputError(field, problem)) == shown


def test_a_mistake_is_named_after_the_box_that_it_stands_beside(shared):
    page = Page("tab=logic&n=4", shared).settle()
    assert "Protocol: " in page.set(sites="x").text
    assert "Start string: it has 2 bits but N is 4" in page.set(tab="simulate").set(state="01").text
