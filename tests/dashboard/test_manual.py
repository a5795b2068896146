"""What docs/development.md tells a developer to write does work."""

import re

import jinja2
import param

import spodsim
from dashboard.markup import TEMPLATES
from dashboard.views import PAGES
from spodsim.experiments.experiment import VIEWS
from tests.dashboard.offline import Page
from tests.serving import ROOT

_, VIEW, TEMPLATE = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/development.md").read_text("utf-8"), re.S)


def test_a_parameter_that_a_subclass_of_lab_declares_gets_its_control():
    gain = param.Number(0.5, bounds=(0, 2), softbounds=(0, 1), label="gain", doc="One line of help.")
    page = Page(lab=type("Richer", (spodsim.Lab,), {"gain": gain})()).settle()
    assert (
        'type="range" data-key="gain"' in page.frame["sidebar"]
        and "One line of help." in page.frame["sidebar"]
    )
    assert page.set(gain="0,75").lab.gain == 0.75 and 'value="0.75"' in page.frame["sidebar"]
    assert page.set(gain=3).lab.gain == 0.75 and "gain" in page.session.mistakes
    assert page.do("restore").lab.gain == 0.5


def test_a_view_is_added_in_a_few_lines(monkeypatch):
    module = {"__name__": "dashboard.views.shares", "__package__": "dashboard.views"}
    exec(VIEW, module)
    loaders = [jinja2.DictLoader({"shares.html": TEMPLATE}), TEMPLATES.loader]
    monkeypatch.setattr(TEMPLATES, "loader", jinja2.ChoiceLoader(loaders))
    monkeypatch.setitem(PAGES, "shares", module["SharesView"])
    monkeypatch.setitem(VIEWS, "states", (*VIEWS["states"], "shares"))
    page = Page("tab=states&view=shares&samples=300").settle()
    assert "from 300 random starts" in page.text and page.view.chart.bars.data["name"][0] == "0101010101"
    assert page.set(n=4).view.chart.bars.data["name"][0] in ("0101", "0011")


def test_the_manuals_lesson_loads_and_its_goal_can_be_met(tmp_path, monkeypatch):
    lesson = re.search(r"```toml\n(.*?)```", (ROOT / "docs/lessons.md").read_text("utf-8"), re.S)[1]
    (tmp_path / "weak.toml").write_text(lesson, "utf-8")
    monkeypatch.setenv("SPODSIM_LESSONS", str(tmp_path))
    page = Page("lesson=weak&step=2").set(dv=0.00057).do("check_goal")
    while page.classroom.checking:
        page.step()
    assert "Goal met" in page.settle().frame["guide"]
