"""The living array, with the test in the browser's place. `frame` is the one that was showing."""

import numpy as np
import pytest

import spodsim
from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from spodsim.core import patterns
from spodsim.dynamics import living
from tests.dashboard.offline import Page


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits())


def reading(shot, n=10):
    return "".join("01"[int(u > 0.4)] for u in shot["values"][-1][:n])


def test_the_bare_address_opens_on_it_and_every_other_link_on_what_it_did(shared):
    assert Page("", shared).view.name == Page("theme=dark", shared).view.name == "live"
    for query in ("tab=simulate", "version=1", "embed=1", "dv=0.003", "state=0101010101"):
        assert Page(query, shared).view.name == "heatmap"


def test_a_newcomer_sees_oscillation_freeze_within_ten_seconds_and_the_invited_poke_does_something(shared):
    page = Page("", shared)
    shots = page.watch()
    invitation = next(shot for shot in shots if shot["invited"])
    before = (
        np.concatenate([shot["values"][:, :10] for shot in shots if shot["first"] < invitation["first"]])
        > 0.4
    )
    assert invitation["first"] / 48 < 8 and (np.diff(before, axis=0).sum(axis=0) >= 3).all()
    for frame in (shots[-1]["last"], invitation["first"]):  # late, and then at once
        after = page.send(action="poke", arguments=[invitation["invited"]], frame=frame).watch()
        assert reading(after[-1]) != reading(invitation) and "Site 1 flipped" in after[-1]["text"]


def rested(page):
    """The last shot, once the browser has shown it."""
    last = page.watch(60)[-1]
    page.take_hint(last, "i")
    return last


@pytest.mark.parametrize("query", ["", "view=live&topology=chain&n=7&dv=0.003&state=0110010"])
def test_every_tap_makes_a_site_jump_and_most_change_the_string(shared, query):
    page = Page(query, shared)
    first, n, changed = rested(page), page.experiment.n, 0
    for site in range(1, n + 1):
        shots = page.send(action="poke", arguments=[[site]], frame=first["last"]).watch(9)
        assert len(np.unique(np.concatenate([shot["values"][:, :n] for shot in shots]) > 0.4, axis=0)) > 1
        assert "<button" in shots[-1]["hint"] and "Watch" not in shots[-1]["hint"]
        changed += reading(shots[-1], n) != reading(first, n)
    assert changed > n / 2


@pytest.mark.parametrize("pulse", ["tau=0.001", "amplitude=0", "amplitude=-0.0008", "pulse-time=2"])
def test_a_pulse_that_the_visitor_set_is_given_and_the_offer_after_it_changes_no_setting(shared, pulse):
    page = Page(f"view=live&state=0011011011&{pulse}", shared)
    before = page.experiment
    held = page.send(action="poke", arguments=[[4]], frame=rested(page)["last"]).watch()[-1]
    assert "Site 4 held" in held["text"] and "Pulse site 4" in held["text"] and "this once" in held["text"]
    flipped = rested(page.take_hint(held))
    assert reading(flipped) != before.state and page.experiment == before.updated({"state": reading(flipped)})


def test_the_frozen_string_joins_the_experiment_and_undo_holds_only_the_visitors_steps(shared):
    page = Page("", shared)
    first = rested(page)
    assert page.experiment.state == reading(first) and not page.session.history.can_undo
    assert page.shots() == []  # it was not started again
    second = rested(page.take_hint(first))
    assert reading(Page(page.query[1:], shared).shots()[0]) == reading(second) != reading(first)
    assert reading(rested(page.send(action="undo", arguments=[], frame=second["last"]))) == reading(first)
    assert page.take_hint(second, "i").experiment.state == reading(first)  # a frame that was shown late
    assert not page.session.history.can_undo and page.do("redo").experiment.state == reading(second)


@pytest.mark.parametrize("change", [{"shape": "3x4"}, {"seed": 3}, {"dv": 0.0001}])
def test_a_string_that_the_array_no_longer_holds_is_dropped_and_undo_brings_it_back(shared, change):
    page = Page("", shared)
    first = rested(page)
    last = page.send(set=change, frame=first["last"]).watch(8)[-1]
    assert (page.take_hint(last, "i") if "dv" in change else page).experiment.state is None
    assert reading(rested(page.do("undo"))) == reading(first) and not page.session.history.can_undo


def test_a_move_branches_from_the_frame_that_was_showing_and_no_time_is_skipped(shared):
    page = Page("view=live&dv=0.0003&state=0101010011", shared)
    old = np.concatenate([shot["values"] for shot in page.shots()])
    new = page.send(set={"b": 0.2}, frame=40).shots()
    assert new[0]["first"] == 41 and new[0]["scene"]["n"] == 10
    np.testing.assert_array_equal(new[0]["values"][0], old[40])
    assert np.diff(np.concatenate([shot["times"] for shot in new])).max() < 0.011
    assert np.abs(new[1]["values"][-1] - old[new[1]["last"]]).max() > 1e-3


def test_the_exported_python_replays_what_the_visitor_did(shared):
    page = Page("", shared)
    moves = [
        {"set": {"dv": 0.0025}},
        {"action": "poke", "arguments": [[1, 4]]},
        {"set": {"n": 12, "topology": "chain"}},
    ]
    moves += [{"set": {"amplitude": -0.0008, "tau": 0.05}}, {"action": "poke", "arguments": [[2, 3, 9]]}]
    frame = page.watch()[6]["last"] - 5
    for move in moves:
        frame = page.send(**move, frame=frame).shots()[2]["last"] - 3
    last = page.do("more", frame).watch()[-1]
    page.send(action="export", arguments=["reproduce.py"], frame=last["last"]).shots()
    made = {}
    exec(page.connection.downloads["spodsim-reproduce.py"], made)
    assert made["run"].outcome == reading(last, 12) and reading(last, 12) in last["text"]
    np.testing.assert_array_equal(made["run"].u[-1].astype("f4"), last["values"][-1][:12])


def test_a_ring_in_step_is_explained_and_scramble_frees_it(shared):
    page = Page("view=live&dv=0.0003&state=0000000000", shared)
    weak = page.watch(5)[-1]
    assert "In step" in weak["text"] and "Raise the coupling" in weak["text"]
    strong = page.send(set={"dv": 0.002}, frame=weak["last"]).watch(5)[-1]
    assert "no inhibitor flows" in strong["text"] and "Scramble" in strong["text"]
    assert "Frozen" in page.send(action="scramble", arguments=[], frame=strong["last"]).watch()[-1]["text"]


def test_the_way_down_is_not_the_way_up(shared):
    frozen, in_step = (
        Page(f"view=live&dv=0.0009&state={bits}", shared) for bits in ("0101010101", "0000000000")
    )
    assert "Frozen" in frozen.watch()[-1]["text"] and "In step" in in_step.watch(6)[-1]["text"]


def test_a_resting_array_is_sent_nothing_more(shared):
    page = Page("view=live&state=0101010101", shared)
    last = page.watch()[-1]
    assert (
        last["final"]
        and "No pulse that was tried" in last["text"]
        and page.do("more", last["last"]).shots() == []
    )


def test_a_run_that_diverges_says_so_and_scramble_recovers(shared, monkeypatch):
    page = Page("view=live&dv=0.0003&state=0101010011", shared)
    frame, advance = page.shots()[-1]["last"], living.advance
    monkeypatch.setattr(
        living, "advance", lambda eq, states, h, *more, **named: advance(eq, states, 99.0, *more, **named)
    )
    last = page.do("more", frame).shots()[-1]
    assert last["final"] and "Diverged" in last["text"] and np.isfinite(last["values"]).all()
    monkeypatch.undo()
    assert "Diverged" not in page.send(action="scramble", arguments=[], frame=frame).watch(2)[-1]["text"]


@pytest.mark.parametrize(
    "corner",
    [{"n": 2}, {"n": 200}, {"n": 3, "topology": "chain", "dv": 0}, {"b": 0.4}, {"tau": 0}, {"amplitude": 0},
     {"dv": 0.05, "k": 0.1}, {"epsilon": 0.1, "k": 2, "alpha": 0}, {"amplitude": -0.1, "tau": 1}, {"pulse_time": 9},
     {"method": "reference"}],
)  # fmt: skip
def test_no_corner_stops_it(shared, corner, caplog):
    page = Page("", shared)
    page.shots()
    page.send(set=corner, frame=30).shots()
    shots = page.send(action="poke", arguments=[[1, 2]], frame=60).watch(4)
    assert not page.problems and not caplog.records
    assert all(np.isfinite(shot["values"]).all() and "None" not in shot["text"] for shot in shots)


def test_too_costly_a_setting_is_refused_and_the_array_goes_on_once_it_is_mended(shared):
    page = Page("view=live&n=200&epsilon=1e-5", shared)
    assert page.shots() == [] and "raise ε" in page.problems[0]
    assert page.set(epsilon=0.001).shots() and not page.problems


def test_an_arrow_and_a_cell_play_in_place(shared):
    page = Page("tab=transitions&state=0010011011&target=0010010011&samples=100", shared).settle()
    assert reading(page.watch()[-1]) == "0010010011"
    page = Page("tab=sweep&vary=dv=0.0001,0.003 b=0.16,0.17&point-samples=8", shared).settle()
    page.shots()
    shots = page.set(dv=0.003).watch()
    assert shots[0]["first"] == 0 and reading(shots[-1]) == spodsim.simulate(spodsim.Model(dv=0.003)).outcome


@pytest.mark.parametrize("more", ["", "&seed=3&relax-time=500&topology=chain"])
def test_under_noise_a_gates_ticks_heatmaps_and_lamps_are_of_the_same_runs(shared, more):
    page = Page("noise=0.0005&tab=logic&view=gate" + more, shared).settle()
    data = page.view.data
    for row, run in zip(data.check.rows, data.runs.values(), strict=True):
        assert run.outcome == row.outcomes[run.initial]
        page.do("set_switches", row.input).shots()
        last = page.do("run").watch()[-1]
        assert last["final"] and last["values"][-1][:10] == pytest.approx(run.u[-1], abs=1e-6)
        assert ("✓" in last["text"]) == (run.initial in row.obeying)


def test_under_noise_an_edge_is_previewed_by_the_run_that_made_it(shared):
    page = Page("noise=0.0005&n=6&tab=transitions&view=bands&samples=50&state=001011", shared).settle()
    for target in page.view.data.table.counts["001011"]:
        last = page.set(target=target).watch()[-1]
        ended = reading(last, 6) if last["frozen"] else "unsettled"
        assert last["final"] and patterns.folded(page.experiment.model, ended) == target
