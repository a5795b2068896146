"""Circuits in the real equations."""

import csv
import io
import itertools
import json
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest

from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from spodsim import Cancelled, InputError, Lab, Model, compile_circuit, error_rates
from spodsim.circuits import ports
from tests.circuits.replay import replayed
from tests.dashboard.offline import Page
from tests.drawn import run_python


def test_the_twin_replays_the_json(shell_json, computed):
    document = shell_json("circuit", "--gate", "s = a xor b, out = s and e")
    assert (document["model"]["topology"], document["model"]["n"]) == ("chain", len(document["start"]))
    assert (document["check"]["played"], document["check"]["at_corners"], document["right"]) == (8, 8, True)
    for (a, b, e), stretch in {(0, 1, 1): 1.03, (1, 1, 1): 0.97, (1, 0, 0): 1}.items():
        found = replayed(document, {"a": a, "b": b, "e": e}, computed["period"], stretch)
        assert found == {"out": (a ^ b) & e}


def test_the_twin_replays_instructions_side_by_side_round_a_ring(shell_json, computed):
    flags = ("--rule", 110, "--cells", 3, "--generations", 1, "--set", "x=001", "--plays", 0)
    document = shell_json("circuit", *flags)
    assert (document["model"]["topology"], document["run"]["outputs"]) == ("ring", {"y": "011"})
    found = replayed(document, {"x[0]": 0, "x[1]": 0, "x[2]": 1}, computed["period"])
    assert found == {"y[0]": 0, "y[1]": 1, "y[2]": 1}


def test_the_check_says_what_was_done(adder):
    assert adder.right and "equations on all 16 inputs: right" in adder.verdict
    assert "a seeded sample of 5 of the 16 inputs" in adder.checked(5).verdict
    assert "not been checked in the equations" in adder.checked(0).verdict


def test_a_sample_has_no_repeats_and_holds_the_longest_carry():
    names = [f"{bus}[{i}]" for bus in "ab" for i in range(4)]
    rows = [ports.as_values(names, row, False) for row in ports.sample(names, 200, 0).tolist()]
    assert len({tuple(row.values()) for row in rows}) == 200 and {"a": 15, "b": 1} in rows[:3]


def test_the_check_fails_when_the_clock_is_too_quick(adder):
    hurried = adder.with_clock(0.25).checked()
    assert hurried.check.wrong and not hurried.right and "WRONG" in hurried.verdict
    run = hurried.play(hurried.check.wrong[0])
    assert not run.right and "WRONG" in run.verdict


def test_the_check_fails_when_any_pulse_is_missing():
    circuit = compile_circuit(Model(), "a xor b", margin=0.03)
    assert circuit.right
    for fewer in itertools.combinations(circuit.flashes, circuit.pulses - 1):
        assert replace(circuit, flashes=fewer).checked().check.wrong


def test_the_corners_catch_what_the_centre_misses(adder):
    wider = replace(adder, instructions=replace(adder.instructions, margin=0.3)).checked()
    assert wider.check.fragile and not wider.check.wrong and not wider.right


def test_one_input_is_read_from_the_array(adder):
    run = adder.play({"a": 3, "b[1]": True})
    assert (run.inputs, run.outputs, run.right) == ({"a": 3, "b": 2}, {"s": 5}, True)
    end = "".join("01"[int(u > 0.4)] for u in run.u[-1])
    assert [end[site - 1 : site + 4] for site in adder.outputs.values()] == [
        adder.encoding[i] for i in (1, 0, 1)
    ]
    assert run.times[-1] == pytest.approx(adder.duration) and (run.times[1:] > run.times[:-1]).all()
    assert adder.play("A=0b11 b=0x2", method="reference", time_limit="auto").outputs == {"s": 5}
    for values, message in {
        "a=4": "0 to 3",
        "c=1": "use a, b",
        "a=01": "plain number",
        "a=1, a[0]=1": "twice",
    }.items():
        with pytest.raises(InputError, match=message):
            adder.play(values)


def test_mismatch_is_played_and_noise_is_left_to_the_error_rates(adder):
    slight, large = (
        compile_circuit(Model(mismatch=size, noise=0.01), "adder 2", plays=8) for size in (1e-5, 0.05)
    )
    assert slight.steps == large.steps == adder.steps and slight.right and large.check.wrong
    rates = error_rates(adder, [1e-7, 1e-3], [1e-5, 0.05], samples=6, threads=1)
    assert list(rates.errors.values())[::2] == [0, 0] and min(list(rates.errors.values())[1::2]) >= 4
    with ThreadPoolExecutor(2) as executor:
        assert error_rates(adder, [1e-7, 1e-3], [1e-5, 0.05], samples=6, executor=executor) == rates
    assert error_rates(adder, [1e-7], [], samples=8, wait=0.25).errors["noise", 1e-7] > 0
    for wait in (-1, 0.011):  # out of range, and shorter than a pulse
        with pytest.raises(InputError, match=r"^wait: "):
            error_rates(adder, wait=wait)


def test_progress_only_rises_and_cancel_stops_it():
    seen, cancel = [], threading.Event()
    compile_circuit(Model(), "a and b", progress=lambda done, total: seen.append(done / total))
    assert seen == sorted(seen) and seen[-1] == 1
    with pytest.raises(Cancelled):
        compile_circuit(
            Model(),
            "adder 2",
            cancel=cancel,
            progress=lambda done, total: done > total * 0.6 and cancel.set(),
        )


def test_the_csv_has_each_pulsed_site(shell, adder):
    status, out, err = shell("circuit", "--gate", "adder 2", "--set", "a=1,b=3", "--format", "csv", "--n", 7)
    rows = [tuple(map(float, row.values())) for row in csv.DictReader(io.StringIO(out))]
    assert status == 0 and out.startswith("time,site,amplitude,length\n")
    assert rows == [(s["at"], site, s["amplitude"], s["tau"]) for s in adder.steps for site in s["sites"]]
    assert "reads s = 4" in err and "Not used: --n" in err and "beyond the paper" in err


def test_the_picture_shows_the_run(adder):
    from spodsim.plots.circuit import CircuitSpacetime

    picture, run = CircuitSpacetime(), adder.play("a=3, b=2")
    picture.show(run)
    assert sorted(picture.outputs_axis.major_label_overrides.values()) == ["s[0] = 1", "s[1] = 0", "s[2] = 1"]
    assert (
        len(picture.pulses.data["left"]) == len(list(adder.records())) and len(picture.gates.data["x"]) >= 5
    )
    high = picture.high.data
    at_the_end = {
        round(top + 0.5)
        for top, right in zip(high["top"], high["right"], strict=True)
        if right >= run.times[-1]
    }
    assert at_the_end == {site for site, u in enumerate(run.u[-1], 1) if u > 0.4}


def test_a_lab_has_the_keys():
    lab = Lab(rule=30, cells=4, generations=1, set="x=0100", plays=0, trials=0)
    assert (lab.rule, lab.set) == (30, "x=0100") and lab.view("circuit") is not None


def test_the_pages_exports_and_python_give_the_same_circuit():
    page = Page("tab=logic&view=circuit&gate=p+and+not+q&set=p=1&trials=2", Shared.start(Limits())).settle()
    made, _ = run_python(page.view.python)
    assert json.loads(page.export("circuit.json"))["steps"] == made["circuit"].steps
    assert pd.read_csv(io.BytesIO(page.export("schedule.csv"))).equals(made["circuit"].to_pandas())
    assert list(pd.read_csv(io.BytesIO(page.export("errors.csv"))).errors) == list(
        made["errors"].errors.values()
    )
    assert page.export("instructions.txt").decode() == made["circuit"].instructions.text
    assert made["checked"].right and made["run"].outputs == {"p and not q": 1}
