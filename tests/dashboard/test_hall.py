"""Many visitors on living arrays: what they share, what they do not, and who waits."""

import itertools
from functools import partial

import numpy as np
import pytest

from dashboard.jobs.admission import Admission
from dashboard.jobs.limits import Limits
from dashboard.jobs.pool import Visitor
from dashboard.jobs.server import Shared
from dashboard.views.frames import FrameDescriber
from spodsim import Model
from spodsim.dynamics import living
from spodsim.engine.driver import Runner
from tests.dashboard.offline import Page, text_of

RESTLESS = "view=live&dv=0.0003"
LINKS = ["", RESTLESS, "view=live&noise=0.0003&topology=chain&n=40", "view=live&topology=hex&shape=4x4"]


def play(page, moves=()):
    """All that the visitor is sent. Each move is made at a frame that others have too."""
    shots = page.watch(8)
    for move in moves:
        shots += page.send(**move, frame=shots[-2]["first"] + 3).watch(2)
    page.send(action="export", arguments=["reproduce.py"], frame=shots[-1]["last"]).shots()
    return shots, page.connection.downloads


@pytest.mark.parametrize("link", LINKS)
def test_a_link_is_computed_once_and_each_visitor_gets_what_they_would_alone(link, monkeypatch):
    shared = Shared.start(Limits())
    first, second, third = (Page(link, shared) for _ in range(3))
    first.watch(8)
    with monkeypatch.context() as patch:
        patch.setattr(living, "advance", None)
        patch.setattr(FrameDescriber, "batch", None)
        latecomer = Page(link, shared)
        assert latecomer.watch(8) and not latecomer.problems

    meddling = [{"action": "poke", "arguments": [[2]]}, {"set": {"b": 0.18}}]
    for page, moves in ((second, meddling), (third, meddling[::-1]), (Page(link, shared), ())):
        np.testing.assert_equal(play(page, moves), play(Page(link), moves))


def test_the_shared_frames_are_bounded_and_one_who_falls_behind_them_goes_on():
    shared = Shared.start(Limits(cache_mb=1))
    ahead, behind = Page(RESTLESS, shared), Page(RESTLESS, shared)
    shots = ahead.watch(30)
    assert 0 < shared.frames.bytes <= 2**18 < sum(shot["values"].nbytes for shot in shots) * 2
    np.testing.assert_equal(behind.watch(30), shots)


@pytest.mark.parametrize(("dv", "seed"), [(0.0003, 0), (0.0011, 1), (0.0011, 2)])
def test_longer_blocks_hold_the_same_frames_and_freeze_at_the_same_one(dv, seed):
    whole, stepwise = living.LivingRun(9999), living.LivingRun(9999)
    for run in (whole, stepwise):
        run.change(0, Model(dv=dv), Runner(), fresh=living.Fresh(seed=seed))
    whole.extend(960)
    while stepwise.last < whole.last and not stepwise.blocks[-1].final:
        stepwise.extend(stepwise.last + 1)
    assert len(whole.blocks) < len(stepwise.blocks)
    frames, frozen = [], []
    for run in (whole, stepwise):
        frames.append(np.concatenate([block.vectors for block in run.blocks]))
        frozen.append(next((block.first for block in run.blocks if block.doing.isdigit()), None))
    np.testing.assert_array_equal(frames[0][: len(frames[1])], frames[1])  # the other may rest a little later
    assert frozen[0] == frozen[1]


def test_a_full_server_tells_the_newcomer_and_those_who_play_go_on(monkeypatch):
    shared = Shared.start(Limits())
    player = Page(RESTLESS, shared)
    frame = player.shots()[-1]["last"]
    with monkeypatch.context() as patch:
        patch.setattr(Admission, "is_full", True)
        newcomer = Page(RESTLESS, shared).set(dv=0.003).set(dv=0.002)
        assert newcomer.do("more", 0).shots() == [] and "number 1 in line" in text_of(newcomer.problems[-1])
        assert player.send(set={"b": 0.17}, frame=frame).shots() and player.screen.pace == 0
    scenes = [shot["scene"]["dv"] for shot in newcomer.do("more", 0).shots() if shot["scene"]]
    assert scenes[-1] == 0.002 and 0.003 not in scenes


def test_the_line_forms_when_many_answers_are_late_and_moves_in_order():
    now = 100.0
    admission, visitors = Admission(lambda: now), [Visitor() for _ in range(14)]
    admission.note(30, 30)  # one that waited for the compiler
    assert admission.place_of(visitors[0]) == 0
    for _ in range(10):
        admission.note(0.8, 0.004)
    assert [admission.place_of(each) for each in visitors] == list(range(14))
    for _ in range(30):
        admission.note(0.01, 0.004)
    now += 2
    assert [admission.place_of(visitors[i]) for i in (13, 1, 2)] == [13, 0, 1]
    now += 5  # the others have stopped asking
    assert admission.place_of(visitors[13]) == 0


def test_a_visitor_who_comes_back_goes_on_from_their_own_values():
    u = np.linspace(0, 1, 10).tolist()
    page = Page(RESTLESS)
    page.shots()
    np.testing.assert_allclose(
        page.do("resume", u, [0.05] * 10, []).shots()[0]["values"][0, :10], u, rtol=1e-6
    )


@pytest.mark.parametrize(
    ("rate", "wait", "work", "is_full"),
    [
        (3, 0.1, 0.004, False),
        (50, 0.1, 0.004, True),  # a crowd's line forms at a shorter wait than that of a few
        (50, 0.01, 0.004, False),
        (100, 0.01, 0.004, True),  # and before any wait, once little room is left
        (3, 0.01, 0.3, False),  # large lattices, whose kernels hold nobody up
    ],
)
def test_the_line_forms_by_wait_and_by_load(rate, wait, work, is_full):
    admission = Admission(partial(next, itertools.count(0, 1 / rate)))
    for _ in range(30 * rate):
        admission.note(wait, work)
    assert admission.is_full == is_full
