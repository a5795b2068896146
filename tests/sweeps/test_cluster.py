"""A real Dask cluster of worker processes, on loopback."""

import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from distributed import Client, LocalCluster

import spodsim
from spodsim import InputError
from tests.serving import free_port, listening, wait_until

pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as started:
        yield started


@pytest.mark.parametrize(
    "command",
    [
        ["sweep", "--vary", "dv=0.0005:0.004:6", "--vary", "b=0.1,0.2", "--samples", 100],
        ["transitions", "--topology", "chain", "--n", 9, "--each-protocol"],
        ["basins", "--samples", 5000],
    ],
    ids=lambda command: command[0],
)
def test_the_cluster_gives_the_local_result(cluster, shell, command):
    tasks = cluster.scheduler.n_tasks
    status, remote, _ = shell(*command, "--format", "csv", "--scheduler", cluster.scheduler_address)
    assert status == 0 and remote == shell(*command, "--format", "csv")[1]
    assert cluster.scheduler.n_tasks >= tasks + 10


def test_a_circuit_plays_on_the_cluster_as_it_does_here(cluster, shell_json):
    command, tasks = ("circuit", "--gate", "half-adder", "--clock", 0.3), cluster.scheduler.n_tasks
    remote = shell_json(*command, "--scheduler", cluster.scheduler_address)
    assert remote == shell_json(*command) and remote["check"]["wrong"]
    assert cluster.scheduler.n_tasks >= tasks + 5


def test_a_worker_killed_midway_changes_nothing(cluster):
    settings, killed = {"vary": "dv=0.0002:0.004:40", "samples": 1000}, []
    with Client(cluster, set_as_default=False) as client:
        victim = next(iter(client.run(os.getpid).values()))

    def kill_once(done, total):
        if done == 4:
            os.kill(victim, signal.SIGKILL)
            killed.append(victim)

    with spodsim.cluster(cluster.scheduler_address) as options:
        remote = spodsim.sweep(settings, progress=kill_once, **options)
    assert killed and remote.document() == spodsim.sweep(settings).document()


def test_a_scheduler_that_is_not_there_is_named(shell, monkeypatch):
    monkeypatch.setattr("spodsim.sweeps.cluster._CONNECT_SECONDS", 0.3)
    status, _, err = shell("sweep", "--vary", "dv=0.002", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert status == 2 and "scheduler: nothing answers" in err


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("ucx://127.0.0.1:{scheduler}", "Dask cannot use"),
        ("http://127.0.0.1:{scheduler}", "unknown address scheme"),
        ("tcp://127.0.0.1:{scheduler}/status", "Dask cannot use"),
        ("tcp://127.0.0.1:{dashboard}", "as a scheduler"),
        ("tcp://127.0.0.1:{worker}", "`dask scheduler` printed"),
    ],
)
def test_an_address_that_dask_cannot_use_is_one_line(cluster, shell, monkeypatch, address, words):
    monkeypatch.setattr("spodsim.sweeps.cluster._CONNECT_SECONDS", 0.3)
    address = address.format(
        scheduler=cluster.scheduler.port,
        dashboard=cluster.scheduler.http_server.port,
        worker=next(iter(cluster.scheduler.workers)).rpartition(":")[2],
    )
    status, _, err = shell("basins", "--scheduler", address)
    assert status == 2 and words in err and err.count("\n") == 1, err


def test_tls_without_certificates_is_one_line_up_to_the_exit(cluster):
    address = cluster.scheduler_address.replace("tcp:", "tls:")
    command = [sys.executable, "-m", "spodsim", "basins", "--scheduler", address]
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 2 and ended.stderr.count("\n") == 1, ended.stderr
    assert "certificates under distributed.comm.tls" in ended.stderr


def test_a_tasks_own_error_arrives_as_itself(cluster):
    with spodsim.cluster(cluster.scheduler_address) as options, pytest.raises(InputError, match=r"^n: "):
        options["executor"].submit(spodsim.Model, 1).result()


WITHOUT_SPODSIM = "sys.modules['spodsim'] = None"
ANOTHER_VERSION = "sys.modules['spodsim'] = types.SimpleNamespace(__version__='0.0.1')"


@pytest.fixture
def dask(tmp_path):
    """Start `dask scheduler` or `dask worker` after a line of Python. The scheduler never has spodsim."""
    port = free_port()
    with ExitStack() as cleanup:

        def start(setup, *words):
            script = f"import sys, types; {setup}; from dask.__main__ import main; main()"
            command = [sys.executable, "-c", script, *words, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0"]
            process = cleanup.enter_context(
                subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            )
            cleanup.callback(process.kill)
            return process

        start.address = f"tcp://127.0.0.1:{port}"
        start.worker = lambda setup: start(setup, "worker", start.address, "--no-nanny", "--nthreads", "1")
        start.scheduler = start(WITHOUT_SPODSIM, "scheduler", "--port", str(port))
        wait_until(lambda: listening(port))
        yield start


def test_workers_that_are_unfit_or_gone_are_named(dask, shell, monkeypatch, caplog):
    monkeypatch.setattr("spodsim.sweeps.cluster._WATCH_SECONDS", 0.05)
    bare = dask.worker(WITHOUT_SPODSIM)
    status, _, err = shell("basins", "--scheduler", dask.address)
    assert status == 2 and "cannot import spodsim" in err and "install that version" in err
    bare.kill()
    bare.wait()

    good = dask.worker(f"sys.modules['spodsim'] = types.SimpleNamespace(__version__='{spodsim.__version__}')")
    with spodsim.cluster(dask.address) as options:
        assert options["executor"].submit(abs, -1).result() == 1
        good.kill()
        waiting = options["executor"].submit(abs, -2)
        wait_until(lambda: "Every worker has gone" in caplog.text)
        late = dask.worker(ANOTHER_VERSION)
        with pytest.raises(InputError, match=r"it has version 0\.0\.1"):
            waiting.result()
        monkeypatch.setattr("spodsim.sweeps.cluster._RETURN_SECONDS", 0)
        time.sleep(0.3)  # for the watcher to see this worker, or its first deadline would stand
        late.kill()
        late.wait()
        with pytest.raises(InputError, match="no workers; start some with dask worker"):
            options["executor"].submit(abs, -3).result()


def test_a_killed_scheduler_is_one_line_and_the_points_are_kept(dask, tmp_path):
    dask.worker("pass")
    checkpoint, flags = tmp_path / "c", ["--vary", "dv=0.0002:0.004:5000", "--samples", "100"]
    command = [sys.executable, "-m", "spodsim", "sweep", *flags, "--checkpoint", checkpoint]
    with subprocess.Popen(
        [*command, "--scheduler", dask.address], stderr=subprocess.PIPE, text=True
    ) as sweep:
        try:
            wait_until(lambda: checkpoint.exists() and checkpoint.read_bytes().count(b"\n") > 3)
            dask.scheduler.kill()
            err = sweep.communicate(timeout=90)[1]
        finally:
            sweep.kill()
    assert sweep.returncode == 2 and "Traceback" not in err and "distributed" not in err, err
    assert "was lost; start dask scheduler" in err and err.endswith("again to carry on.\n")
    assert checkpoint.read_bytes().count(b"\n") > 3
