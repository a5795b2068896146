"""The Circuit view shows what the equations did, and not before the browser has played that far."""

import base64
import json

import numpy as np
import pytest

from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from tests.dashboard.offline import Page, text_of

QUICK = "tab=logic&view=circuit&plays=8&trials=0"
ADDER = f"{QUICK}&gate=adder 2&set=a=3,b=2"


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits())


def shots(page):
    """Of the latest showing."""
    return json.loads(page.news(False)["reel"])[-1]["shots"]


def last_string(shot, n):
    u = np.frombuffer(base64.b64decode(shot["values"]), "<f4")[-n:]
    return "".join("01"[int(each > 0.4)] for each in u)


def test_the_sum_is_in_the_last_frame_and_is_told_no_sooner(shared):
    page = Page(ADDER, shared).settle()
    (waiting,) = shots(page)
    assert "press Run" in waiting["words"] and "lamp on" not in waiting["words"]
    assert "the control is outside it" in page.text and "beyond the paper" in page.text
    assert "Played in the equations on a seeded sample of 8 of the 16 inputs: right" in page.text
    *earlier, last = shots(page.do("run"))
    assert all("✓" not in shot["words"] and not shot["hint"] for shot in earlier)
    assert "3 + 2 = 5 ✓" in text_of(last["words"]) and last["final"]
    circuit = page.view.data.circuit
    string = last_string(last, circuit.model.n)
    assert [circuit.encoding.index(string[site - 1 : site + 4]) for site in circuit.outputs.values()] == [
        1,
        0,
        1,
    ]
    assert sum(len(shot["pulsed"]) for shot in earlier) == len(list(circuit.records()))
    assert "array reads" not in page.do("ended", page.view.turn - 1).text
    assert "the array reads s = 5" in page.take_hint({**last, "last": 0}, "i").text
    assert "array reads" not in page.do("set_input", "set.a", "1").text


def test_run_plays_the_number_that_was_just_typed_and_never_a_refused_one(shared):
    page = Page(ADDER, shared).settle()
    page.channel.receive({"action": "set_input", "arguments": ["set.b", " 0b11 "]})
    assert "3 + 3 = 6" in text_of(shots(page.do("run"))[-1]["words"])
    for text in ("4", "", "-1", "1, a=0", "<b>"):
        page.do("set_input", "set.b", text).do("run")
        assert page.experiment.set == "a=3, b=3" and "reel" not in page.news(False)
        assert page.session.mistakes["set.b"][0] == text and "<b>" not in page.view.surface.controls


def test_a_hurried_clock_is_shown_to_be_wrong(shared):
    page = Page(f"{ADDER}&clock=0.3", shared).settle()
    words = text_of(shots(page.do("skip"))[-1]["words"])
    assert (
        "✗" in words and "3 + 2 = " not in words and "it should read s = 5" in words and "WRONG" in page.text
    )


def test_a_drawn_row_follows_the_rule(shared):
    page = Page(f"{QUICK}&rule=110&cells=5&generations=2&set=x=00000", shared).settle()
    rows = shots(page.do("flip", 3).do("skip"))[0]["scene"]["rows"]
    assert rows == [[0, 0, 0, 1, 0], [0, 0, 1, 1, 0], [0, 1, 1, 1, 0]]
    assert shots(page.do("set_source", "cells", "4"))[0]["scene"]["rows"][0] == [0, 0, 1, 0]


@pytest.mark.parametrize("gate", ["Out = P and not q, r[0] = q, r[1] = P", "a", "00>0, 01>1, 10>1, 11>0"])
def test_the_switches_show_the_input_that_is_played(shared, gate):
    page = Page(ADDER, shared).do("set_source", "gate", gate)
    for _ in range(2):
        played = " ".join(f"{name}{bit}" for name, bit in page.view.data.run.inputs.items())
        assert played.replace(" ", "") in page.text.replace(" ", "")
        assert "✓" in shots(page.do("run"))[-1]["words"]
        page.do("flip", 0)


def test_it_opens_on_the_adder_and_leaves_programs_a_function_of_their_own(shared):
    page = Page("tab=logic&view=gate&plays=0&trials=0", shared).press("Circuit")
    assert page.view.data.run.outputs == {"s": 299}
    assert {"n", "tau", "noise"}.isdisjoint(page.view.used_keys(page.experiment))
    assert "gate = adder 8" in page.frame["header"] and "N = 10" not in page.frame["header"]
    assert page.press("Gate").experiment.gate == "fredkin" and not page.view.status.problem
    assert page.set(gate="xor").press("Circuit").experiment.set is None and not page.view.status.problem


def test_error_rates_come_when_they_are_asked_for(shared):
    page = Page(f"{QUICK}&gate=not a", shared).settle()
    assert "Errors against" not in page.text
    assert (
        "Errors against noise" in page.press("Measure error rates").text and "errors.csv" in page.view.files
    )


def test_opened_instructions_are_not_passed_off_as_a_search(shared):
    page = Page(f"{QUICK}&gate=not a", shared).settle()
    assert "found by search" in page.text
    page.upload("open_instructions", b"nonsense")
    assert "line 1" in page.session.notices[0] and page.experiment.instructions is None
    assert "given, not searched for" in page.upload("open_instructions", page.export("instructions.txt")).text
