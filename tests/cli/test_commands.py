import csv
import io
import shlex
import subprocess
import sys

import numba
import pandas as pd
import pytest
import tomli_w

from spodsim import find_states, notes
from spodsim.analyses.base import BY_COMMAND
from spodsim.experiments.files import DATA
from spodsim.experiments.presets import presets


def test_run(shell_json):
    assert (
        shell_json(
            "run", "--state", "0101101101", "--sites", "5,6,7,8,10", "--topology", "chain", "--tau", 0.01
        )["outcome"]
        == "0101010010"
    )
    assert shell_json("run", "--state", "1010101010")["outcome"] == "1010101010"  # not folded
    assert shell_json("run", "--state", "0000000000")["outcome"] == "synchronous"
    assert shell_json("run", "--seed", 1)["initial"] is None


def test_a_negative_number_may_follow_its_flag(shell_json):
    flags = ["run", "--state", "0010011011", "--sites", 4, "--amplitude", "-8e-4"]
    assert (
        shell_json(*flags, "--tau", 0.02)["outcome"]
        == shell_json(*flags, "--pulse-time", 18.9)["outcome"]
        == "0011011011"
    )


def test_states_basins_and_transitions(shell_json, computed):
    states = shell_json("states")["states"]
    assert {row["state"]: row["lambda_max"] for row in states} == pytest.approx(
        computed["lambda_max"], abs=1e-9
    )
    assert {type(row["energy"]) for row in states} == {int}
    assert sum(shell_json("basins", "--samples", 500)["counts"].values()) == 500
    assert shell_json("transitions", "--threads", 1)["counts"] == computed["counts"]


def test_gate_sweep_and_reproduce(shell_json):
    row = shell_json("gate")["rows"][1]
    assert (row["input"], row["states"], row["obeying"]) == (
        [0, 1],
        17,
        [{"from": "0101101101", "to": "0101010010"}],
    )
    points = shell_json("sweep", "--vary", "dv=0.001,0.002", "--samples", 50)["points"]
    assert [(point["parameters"], sum(point["counts"].values())) for point in points] == [
        ({"dv": 0.001}, 50),
        ({"dv": 0.002}, 50),
    ]
    assert all(
        {"claim", "paper", "computed", "agrees"} <= set(claim) for claim in shell_json("reproduce")["claims"]
    )


def test_a_compiled_program_runs_and_passes_its_check(shell, shell_json, tmp_path):
    setup = ["--n", 6, "--topology", "chain"]
    flags = ["program", *setup, "--gate", "xor", "--channels", "2;5", "--outputs", 5]
    result = shell_json(*flags, "--lengths", "0.02; 0.15", "--margin", "2%")
    assert result["found"] and {step["amplitude"] for step in result["steps"]} == {8e-4}
    for start, path in result["paths"].items():
        end = shell_json("run", *setup, "--state", start, "--sequence", result["sequence"])["outcome"]
        assert end == path[-1] and int(end[4]) == (start[1] != start[4])
    assert shell_json(*flags, "--sequence", result["sequence"])["exact"]
    assert not shell_json(*flags, "--sequence", "1")["found"]
    (tmp_path / "again.toml").write_text(tomli_w.dumps(result["experiment"]))
    assert shell_json("program", "--config", tmp_path / "again.toml") == result
    none = shell_json(*flags, "--lengths", 0.001)
    assert (none["found"], none["status"], none["steps"]) == (False, "impossible", [])
    assert "Not used: --tau" in shell(*flags, "--lengths", 0.001, "--tau", 0.01)[2]


@pytest.mark.parametrize("name", BY_COMMAND)
def test_each_commands_example_runs_in_every_format(shell, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = shell(name, "--help")
    assert status == 0 and "example: spodsim" in out
    words = [
        word.replace("100000", "100").replace("200", "4")
        for word in shlex.split(BY_COMMAND[name].command.example)
    ]
    words = words[:-2] if name == "sweep" else words
    for format, mark in (("table", "  "), ("json", '"'), ("csv", ",")):
        status, out, err = shell(
            name, *words, "--format", format, *(["--figure", "plot.html"] if format == "csv" else [])
        )
        assert status == 0 and mark in out and out.count("\n") >= 2, err
    page = (tmp_path / "plot.html").read_text("utf-8")
    assert (
        '"name":"GlyphRenderer"' in page and "<title>spodsim</title>" not in page
    )  # it has its plot's title


def test_a_figure_is_of_the_commands_result_and_a_bad_path_costs_no_work(shell, tmp_path, monkeypatch):
    assert shell("run", "--state", "0011011011", "--sites", 4, "--figure", tmp_path / "run.html")[0] == 0
    assert "0011011011 → 0010011011</title>" in (tmp_path / "run.html").read_text("utf-8")
    monkeypatch.setattr("spodsim.cli.running._computed", None)
    status, out, err = shell("transitions", "--figure", tmp_path / "network.jpg")
    assert (status, out, err.count("\n")) == (2, "", 1) and "figure: " in err and ".svg" in err


@pytest.mark.parametrize(
    ("words", "field"),
    [
        ("states --dv nan", "dv"),
        ("states --dv -1", "dv"),
        ("states --n 1", "n"),
        ("states --n 2.5", "n"),
        ("states --epsilon 0", "epsilon"),
        ("states --topology torus", "topology"),
        ("run --state 0102", "state"),
        ("run --state 0101", "state"),
        ("run --sites 11", "sites"),
        ("run --sites 0", "sites"),
        ("run --tau inf", "tau"),
        ("run --tau 1 --pulse-time 5", "pulse-time"),
        ("run --relax-time -1", "relax-time"),
        ("basins --samples 0", "samples"),
        ("basins --threads 0", "threads"),
        ("basins --seed x", "seed"),
        ("basins --format xml", "format"),
        ("sweep", "vary"),
        ("states --topolgy chain", "--topolgy"),
        ("states --config=", "config"),
        ("counts --up-to 1", "up-to"),
        ("search --n 2", "width"),
        ("states --config missing.toml", "config"),
        ("gate --n 6", "sites"),
        ("gate --channels 1,2", "channels"),
        ("gate --channels 1;3;5", "channels"),
        ("gate --gate full-adder", "gate"),
        ("program --gate xor --outputs 2;5", "outputs"),
        ("program --lengths long", "lengths"),
        ("route", "state"),
        ("search --n 15", "n"),
        ("search --width 2", "width"),
        ("continue --vary n=2:5:4", "vary"),
        ("transitions --max-states 0", "max-states"),
        ("sweep --vary tau=0.1,0.2 --measure basins", "measure"),
    ],
)
def test_bad_input_exits_2_and_names_the_field(shell, words, field):
    status, out, err = shell(*words.split())
    assert (status, out) == (2, "") and f"error: {field}: " in err


def test_notes_go_to_standard_error(shell):
    status, out, err = shell("states", "--b", 0.35, "--n", 30, "--format", "csv")
    assert status == 0 and "1/ε" in err and "Sampled" in err and out.startswith("state,")
    assert "Nothing freezes" in shell("states", "--dv", 0)[2]


def test_the_shell_says_once_that_it_compiles(shell, monkeypatch):
    def compiling_first(*given, **named):
        for kernel in (lambda: 1, lambda: 2):
            numba.njit(kernel)()
        return find_states(*given, **named)

    shell("states", "--n", 4)
    assert notes.COMPILING not in shell("states", "--n", 4)[2]
    monkeypatch.setattr("spodsim.analyses.states.find_states", compiling_first)
    status, out, err = shell("states", "--n", 4)
    assert status == 0 and err.count(notes.COMPILING) == 1 and notes.COMPILING not in out


def test_an_empty_result_says_why(shell):
    _, out, err = shell("search", "--dv", 0, "--n", 6, "--format", "csv")
    assert out.startswith("sites,channel_1,") and "Nothing freezes" in err
    assert "Nothing freezes" in shell("gate", "--dv", 0)[2]
    assert "No amplitude up to" in shell("weakest", "--state", "0101010101", "--sites", 2, "--tau", 0)[2]
    assert "Not used" in shell("sweep", "--vary", "tau=0.005,0.01", "--n", 4, "--sites", 4)[2]


def test_a_json_result_holds_the_experiment_that_gives_it_again(shell_json, tmp_path):
    first = shell_json("transitions", "--n", 6, "--amplitude", "-1e-3", "--pulse-time", 19, "--time-limit", 8)
    (tmp_path / "again.toml").write_text(tomli_w.dumps(first["experiment"]))
    assert shell_json("transitions", "--config", tmp_path / "again.toml") == first
    assert first["counts"] != shell_json("transitions", "--n", 6)["counts"]


def test_a_sampled_table_names_no_sinks_and_each_protocols_outcome_joins_the_states(shell_json):
    sample = shell_json("transitions", "--max-protocols", 3, "--each-protocol")
    assert sample["sinks"] == sample["sources"] == []
    assert {row["outcome"] for row in sample["outcomes"]} <= set(sample["counts"])
    assert all(row["to"] in 2 * row["outcome"] for row in sample["outcomes"])


def test_csv_keeps_leading_zeros_and_reads_back_as_input(shell, shell_json):
    out = shell("states", "--format", "csv")[1]
    first = pd.read_csv(io.StringIO(out)).state[0]
    assert first == next(csv.DictReader(io.StringIO(out)))["state"] == "0b0010010011"
    assert shell_json("run", "--state", first)["initial"] == "0010010011"


def test_flags_override_a_config_file_but_never_cut_its_strings(shell, shell_json, tmp_path):
    path = tmp_path / "experiment.toml"
    path.write_text('version = 1\nstate = "0011011011"\nsites = [4]\npulse-time = 0.1\n')
    assert shell_json("run", "--config", path)["outcome"] == "0011011011"
    assert shell_json("run", "--config", path, "--tau", 0.0053)["outcome"] == "0010011011"
    assert "state: it has 10 bits but n is 8" in shell("run", "--config", path, "--n", 8)[2]
    assert len(shell_json("states", "--config", path, "--n", 4)["states"]) == 2


def test_the_presets_that_promise_a_switch_give_one(shell_json):
    assert len(presets()) >= 18
    for name in ("welcome", "fig-1c"):
        result = shell_json("run", "--config", DATA / f"presets/{name}.toml")
        assert result["outcome"][0] in "01" and result["outcome"] != result["initial"]


def test_an_empty_scheduler_is_said_to_mean_this_machine(shell):
    status, _, err = shell("basins", "--n", 2, "--samples", 4, "--scheduler", "")
    assert status == 0 and "this machine computes" in err


def test_help_and_version_load_no_numerics_and_help_lists_the_real_commands(shell):
    script = """if True:
        import contextlib, sys, spodsim.cli
        for word in ("--version", "--help"):
            with contextlib.suppress(SystemExit):
                spodsim.cli.main([word])
        assert not {"numpy", "numba"} & set(sys.modules) and set(spodsim.__all__) <= set(dir(spodsim))"""
    assert b"transitions" in subprocess.check_output([sys.executable, "-c", script])
    assert shell("--help") == shell("--he")  # an abbreviation goes the long way, through the imported classes
