"""A first program is shown early, and the final one is the library's."""

import pytest

import spodsim
from spodsim.analyses.base import BY_VIEW
from spodsim.analyses.budget import UNLIMITED, Budget
from spodsim.analyses.job import Job
from spodsim.experiments.experiment import Experiment
from spodsim.logic.programs.moves import TABLES

PROGRAMS = BY_VIEW["programs"]


def job_for(budget=UNLIMITED, **settings):
    experiment = Experiment().updated(
        {"topology": "chain", "n": 6, "gate": "xor", "channels": "2; 5"} | settings
    )
    return Job(PROGRAMS.request(experiment), budget)


def test_the_first_program_is_exact_claims_no_more_and_gives_way_to_the_full_answer():
    job = job_for()
    results = PROGRAMS.results(job)
    draft, lines = next(results), job.script.lines["result"]
    model, program = job.request.model, draft.program
    assert spodsim.check_program(
        model, "xor", program.sequence, program.channels, margin=0, ranges=False
    ).exact
    words = PROGRAMS.summary(job.request, draft)
    assert "still being sharpened" in words and "proved" not in words and "off by" not in words
    assert all("partial" in name for name in PROGRAMS.exports(draft)) and "margin=0" in lines
    final = next(results)
    assert (
        "sharpened" not in PROGRAMS.summary(job.request, final)
        and "margin=0.03" in job.script.lines["result"]
    )
    TABLES.clear()
    assert final.compilation == spodsim.compile_program(model, "xor", [[2], [5]])


def test_there_is_no_first_program_where_none_exists_or_the_search_is_refused():
    (only,) = PROGRAMS.results(job_for(lengths="0.001; 0.002"))
    assert only.compilation.status == "impossible" and not only.is_draft
    work = only.compilation.work
    with pytest.raises(spodsim.InputError, match="times the work allowed"):
        next(PROGRAMS.results(job_for(Budget(max_sweep_work=int(work)))))
