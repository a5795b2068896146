"""A real Dask cluster of worker processes, on loopback."""

import os
import signal

import pytest
from distributed import Client, LocalCluster

import spodsim
from tests.serving import free_port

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
