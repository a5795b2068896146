import io
import json
import math
import signal
import subprocess
import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spodsim
from spodsim import Cancelled, InputError, Model
from spodsim.experiments.axes import coarse_to_fine, parse_axes
from spodsim.sweeps.result import read_sweep
from tests import twin
from tests.conftest import FIXTURES
from tests.serving import BIN, wait_until

MAP = {"vary": ["dv=0.0005:0.004:4:log", "b=0.1,0.2,0.35"], "samples": 40, "n": 6, "seed": 3}
FLAGS = ["--vary", MAP["vary"][0], "--vary", MAP["vary"][1], "--samples", 40, "--n", 6, "--seed", 3]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("dv=0.001,0.002", (0.001, 0.002)),
        ("dv=0,0.001", (0, 0.001)),
        ("dv = 0,001; 0,002", (0.001, 0.002)),
        ("b=0:0.3:4", (0, 0.1, 0.2, 0.3)),
        ("DV=1e-4:1e-2:3:LOG", (1e-4, 1e-3, 1e-2)),
        ("n=2:4:9", (2, 3, 4)),
        ("A=-0.003:0.003:3", (-0.003, 0, 0.003)),
        ("b=0,1:0,3:3", (0.1, 0.2, 0.3)),
        ("n=4,6,10", (4, 6, 10)),
    ],
)
def test_axes(text, values):
    (axis,) = parse_axes(text)
    assert axis.values == values and parse_axes(str(axis)) == (axis,)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("dv=", "empty"),
        ("dv=0.1:0.1:5", "empty"),
        ("dv=0.2:0.1:5", "reversed"),
        ("dv=0:0.1:0", "from 2"),
        ("dv=0:0.1:1e9", "1,000,000"),
        ("dv=0:1:2000 b=0:1:2000", "limit is 1,000,000"),
        ("dv=0:1:5:log", "cannot include 0"),
        ("dv=0,002", "could be decimal"),
        ("alfa=1,2", "did you mean alpha"),
        ("dv=0:2:3", "out of range"),
        ("dv=nan", "not a number"),
        ("b=1,2 b=0.5", "twice"),
        ("b=1 k=1 dv=1", "3 axes"),
        ("dv", "no values"),
        ("dv=0:1", "not a range"),
    ],
)
def test_a_bad_range_is_refused_with_its_reason(text, reason):
    with pytest.raises(InputError, match=f"^vary: .*{reason}"):
        parse_axes(text)


@given(st.lists(st.integers(1, 40), min_size=1, max_size=2).map(tuple))
def test_coarse_to_fine_visits_every_point_once(shape):
    assert sorted(coarse_to_fine(shape)) == list(range(math.prod(shape)))


def test_the_first_sixteen_points_of_a_map_span_it():
    assert sorted(list(coarse_to_fine((32, 32)))[:16]) == [
        32 * i + j for i in (0, 8, 16, 24) for j in (0, 8, 16, 24)
    ]


def test_a_sweep_is_its_points_run_alone():
    points = spodsim.sweep(MAP, threads=3).points
    assert [point.parameters["b"] for point in points[:4]] == [0.1, 0.2, 0.35, 0.1]
    for point in points:
        assert point.counts == spodsim.sample_basins(Model(6, **point.parameters), 40, 3).counts
    assert points[2].counts == {"111111": 40}


def test_the_other_measures(ring_table):
    weak, usual = spodsim.sweep({"vary": "amplitude=0,0.0008"}).points
    assert [(p.figures["states"], p.figures["immovable"]) for p in (weak, usual)] == [(14, 14), (14, 6)]
    assert usual.counts == ring_table.arrivals
    assert [
        p.figures["states"]
        for p in spodsim.sweep({"vary": "dv=0.0005,0.002,0.004", "measure": "states"}).points
    ] == [0, 14, 18]
    one = spodsim.sweep(
        {"vary": "dv=0.001,0.002 tau=0.001,0.0053", "measure": "outcome", "state": "0011011011", "sites": [4]}
    )
    assert [point.counts for point in one.points] == [{}, {}, {"0011011011": 1}, {"0010011011": 1}]
    gate = spodsim.sweep({"vary": "tau=0.001,0.01", "measure": "gate", "topology": "chain"})
    assert [point.figures["worst_row"] for point in gate.points] == [0, 1]


def test_an_outcome_is_folded_on_a_ring_and_says_whether_it_switched():
    settings = {"vary": "tau=0.001,0.0053", "measure": "outcome", "state": "0110110110", "sites": [3]}
    assert [(point.counts, point.figures["switched"]) for point in spodsim.sweep(settings).points] == [
        ({"0011011011": 1}, 0),
        ({"0010011011": 1}, 1),
    ]


def test_points_with_no_period_are_marked_and_noted(shell):
    _, out, err = shell("sweep", "--vary", "b=0.02,0.16,0.35", "--samples", 4, "--format", "csv")
    assert pd.read_csv(io.StringIO(out)).groupby("b").has_period.max().tolist() == [0, 1, 0]
    assert "At 2 points a lone unit does not oscillate" in err
    assert "oscillate" not in shell("sweep", "--vary", "b=0.16,0.17", "--samples", 4, "--b", 0.35)[2]


@pytest.mark.parametrize("damage", [(b'"point":2,', b'"point":999,'), (b'"111111":40', b'"111111":4')])
def test_a_damaged_point_of_a_checkpoint_is_computed_again(tmp_path, damage):
    path = tmp_path / "checkpoint"
    whole = spodsim.sweep(MAP, checkpoint=path)
    assert damage[0] in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(*damage))
    assert spodsim.sweep(MAP, checkpoint=path).done == whole.done


def test_an_output_file_is_never_an_aligned_table_and_a_dash_is_standard_output(shell, tmp_path):
    shell("sweep", *FLAGS, "--format", "table", "--output", tmp_path / "out.json")
    assert len(read_sweep((tmp_path / "out.json").read_bytes()).done) == 12
    assert shell("sweep", *FLAGS, "--format", "csv", "--output", "-")[1].startswith("point,")
    refusal = shell("sweep", *FLAGS, "--output", tmp_path / "out.json", "--scheduler", "not an address")
    assert "output: " in refusal[2]  # before any waiting for a cluster


def test_the_table_is_tidy_and_carries_its_settings(shell):
    status, out, _ = shell("sweep", *FLAGS, "--format", "csv")
    table = pd.read_csv(io.StringIO(out))
    assert status == 0 and (table.groupby(["dv", "b"])["count"].sum() == 40).all()
    assert table[["seed", "n", "epsilon", "spodsim_version"]].drop_duplicates().values.tolist() == [
        [3, 6, 0.001, spodsim.__version__]
    ]
    assert "0b010101" in set(table.outcome)


@pytest.mark.parametrize("format", ["csv", "json"])
@pytest.mark.parametrize(
    "flags",
    [
        FLAGS,
        ["--vary", "n=4,5", "--measure", "states"],
        ["--vary", "dv=0.0001,0.002", "--measure", "transitions", "--n", 5, "--pulse-time", 9],
        ["--vary", "tau=0.001,0.01", "--measure", "gate", "--topology", "chain"],
        ["--vary", "A=-0.001,0.001", "--measure", "outcome", "--state", "0011011011", "--sites", "2-4"],
    ],
)
def test_a_finished_sweep_reads_back(shell, shell_json, flags, format):
    text = shell("sweep", *flags, "--format", format)[1]
    assert read_sweep(text.encode()).document() == shell_json("sweep", *flags)


def test_a_sweep_that_a_spreadsheet_saved_again_reads_back(shell):
    text = shell("sweep", *FLAGS, "--format", "csv")[1]
    again = pd.read_csv(io.StringIO(text)).to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    reordered = pd.read_csv(io.StringIO(text)).iloc[:, ::-1]
    assert (
        read_sweep(reordered.to_csv(index=False).encode()).document() == read_sweep(text.encode()).document()
    )
    for damaged in (reordered.drop(columns="outcome"), reordered.assign(count=1)):
        with pytest.raises(InputError, match="point 0 has a missing or damaged outcome"):
            read_sweep(damaged.to_csv(index=False).encode())
    assert (
        read_sweep(f"My sweep\r\n{again}".encode("utf-16")).document() == read_sweep(text.encode()).document()
    )


def test_an_edited_sweep_reads_the_same_or_names_the_edit(shell, shell_json):
    document = shell_json("sweep", *FLAGS)
    again = read_sweep(json.dumps(document, sort_keys=True).encode())
    assert json.dumps(again.document()) == json.dumps(document)
    with pytest.raises(InputError, match="line 3 is not JSON"):
        read_sweep(b'\n{"points": [],\n// mine\n}')
    table = pd.read_csv(io.StringIO(shell("sweep", *FLAGS, "--format", "csv")[1]))
    with pytest.raises(InputError, match="no column seed"):
        read_sweep(table.drop(columns="seed").to_csv(index=False).encode())


@pytest.mark.parametrize(
    "data",
    [b"", b"{}", b"[1]", b'{"experiment": 1, "points": 2}', b"a,b\n1,2", b"point,x\n", b"\xff\xd8\xff"],
)
def test_a_file_that_is_no_sweep_is_refused(data):
    with pytest.raises(InputError, match=r"^file: "):
        read_sweep(data)


def test_a_checkpoint_cut_at_any_byte_resumes_to_the_same_table(tmp_path):
    settings, path = {"vary": "b=0.1,0.2,0.35", "samples": 8, "n": 3}, tmp_path / "checkpoint"
    expected = spodsim.sweep(settings, checkpoint=path).document()
    whole = path.read_bytes()
    for size in [*range(0, len(whole), 7), len(whole) - 1, len(whole)]:
        path.write_bytes(whole[:size])
        assert spodsim.sweep(settings, checkpoint=path, threads=1).document() == expected
        assert path.read_bytes() == whole


def test_a_cancelled_sweep_keeps_its_points_and_does_not_repeat_them(tmp_path):
    cancel, seen = threading.Event(), []
    with pytest.raises(Cancelled):
        spodsim.sweep(
            MAP, checkpoint=tmp_path / "c", cancel=cancel, progress=lambda done, _: done == 5 and cancel.set()
        )
    resumed = spodsim.sweep(MAP, checkpoint=tmp_path / "c", progress=lambda done, _: seen.append(done))
    assert seen[0] == 5 and resumed.document() == spodsim.sweep(MAP).document()


def test_a_killed_command_resumes_to_the_identical_table(tmp_path, shell):
    flags = ["--vary", "dv=0.0002:0.004:40", "--samples", "1500"]
    output, checkpoint = tmp_path / "out.csv", tmp_path / "out.csv.checkpoint"
    command = [BIN / "spodsim", "sweep", *flags, "--output", output, "--threads", "1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: checkpoint.exists() and checkpoint.read_bytes().count(b"\n") > 3)
        assert "another sweep is using" in shell("sweep", *flags, "--output", output)[2]
        process.kill()
    assert process.returncode == -signal.SIGKILL and not output.exists()
    assert shell("sweep", *flags, "--output", output)[0] == 0
    assert output.read_text() == shell("sweep", *flags, "--format", "csv")[1]
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]


def test_nothing_is_overwritten_unasked(tmp_path, shell):
    output, checkpoint, other = tmp_path / "out.json", tmp_path / "checkpoint", tmp_path / "thesis.txt"
    assert shell("sweep", *FLAGS, "--output", output, "--checkpoint", checkpoint)[0] == 0
    other.write_text("Chapter one")
    before = [path.read_bytes() for path in (output, checkpoint, other)]
    for more, words in [
        (["--output", output], "--overwrite"),
        (["--checkpoint", checkpoint, "--seed", 4], "another experiment (seed is '3' there and '4' here)"),
        (["--checkpoint", other], "not a checkpoint"),
        (["--output", tmp_path / "no/such.csv"], "output: cannot write"),
    ]:
        status, _, err = shell("sweep", *FLAGS, *more)
        assert status == 2 and words in err
    assert before == [path.read_bytes() for path in (output, checkpoint, other)]
    assert shell("sweep", *FLAGS, "--seed", 4, "--output", output, "--overwrite")[0] == 0
    assert json.loads(output.read_text())["experiment"]["seed"] == "4"


def test_a_version_1_checkpoint_and_results_still_open(tmp_path):
    """The files in fixtures/v1 are frozen: never write them again."""
    copy = tmp_path / "checkpoint"
    copy.write_bytes((FIXTURES / "v1/sweep.checkpoint").read_bytes())
    seen = []
    resumed = spodsim.sweep(MAP, checkpoint=copy, progress=lambda done, _: seen.append(done))
    assert seen[0] == 7 and len(resumed.points) == 12
    for name in ("sweep.csv", "sweep.json"):
        stored = read_sweep((FIXTURES / "v1" / name).read_bytes())
        assert (
            stored.experiment == resumed.experiment
            and stored.done[2].counts == {"111111": 40}
            and len(stored.done) == 12
        )


def test_continuation_finds_the_lone_units_closed_form_hopf_points():
    alpha, k, epsilon = 0.139, 0.6, 0.001
    u = np.sort(np.roots([-3, 2 * (1 + alpha), -alpha - epsilon]))  # where the trace vanishes
    low, high = k * u - u * (1 - u) * (u - alpha)
    zeros, ones = spodsim.continue_states(Model(2, dv=0), "b=0:0.4:9").branches
    assert (zeros.state, zeros.born.kind, zeros.lost.kind, ones.state, ones.born.kind) == (
        "00",
        "range",
        "hopf",
        "11",
        "hopf",
    )
    assert (zeros.lost.value, ones.born.value) == pytest.approx((low, high), rel=1e-5)
    assert zeros.lambda_max[-1] == pytest.approx(0, abs=1e-6)


def test_continuation_finds_a_closed_form_fold():
    alpha, k = 0.139, 0.1
    u = np.roots([-3, 2 * (1 + alpha), -alpha - k]).min()  # where the nullclines touch
    zeros = spodsim.continue_states(Model(2, dv=0, k=k, epsilon=0.2), "b=-0.02:0.05:8").branches[0]
    assert (zeros.state, zeros.lost.kind) == ("00", "fold")
    assert zeros.lost.value == pytest.approx(k * u - u * (1 - u) * (u - alpha), rel=1e-4)


def test_continuation_agrees_with_simulation_either_side_of_each_birth():
    model = Model(6)
    branches = [
        branch
        for branch in spodsim.continue_states(model, "dv=0.0004:0.003:8").branches
        if branch.born.kind != "range"
    ]
    assert len(branches) >= 4
    for branch in branches:
        assert branch.born.kind == "hopf"
        inside = replace(model, dv=1.001 * branch.born.value)
        state = spodsim.find_states(inside)[branch.state]
        start = np.concatenate([state.u, state.v]) + 1e-6 * np.random.default_rng(0).normal(size=12)
        for factor, stays in ((1.001, True), (0.999, False)):
            path = twin.flow(replace(model, dv=factor * branch.born.value), start, 40_000, tolerance=1e-7)
            assert (
                np.ptp(path(np.linspace(39_000, 40_000, 200))[:6], axis=1).max() < 1e-4
                and twin.read(model, path(40_000)) == branch.state
            ) == stays


def test_a_flag_overrides_a_files_settings_for_sweeps_even_at_its_default(shell_json, tmp_path):
    path = tmp_path / "saved.toml"
    path.write_text('n = 3\nvary = "dv=0.002"\npoint-samples = 4\npoint-limit = "auto"\n')
    stored = shell_json("sweep", "--config", path)["experiment"]
    assert (stored["samples"], stored["time-limit"]) == ("4", "auto")
    overridden = shell_json("sweep", "--config", path, "--samples", 2, "--time-limit", 10)
    assert overridden == shell_json("sweep", "--n", 3, "--vary", "dv=0.002", "--samples", 2)
