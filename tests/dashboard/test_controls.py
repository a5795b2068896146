"""What a control, a link or a file does to the experiment."""

import spodsim
from spodsim.experiments.experiment import Experiment
from spodsim.lab.controls import controls_of
from tests.dashboard.offline import SMALL, Page

STOPS = {control.key: control.stops for control in controls_of(spodsim.Lab()) if control.stops}


def test_a_refused_value_is_taken_once_the_other_one_makes_room_for_it(shared):
    page = Page("tab=simulate", shared).settle().set(state="01101001")
    assert page.session.mistakes and page.set(n=8).experiment.state == "01101001"
    page = Page(f"tab=sweep&{SMALL}", shared).settle().do("edit_axis", "0.start", "0.25")
    assert page.do("edit_axis", "0.stop", "0.3").experiment.text("vary") == "b=0.25:0.3:3"


def test_a_bad_value_stays_in_its_box_and_changes_nothing(shared):
    page = Page("dv=0.003", shared).settle()
    page.set(dv='<img src=x onerror="alert(1)">')
    assert page.experiment.dv == 0.003 and "Dᵥ coupling: " in page.frame["sidebar"]
    assert "<img" not in page.frame["sidebar"] and 'value="&lt;img' in page.frame["sidebar"]
    assert "N sites: the page takes 2 to 200 sites" in page.set(n=201).frame["sidebar"]
    assert not page.set(dv="0,002").session.mistakes


def test_a_bad_field_of_a_link_or_file_is_reported_and_the_rest_kept(shared):
    page = Page("n=5000&dv=0.003&<b>x</b>=1&lesson=nope", shared).settle()
    assert page.experiment == Experiment(dv=0.003) and "<b>x" not in page.frame["guide"]
    assert all(
        words in page.frame["guide"] for words in ("n: the page takes", "no such setting", "none called")
    )
    page.upload("open_file", b"b = 0.2\nepsilon = fast")
    assert page.experiment == Experiment(b=0.2) and "epsilon: " in page.frame["guide"]
    for bad in ("/9g=", None, "A" * 8_000_000):
        page.send(action="open_file", arguments=[], file=bad)
        assert "file: " in page.frame["guide"] and page.experiment == Experiment(b=0.2)


def test_slider_stops_are_round_and_include_the_papers_values():
    for name, stops in STOPS.items():
        assert getattr(Experiment, name) in stops and all(len(repr(stop)) <= 10 for stop in stops)
    assert STOPS["dv"][0] == STOPS["tau"][0] == 0 and (STOPS["n"][0], STOPS["n"][-1]) == (2, 200)


def test_sliding_n_down_and_up_again_loses_nothing(shared):
    page = Page("tab=simulate", shared).settle()
    before = page.experiment
    assert page.set(n=7).set(dv=0.002).set(n=2).experiment.state == "01"
    assert page.set(n=10).experiment == before
    assert page.set(n=4).set(state="0110").set(n=6).experiment.state == "011010"


def test_a_move_sets_a_parameter_and_a_parameter_moves_the_control_and_the_plots(shared):
    page, seen = Page("state=0011011011&sites=4", shared).settle(), []
    page.lab.param.watch(lambda event: seen.append(event.new), "dv")
    page.set(dv="0.0021")
    page.lab.param.update(dv=0.0001, n=6)
    assert seen == [0.0021, 0.0001] and 'value="0.0001"' in page.settle().frame["sidebar"]
    assert page.view.data.model == spodsim.Model(6, dv=0.0001) and "Not frozen" in page.text
