"""What docs/development.md tells a developer to write does work."""

import re

import param

import spodsim
from spodsim.analyses.base import BY_COMMAND, BY_VIEW
from spodsim.experiments.experiment import VIEWS
from tests.dashboard.offline import Page
from tests.drawn import assert_same_data, figures_in, figures_on, run_python
from tests.serving import ROOT

_, ANALYSIS = re.findall(r"```python\n(.*?)```", (ROOT / "docs/development.md").read_text("utf-8"), re.S)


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


def test_an_analysis_is_added_in_one_file(monkeypatch, shell_json):
    for registry, key in ((BY_VIEW, "shares"), (BY_COMMAND, "shares"), (VIEWS, "states")):
        monkeypatch.setitem(registry, key, registry.get(key))  # so that it is put back
    exec(ANALYSIS, {"__name__": "spodsim.analyses.shares"})
    page = Page("tab=states&view=shares&samples=300&n=4").settle()
    basins = spodsim.sample_basins(spodsim.Model(4), 300)
    assert "of 300 random starts freeze" in page.text and "Shares" in page.frame["guide"]
    for figure in (page.lab.view("shares"), run_python(page.view.python)[1], basins.plot()):
        assert_same_data(figures_on(page), figures_in(figure))
    assert shell_json("shares", "--samples", 300, "--n", 4)["rows"] == basins.records()
    assert page.export("shares.csv").decode().count("\n") == 1 + len(basins.counts)
    assert "ask for fewer" in page.set(samples=10**9).text


def test_the_manuals_lesson_loads_and_its_goal_can_be_met(tmp_path, monkeypatch):
    lesson = re.search(r"```toml\n(.*?)```", (ROOT / "docs/lessons.md").read_text("utf-8"), re.S)[1]
    (tmp_path / "weak.toml").write_text(lesson, "utf-8")
    monkeypatch.setenv("SPODSIM_LESSONS", str(tmp_path))
    page = Page("lesson=weak&step=2").set(dv=0.00057).do("check_goal")
    while page.classroom.checking:
        page.step()
    assert "Goal met" in page.settle().frame["guide"]
