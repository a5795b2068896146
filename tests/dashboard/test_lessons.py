"""What a lesson says will happen does happen. Each step's `expect` table lists its claims."""

import re

import pytest

import spodsim
from dashboard.lessons import files as lessons
from spodsim.core.statistics import rank_correlation
from spodsim.logic.gates import read_channels
from tests.dashboard.offline import Page

LESSONS, FAULTS = lessons.catalogue()


def run(e):
    return spodsim.simulate(e.model, e.state, e.sites, e.pulse, seed=e.seed)


def table(e):
    return spodsim.transition_table(e.model, e.pulse)


def gate(e):
    return spodsim.check_gate(e.model, e.pulse, e.gate, e.sites, e.gate_channels)


def against_p_pert(e, measure):
    found = table(e)
    return rank_correlation(
        [measure(s) for s in found.catalogue], [found.p_pert[s.bits] for s in found.catalogue]
    )


def energy_correlation(e):
    states, basins = spodsim.find_states(e.model), spodsim.sample_basins(e.model)
    return rank_correlation([s.energy for s in states], [basins.share(s.bits) for s in states])


MEASURES = {
    "outcome": lambda e: run(e).outcome,
    "period": lambda e: round(spodsim.time_unit(e.model)),
    "stable": lambda e: run(e).starts_at_rest,
    "reads": lambda e: read_channels(run(e).outcome, e.gate_channels),
    "states": lambda e: len(spodsim.find_states(e.model)),
    "edges": lambda e: len(table(e).to_networkx().edges),
    "edges_adding_zeros": lambda e: sum(b.count("0") > a.count("0") for a, b in table(e).to_networkx().edges),
    "sinks": lambda e: len(table(e).sinks),
    "commonest": lambda e: next(iter(spodsim.sample_basins(e.model).counts)),
    "commonest_share": lambda e: max(spodsim.sample_basins(e.model).counts.values()) / e.samples,
    "energy_correlation": energy_correlation,
    "margin_correlation": lambda e: against_p_pert(e, lambda state: state.fold_margin()),
    "lambda_correlation": lambda e: against_p_pert(e, lambda state: state.lambda_max),
    "encoding": lambda e: [len(row.outcomes) for row in gate(e).rows],
    "obeying": lambda e: [len(row.obeying) for row in gate(e).rows],
    "exact_gate": lambda e: spodsim.search_gates(e.model, e.pulse, e.gate, top=1).exact > 0,
}


def test_the_lessons_load():
    assert len(LESSONS) >= 6 and FAULTS == []


@pytest.mark.parametrize("name", LESSONS)
def test_each_steps_claims_come_true(name):
    for step in LESSONS[name].steps:
        assert step.expect["after"] and step.setup != step.tried
        for moment, claims in step.expect.items():
            experiment = {"before": step.setup, "after": step.tried}[moment]
            for measure, claimed in claims.items():
                wanted = pytest.approx(claimed, abs=0.025) if isinstance(claimed, float) else claimed
                assert MEASURES[measure](experiment) == wanted, (step.title, moment, measure)
        assert "$" not in step.text + step.question + step.explain and not re.search(r"\\[a-z]", step.text)


def test_a_lecturer_adds_a_lesson_by_writing_a_file(tmp_path, monkeypatch):
    monkeypatch.setenv("SPODSIM_LESSONS", str(tmp_path))
    text = """
        title = "Mine <script>"
        summary = "Short."
        [[step]]
        title = "One"
        text = 'Is $x^2$ <script>alert(1)</script> or $\\text{<img src=x onerror=y>}$?'
        setup = { dv = 0.003 }
        question = "Well?"
        choices = ["Yes", "No"]
        answer = 2
        try = { n = 4 }
        explain = "Because."
    """
    (tmp_path / "Mine.toml").write_text(text, encoding="utf-16")
    (tmp_path / "typo.toml").write_text(text.replace("choices", "choises"))
    page = Page("tab=learn")
    assert (
        "7. Mine <script>" in page.text
        and "typo.toml, step 1: choises: there is no such key; did you mean choices?" in page.text
    )
    page.do("go_to", "mine", 1)
    assert page.experiment.dv == 0.003 and "<msup>" in page.frame["guide"]
    assert "<script>" not in page.frame["guide"] and not re.search("<img[^>]*onerror", page.frame["guide"])
    page.do("predict", 1).do("try_it")
    assert page.experiment.n == 4 and "Not what you predicted" in page.frame["guide"]
