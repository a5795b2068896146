"""The Programs view, and the switches and lamps that it shares with the gate."""

import io
import itertools
import re

import pandas as pd
import pytest

from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from dashboard.views.programs import way_to_compute
from tests.dashboard.offline import Page, text_of
from tests.drawn import assert_same_data, figures_in, figures_on, run_python

SMALL = "tab=logic&view=programs&topology=chain&n=7&gate=half-adder&channels=2;6"


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits())


def lamps(page):
    return re.search(r'data-reads="(\w*)"', page.watch(200)[-1]["words"])[1]


def test_the_lamps_show_each_sum_as_the_running_array_reads_it(shared):
    page = Page(SMALL, shared).settle()
    for given, wanted in {"11": "01", "00": "00", "10": "10", "01": "10"}.items():
        assert lamps(page.do("set_switches", given)) == ""
        assert lamps(page.do("run")) == wanted
    assert Page(page.query[1:], shared).settle().view.row.input == "01"


def test_compute_opens_on_an_adder_and_leaves_the_visitors_settings_alone(shared):
    page = Page("view=live&state=0011011011&sequence=2&amplitude=-0.0008", shared)
    before = page.experiment
    page.set(**way_to_compute(before))
    assert (
        "An example program" in page.text and "Exact on all 122" in page.text and "shortest" not in page.text
    )
    assert page.view.state == before.state and not page.session.history.can_undo
    assert lamps(page.do("set_switches", "110").do("run")) == "01"
    assert page.experiment.updated({"tab": "simulate", "view": "live", "example": "", "inputs": ""}) == before
    assert "Not exact" in page.do("remove_step", 1).text and page.experiment.gate == "full-adder"


def test_compute_keeps_the_visitors_own_array_and_function(shared):
    page = Page("view=live&topology=chain&n=7", shared)
    page.set(**way_to_compute(page.experiment))
    assert page.view.program.output_names == ("sum", "carry") and "Exact on all 16" in page.text
    page.do("choose_function", "function", "fredkin").set(tab="simulate")
    assert page.set(**way_to_compute(page.experiment)).view.data.compilation.gate == "fredkin"


def test_a_sum_is_drawn_carry_first_and_the_score_names_its_channels(shared):
    page = Page(SMALL, shared).settle()
    assert "carry, sum Obey 0 0 0 0" in page.text and re.search(r" 1 1 1 0 \d+ of", page.text)
    funnel = page.view.charts["paths"][0]
    assert [label for _, _, label in funnel.legend[:3]] == ["carry, sum = 00", "01", "10"]
    assert funnel.readings.data["text"][-1] == "10 ✓"
    rows = re.findall(r'<tr class="channels.*?</tr>', page.view.surface.body, re.S)
    cells = [[text_of(cell) for cell in re.findall("<td>(.*?)</td>", row)] for row in rows]
    assert cells == [["", "a", "", "", "", "b", ""], ["", "sum", "", "", "", "carry", ""]]


def test_stepping_passes_through_the_strings_of_the_score(shared):
    page = Page(SMALL, shared).settle().do("set_switches", "11")
    page.watch()
    for bits in page.view.data.program.paths[page.view.state][1:]:
        assert bits in page.do("step").watch()[-1]["text"]


def test_the_truth_table_follows_each_edit_and_the_link_holds_the_program(shared):
    page = Page(SMALL, shared).settle()
    steps = page.view.data.program.steps
    assert "Exact on all" in page.text and "shortest" in page.text
    assert "Not exact" in page.do("remove_step", 1).text and page.experiment.sequence == steps[1:]
    assert "Not exact" in Page(page.query[1:], shared).settle().text
    page.set(sequence="").do("toggle_site", 1, 3).do("toggle_site", 1, 3)
    assert page.experiment.sequence == steps and "Your program" in page.text and "Exact on all" in page.text
    page.do("repeat_step", 1).do("reverse_step", 2).do("set_length", 2, "0.02")
    assert (page.experiment.sequence[1].negative, page.experiment.sequence[1].tau) == (True, 0.02)
    assert (
        page.do("choose_function", "function", "not").experiment.channels == () and "The program" in page.text
    )


def test_the_funnel_takes_every_state_to_its_answer_without_a_crossing(shared):
    page = Page(SMALL, shared).settle()
    program, lines = page.view.data.program, page.view.charts["paths"][0].lines.data["ys"][:-1]
    assert len(lines) == len(program.paths) == 16
    assert all((below >= above - 1e-9).all() for above, below in itertools.pairwise(lines))
    assert len({line[-1] for line in lines}) == len({path[-1] for path in program.paths.values()})


@pytest.mark.parametrize("more", ["", "&sequence=1,3 tau=0.15"])
def test_the_exports_and_the_python_agree(shared, more):
    page = Page(SMALL + more, shared).settle()
    made, figure = run_python(page.view.python)
    program = made["program"]
    assert_same_data(figures_on(page), figures_in(figure))
    assert (
        pd.read_csv(io.BytesIO(page.export("states.csv"))).obeys.tolist()
        == program.to_pandas().obeys.tolist()
    )


def test_the_python_line_of_the_error_rates_keeps_the_method(shared):
    page = Page(
        "tab=logic&view=programs&n=2&gate=not&channels=1&sequence=1&method=reference", shared
    ).settle()
    assert re.search(r"spodsim.error_rates\(\s+program,[^)]*method='reference'", page.view.python)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"lengths": "0.001"}, "Impossible with these pulses"),
        ({"dv": 0}, "Nothing freezes"),
        ({"dv": 0, "sequence": "1"}, "Nothing freezes"),
        ({"n": 40}, "at most 14 sites"),
        ({"gate": "full-adder"}, "Channels: "),
        ({"sequence": "all tau=1; 2"}, "Not exact"),
    ],
)
def test_every_other_answer_explains_itself(shared, settings, words, caplog):
    assert words in Page(SMALL, shared).settle().set(**settings).text and not caplog.records


def test_the_papers_gate_has_the_same_switches_and_its_weakness_shows(shared):
    page = Page("tab=logic", shared).settle().do("open_preset", "fig-s7").do("set_switches", "01")
    page.watch()
    assert lamps(page.do("run")) == "10"
    other = next(bits for bits in page.view.row.outcomes if bits not in page.view.row.obeying)
    page.do("choose_input", other).watch()
    assert "✗ wanted 10" in page.do("run").watch()[-1]["text"] and "Compile an exact one" in page.text
