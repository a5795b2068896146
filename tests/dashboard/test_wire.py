"""What the transport sends, and what it lets a browser call."""

import json
import re

import pytest

from dashboard.wire import does
from tests.dashboard.offline import Page
from tests.serving import wait_until


def test_a_browser_is_sent_only_what_changed_and_a_whole_view_when_it_returns(shared):
    page = Page("tab=simulate", shared).settle()
    whole = page.news(True)
    assert page.news(False) == {}
    news = page.set(site=2).news(False)
    assert "sidebar" not in news and 0 < len(news["events"]) < len(whole["events"]) / 2
    assert "blueprints" in page.set(tab="learn").news(False)
    again = page.set(tab="simulate", site=None).news(False)
    assert again == whole | {"pace": page.view.surface.pace, "header": again["header"]}  # Undo is on now


def test_visitors_share_a_plots_blueprint_and_none_of_its_changes(shared):
    first, second = Page("n=4&variable=v", shared).settle(), Page("n=6", shared).settle()
    assert first.news(True)["blueprints"] == second.news(True)["blueprints"]
    for page, n, title in ((first, 4, "inhibitor v"), (second, 6, "activator u")):
        events = json.loads(page.news(True)["events"])
        sent = {event["attr"]: event["new"] for event in events if event["attr"] != "data"}
        assert sent["title"] == page.view.charts["heatmap"][0].bar.title == title
        assert page.view.charts["heatmap"][0].figure.y_range.start == n + 0.5
    assert Page("tab=simulate", shared).view.charts["heatmap"][0].image.data["image"] == []
    with pytest.raises(ValueError, match="tall"):
        first.view.charts["heatmap"][0].figure.height = "tall"


def test_only_declared_actions_can_be_called(shared):
    page = Page("dv=0.003", shared).settle()
    for name in ("stop", "close", "refresh", "__init__", "on_restore"):
        assert page.do(name).view.data is not None and page.experiment.dv == 0.003
    assert page.do("restore", "one too many").experiment.dv == 0.003
    with pytest.raises(TypeError, match="not declared"):
        does(page.view.stop)


def test_a_batch_of_frames_begins_with_its_number_and_its_times(shared):
    """benchmarks/living.py finds them by this order."""
    page = Page("view=live&n=4", shared)
    wait_until(lambda: not page.view.animation._working)
    packets = page.settle().news(False)["reel"]
    firsts = [batch["first"] for packet in json.loads(packets) for batch in packet["shots"]]
    assert [int(first) for first in re.findall(r'"first":(\d+),"times":"', packets)] == firsts != []
