from hypothesis import given, settings
from hypothesis import strategies as st

from dashboard.jobs.limits import Limits
from dashboard.session import Session
from spodsim import Lab
from spodsim.experiments.presets import presets

CHANGES = [
    lambda session: session.change({"n": 6 + len(session.experiment.sites), "b": 0.2}),
    lambda session: session.change({"sites": [1, 2], "topology": "chain"}),
    lambda session: session.change({"variable": "v"}),
    lambda session: session.load(presets()["fig-s7"].experiment),
    lambda session: session.open_file(b"dv = 0.004\nk = 0.7"),
    lambda session: session.restore(),
    lambda session: setattr(session.lab, "seed", session.lab.seed + 1),
]


@settings(max_examples=30)
@given(st.lists(st.sampled_from(CHANGES), max_size=8))
def test_undo_and_redo_retrace_every_change(changes):
    session = Session(Lab(), Limits(), [("tab", "simulate")])
    seen = [session.experiment]
    for change in changes:
        session.history._drag = set(), 0  # as if a while had passed
        change(session)
        seen += [session.experiment] if session.experiment != seen[-1] else []
    for earlier in seen[-2::-1]:
        session.undo()
        assert session.experiment == earlier
    assert not session.history.can_undo
    for later in seen[1:]:
        session.redo()
        assert session.experiment == later


def test_a_drag_is_one_change_a_tab_is_none_and_a_new_change_ends_redo(monkeypatch):
    monkeypatch.setattr("dashboard.history._SAME_DRAG", 1000)
    session = Session(Lab(), Limits())
    for change in ({"dv": 0.003}, {"dv": 0.004}, {"tab": "states"}, {"dv": "fast"}):
        session.change(change)
    session.undo()
    assert (session.lab.dv, session.history.can_undo, session.history.can_redo) == (0.002, False, True)
    session.change({"b": 0.2})
    assert not session.history.can_redo
