"""Full disks, closed streams, unwritable caches and Windows' habits, the last by simulation."""

import codecs
import errno
import io
import os
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import spodsim
from spodsim.analyses.base import Report
from spodsim.cli.report import write_report
from spodsim.cli.sweeping import fill
from spodsim.core.tables import to_csv
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.sweeps.checkpoint import resumed
from spodsim.sweeps.result import Sweep, read_sweep

SETTINGS = {"vary": "b=0.1:0.3:12", "n": 4, "samples": 8}
SWEEP = ["sweep", "--vary", SETTINGS["vary"], "--n", "4", "--samples", "8", "--format", "csv"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs sh and ulimit")


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    return tmp_path / "cache"


class Disk(io.RawIOBase):
    """Takes a few bytes at a time, as a raw file may, until it is full."""

    def __init__(self, room=10**9, code=errno.ENOSPC):
        self.data, self.room, self.code = b"", room, code

    def writable(self):
        return True

    def write(self, data):
        taken = bytes(data[: min(100, self.room - len(self.data))])
        if not taken:
            raise OSError(self.code, os.strerror(self.code))
        self.data += taken
        return len(taken)


@pytest.fixture
def onto(shell):
    """Run a command with unbuffered standard output, set up as on Windows."""

    def run(disk, *words):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "stdout", io.TextIOWrapper(disk, "cp1252", newline="\r\n", write_through=True))
            status, _, err = shell(*words)
        return status, err

    return run


def interrupt(result, runner, checkpoint):
    def append(point):
        if checkpoint:
            checkpoint.append(point)
        if len(result.done) == 5:
            raise KeyboardInterrupt

    fill(result, runner, SimpleNamespace(append=append))


@posix
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ulimit -f 1; PYTHONUNBUFFERED=1 {} tree --n 12 > o.txt", "ulimit -f"),
        ("ulimit -f 0; PYTHONUNBUFFERED= {} --help > o.txt", "ulimit -f"),
        ("{} tree >&-", "it is closed"),
    ],
)
def test_output_that_cannot_be_written_is_one_line_and_a_failure(tmp_path, line, words):
    line = line.format(f"{shlex.quote(sys.executable)} -B -m spodsim")
    run = subprocess.run(["sh", "-c", line], cwd=tmp_path, capture_output=True, text=True)
    (message,) = run.stderr.splitlines()
    assert run.returncode == 2 and "standard output: " in message and words in message


def test_a_reader_that_stops_early_is_no_fault(onto):
    assert onto(Disk(10, errno.EPIPE), "tree") == (0, "")


@pytest.mark.parametrize("stream", [None, io.TextIOWrapper(Disk(0), write_through=True)])
def test_a_broken_standard_error_costs_only_the_notes(shell, stream):
    expected = shell("tile", "--state", "0010010011")[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        assert shell("tile", "--state", "0010010011")[:2] == (0, expected)


def test_a_sweep_keeps_its_checkpoint_until_its_result_is_out(onto, shell, cache):
    status, err = onto(Disk(200), *SWEEP)
    assert status == 2 and "No space left on device); free some space" in err
    (checkpoint,) = cache.rglob("*.checkpoint")
    assert checkpoint.read_bytes().count(b"\n") == 13
    assert shell(*SWEEP)[0] == 0 and not [path for path in cache.rglob("*") if path.is_file()]


@posix
@pytest.mark.parametrize(("share", "field"), [(0.5, "checkpoint"), (1, "output")])
def test_a_size_limit_under_a_sweep_loses_no_point(shell, tmp_path, cache, share, field):
    import resource

    expected, output = shell(*SWEEP, "--format", "json")[1], tmp_path / "out.json"
    spodsim.sweep(SETTINGS, checkpoint=tmp_path / "whole")
    limit = int(share * (tmp_path / "whole").stat().st_size)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, before[1]))
    try:
        status, _, err = shell(*SWEEP, "--format", "json", "--output", output)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert status == 2 and f"{field}: cannot write" in err and "ulimit -f" in err and "carry on" in err
    assert [path.name for path in tmp_path.glob("*out*")] == ["out.json.checkpoint"]
    assert shell(*SWEEP, "--format", "json", "--output", output)[0] == 0 and output.read_text() == expected


def test_a_resume_is_promised_only_with_a_checkpoint(shell, cache, monkeypatch):
    cache.write_text("a file where the folder should be")
    status, out, err = shell(*SWEEP)
    assert status == 0 and len(read_sweep(out.encode()).done) == 12 and "cannot be resumed" in err
    monkeypatch.setattr("spodsim.cli.sweeping.fill", interrupt)
    assert shell(*SWEEP)[2].endswith("Interrupted.\n")
    cache.unlink()
    status, _, err = shell(*SWEEP)
    assert status == 130 and err.endswith("Interrupted. Run the same command again to carry on.\n")


def test_a_checkpoint_beside_an_earlier_releases_kernels_is_resumed(shell, cache, monkeypatch):
    folder = cache / "spodsim/0123456789abcdef"
    folder.mkdir(parents=True)
    spodsim.sweep(SETTINGS, checkpoint=folder / "sweep-1.checkpoint")
    spodsim.sweep({**SETTINGS, "seed": 1}, checkpoint=folder / "sweep-2.checkpoint")
    monkeypatch.setattr("spodsim.sweeps.grid.measure_point", None)
    assert shell(*SWEEP)[0] == 0 and [path.name for path in folder.iterdir()] == ["sweep-2.checkpoint"]


def test_a_twin_sweep_leaves_the_others_checkpoint_alone(shell, cache, onto):
    onto(Disk(0), *SWEEP)
    (path,) = cache.rglob("*.checkpoint")
    with resumed(path, Sweep(spodsim.sweep(SETTINGS).experiment, {})):
        assert shell(*SWEEP)[0] == 0 and path.exists()


def test_an_output_that_excel_holds_open_is_named(shell, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", refuse)
    status, _, err = shell(*SWEEP, "--output", tmp_path / "out.csv")
    assert status == 2 and "close any program that has it open" in err
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv.checkpoint"]


def test_standard_output_is_utf8_with_bare_line_ends_in_any_code_page(onto, shell):
    disk = Disk()
    assert onto(disk, "run", "--help")[0] == 0
    assert disk.data == shell("run", "--help")[1].encode()
    assert not disk.data.isascii() and b"\r" not in disk.data


def test_saved_csv_is_marked_for_excel_only_if_it_holds_symbols():
    assert to_csv([{"claim": "λ"}]).encode() == codecs.BOM_UTF8 + "claim\nλ\n".encode()
    assert to_csv([{"claim": "x"}]) == "claim\nx\n"
    for saved, start in ((True, "\ufeffclaim"), (False, "claim")):
        file = io.StringIO()
        write_report(
            Report(spodsim.generating_tree(1), {}, columns=["claim"], rows=[{"claim": "λ"}]),
            file,
            "csv",
            saved,
        )
        assert file.getvalue().startswith(start)


def test_a_printed_command_uses_the_quotes_that_every_shell_knows():
    settings = {"sites": "2,4", "sequence": "1; -3 tau=0.02", "gate": "0>1, 1>0", "vary": "b=0:0.3:4"}
    assert to_command("sweep", Experiment().updated(settings), settings) == (
        'spodsim sweep --sites "2,4" --sequence "1;-3 tau=0.02" --gate "0>1, 1>0" --vary b=0:0.3:4'
    )


def test_a_sweep_saved_in_a_code_page_opens_unless_a_value_is_hit(shell, cache):
    text = shell(*SWEEP)[1]
    noted = "Résumé\n" + text.replace("\n", ",größe\n")
    for data in (noted.encode("cp1252"), f"```csv\n{text}```\n".encode()):
        assert read_sweep(data).document() == read_sweep(text.encode()).document()
    with pytest.raises(spodsim.InputError, match="topology in row 1 under the header is not UTF-8"):
        read_sweep(text.replace("ring", "rïng").encode("cp1252"))
