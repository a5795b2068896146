"""What a lesson says will happen does happen. Each step's `expect` table lists its claims."""

import re
from pathlib import Path

import pytest

import spodsim
from dashboard.lessons import files as lessons
from spodsim.core.statistics import rank_correlation
from spodsim.logic.gates import read_channels
from tests.dashboard.offline import Page, text_of

LESSONS, FAULTS = lessons.catalogue()


def run(e):
    return spodsim.simulate(e.model, e.state, e.sites, e.pulse, seed=e.seed, **e.options)


def table(e):
    return spodsim.transition_table(e.model, e.pulse)


def gate(e):
    return spodsim.check_gate(e.model, e.pulse, e.gate)


def program(e):
    return spodsim.check_program(e.model, e.gate, e.sequence, e.channels, margin=0, ranges=False)


def circuit_run(e):
    return spodsim.compile_circuit(e.model, e.gate, clock=e.clock, plays=0).play(e.set)


def gate_outcome(e):
    return spodsim.simulate(e.model, e.inputs[-1], (5, 6, 7, 8, 10), e.pulse).outcome


def changed_at_once(e, to):
    found = run(e)
    soon = found.u[found.times < found.events[0].end + 0.15][-1] > 0.4
    return [i + 1 for i, bit in enumerate(e.state) if bit != to and soon[i] == (to == "1")]


def foremost(e, column):
    return max(spodsim.lifetimes(e.model, samples=200).records(), key=lambda row: row[column])["state"]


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
    "is_frozen": lambda e: run(e).outcome[0] in "01",
    "has_winding": lambda e: abs(run(e).winding) == 1,
    "fall_at_once": lambda e: changed_at_once(e, "0"),
    "rise_at_once": lambda e: changed_at_once(e, "1"),
    "input_reads": lambda e: read_channels(e.inputs[-1], e.gate_channels),
    "output_reads": lambda e: read_channels(gate_outcome(e), e.gate_channels),
    "program_obeying": lambda e: program(e).obeying,
    "program_reads": lambda e: read_channels(program(e).paths[e.inputs[-1]][-1], e.channels),
    "program_ends": lambda e: len({path[-1] for path in program(e).paths.values()}),
    "circuit_reads": lambda e: circuit_run(e).outputs,
    "circuit_is_right": lambda e: circuit_run(e).right,
    "survival": lambda e: spodsim.survive(e.model, e.state, 5).survived / 1000,
    "longest_lived": lambda e: foremost(e, "lifetime"),
    "widest_margin": lambda e: foremost(e, "fold_margin"),
    "slowest": lambda e: foremost(e, "lambda_max"),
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
}


def test_the_lessons_load():
    assert len(LESSONS) >= 9 and FAULTS == []


@pytest.mark.parametrize("name", LESSONS)
def test_each_steps_claims_come_true(name):
    for step in (step for step in LESSONS[name].steps if not step.goal):
        assert step.expect["after"] and step.setup != step.tried
        for moment, claims in step.expect.items():
            experiment = {"before": step.setup, "after": step.tried}[moment]
            for measure, claimed in claims.items():
                wanted = pytest.approx(claimed, abs=0.025) if isinstance(claimed, float) else claimed
                assert MEASURES[measure](experiment) == wanted, (step.title, moment, measure)
        assert "$" not in step.text + step.question + step.explain and not re.search(r"\\[a-z]", step.text)


GOALS = [
    (name, number) for name in LESSONS for number, step in enumerate(LESSONS[name].steps, 1) if step.goal
]

# How the verdict ends at the step's own settings, and at its wrong ones.
WAYS = {
    ("1", 3): (
        "keeps firing, and at 0.168 too, so the edge is not here. Raise b.",
        "rests at high u, and at 0.379 too, so the edge is not here. Lower b.",
    ),
    ("2", 2): ("Raise Dᵥ.", "Lower Dᵥ."),
    ("3", 3): ("Site 2 should end as 0. Raise Dᵥ.", "Raise Dᵥ."),
    ("4", 2): ("The pulse flips nothing. Site 4 should end as 1. Make A negative.", "Lower A."),
    ("4", 4): (
        "add a site to pulse 1.",
        "Pulse 2 flips nothing. Site 4 should end as 0. Give pulse 2 before pulse 1.",
    ),
    ("5", 3): ("Raise A.", "Lower A."),
    ("6", 3): ("Raise τ.", "Lower τ."),
    ("7", 3): ("With a = 0, b = 0, carry can end as 1, not 0. Add a site to pulse 3.", "pulse 3."),
    ("8", 1): ("chimera, takes none. Lower Dᵥ and lower b.", "Lower Dᵥ and lower b."),
    ("9", 3): ("too few. Lower σ.", "too many. Raise σ."),
    ("x", 2): ("Add a site to the pulse.", "Add a site to the pulse."),
}


def card(page):
    return text_of(page.frame["guide"])


@pytest.mark.parametrize(("name", "number"), GOALS)
def test_a_goal_can_be_met_and_a_wrong_try_fails(name, number):
    page, step = Page(f"lesson={name}&step={number}"), LESSONS[name].steps[number - 1]

    def check(settings):
        page.do("start_again").set(**settings).do("check_goal")
        while page.classroom.checking:
            page.step()
        return card(page.settle())

    for settings, way in zip(({}, step.expect["wrong"]), WAYS[name[0], number], strict=True):
        assert "Not yet" in check(settings) and page.classroom.context()["work"].verdict.endswith(way)
    assert "Hint 1" not in card(page) and "Hint 1" in card(page.do("hint"))
    assert "Goal met" in check(step.expect["right"])
    shared = Page(page.query[1:])
    assert shared.experiment.only(step.asked) == step.setup.only(step.asked)
    assert "Goal met" not in card(shared) and text_of(step.explain) not in card(shared)


def test_every_lesson_has_a_goal_and_every_step_one_plot():
    assert {name for name, _ in GOALS} == set(LESSONS)
    assert all(step.setup.plot and step.tried.plot for lesson in LESSONS.values() for step in lesson.steps)


def test_a_goal_is_not_met_by_changing_the_problem():
    page = Page("lesson=3-patterns-as-bits&step=3").set(epsilon=0.0005, state="0101010101").do("check_goal")
    while page.classroom.checking:
        page.step()
    assert "Not yet" in card(page.settle()) and "You also set" in card(page)


@pytest.mark.parametrize(
    ("setup", "controls", "goal", "way"),
    [
        (
            'n = 4, state = "0011", topology = "chain"',
            '["topology"]',
            'kind = "reach", outcome = "0011"',
            "Choose Ring.",
        ),
        (
            'n = 2, state = "00"',
            '["state"]',
            'kind = "reach"',
            "It should end frozen. Flip site 1 of the start.",
        ),
        ('n = 2, state = "01"', '["dv"]', 'kind = "reach", outcome = "synchronous"', "Lower Dᵥ."),
        ('n = 2, state = "01"', '["tau"]', 'kind = "edge"', "comes nearer: start again, another way."),
        ('n = 2, state = "01", dv = 0', '["dv"]', 'kind = "edge"', "Raise Dᵥ."),
        (
            'state = "0010011011", sites = "4", tau = 0',
            '["amplitude", "tau"]',
            'kind = "reach", outcome = "0011011011"',
            "Make A negative and raise τ.",
        ),
    ],
)
def test_a_lecturers_goal_says_which_way_to_go(tmp_path, monkeypatch, setup, controls, goal, way):
    monkeypatch.setenv("SPODSIM_LESSONS", str(tmp_path))
    words = "".join(f'{key} = "Words."\n' for key in ("title", "text", "question", "explain"))
    step = f'{words}setup = {{ {setup}, view = "heatmap" }}\ncontrols = {controls}\ngoal = {{ {goal} }}'
    (tmp_path / "mine.toml").write_text(f'title = "Mine"\nsummary = "Short."\n[[step]]\n{step}')
    page = Page("lesson=mine").do("check_goal")
    while page.classroom.checking:
        page.step()
    assert "Not yet" in card(page.settle()) and way in card(page)


def test_try_it_asks_for_the_prediction_first():
    page = Page("lesson=2-a-frozen-pair").do("try_it")
    assert page.experiment.dv == 0 and "Choose your prediction first" in card(page)
    assert "prediction first" not in card(page.do("predict", 3))
    assert "As you predicted" in card(page.do("try_it")) and "after trying" not in card(page)


def test_setting_the_switches_gives_no_verdict_until_run():
    page = Page("lesson=6-a-logic-gate").settle().do("predict", 2).do("run").do("set_switches", "10")
    assert "you predicted" not in card(page)
    assert "As you predicted" in card(page.do("run"))


def test_the_first_lesson_shows_one_site():
    page = Page("lesson=1-one-oscillator&step=2").do("predict", 2)
    shots = page.shots() + page.do("try_it").watch()
    assert shots[0]["scene"]["single"] and not any("sites" in shot["text"] for shot in shots)
    assert shots[-1]["text"] == "At rest: the site has stopped at low u."


def test_doing_it_by_hand_counts():
    page = Page("lesson=2-a-frozen-pair").do("predict", 3)
    assert "oscillator death" not in card(page)
    assert "As you predicted" in card(page.set(dv=0.0021))


def test_try_it_keeps_the_students_other_changes_and_warns_before_it_replaces_one():
    page = Page("lesson=2-a-frozen-pair").do("predict", 1).set(b=0.2, dv=0.0004)
    assert "Try it will replace your Dᵥ 0.0004" in card(page)
    page.do("try_it")
    assert (page.experiment.b, page.experiment.dv) == (0.2, 0.002)


def test_a_link_from_after_the_try_does_not_show_the_answer():
    page = Page("lesson=2-a-frozen-pair").do("predict", 3).do("try_it")
    shared = Page(page.query[1:])
    assert shared.experiment.dv == 0 and "oscillator death" not in card(shared)


def test_leaving_restores_the_experiment_from_before():
    page = Page("n=7&dv=0.003&tab=learn")
    before = page.experiment
    assert page.do("go_to", "1-one-oscillator", 1).do("go_to", "9-noise", 1).do("leave").experiment == before


def test_a_lesson_as_the_first_release_wrote_it_still_works(monkeypatch):
    monkeypatch.setenv("SPODSIM_LESSONS", str(Path(__file__).parents[1] / "fixtures/lessons"))
    page = Page("lesson=released-pair&step=2").do("predict", 3).do("try_it")
    assert (page.experiment.state, page.view.name) == ("00", "heatmap") and "As you predicted" in card(page)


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
        "11. Mine <script>" in page.text
        and "typo.toml, step 1: choises: there is no such key; did you mean choices?" in page.text
    )
    page.do("go_to", "mine", 1)
    assert page.experiment.dv == 0.003 and "<msup>" in page.frame["guide"]
    assert "<script>" not in page.frame["guide"] and not re.search("<img[^>]*onerror", page.frame["guide"])
    page.do("predict", 1).do("try_it")
    assert page.experiment.n == 4 and "Not what you predicted" in page.frame["guide"]


def test_saved_work_that_is_opened_as_an_experiment_is_sent_to_the_right_button():
    page = Page("tab=learn&dv=0.003").upload("open_file", b'{\n "spodsim_work": 1, "steps": []}')
    assert "Open saved work" in page.frame["guide"] and page.experiment.dv == 0.003


def test_a_tap_that_a_goal_will_judge_plays_the_run_that_it_judges(tmp_path, monkeypatch):
    monkeypatch.setenv("SPODSIM_LESSONS", str(tmp_path))
    (tmp_path / "tap.toml").write_text("""
        version = 1
        title = "Tap"
        summary = "One goal."
        [[step]]
        title = "Flip it"
        text = "Tap a site."
        setup = { view = "live", state = "0011011011", noise = 0.0003 }
        controls = ["sites"]
        question = "Reach 0010011011."
        goal = { kind = "reach", outcome = "0010011011" }
        explain = "Done."
    """)
    page = Page("lesson=tap")
    for site in (7, 4):
        page.shots()
        last = page.do("poke", [site]).watch()[-1]
        run = spodsim.simulate(page.experiment.model, "0011011011", [site])
        assert last["final"] and last["values"][-1][:10] == pytest.approx(run.u[-1], abs=1e-6)
