"""A restarted cluster, and a run that is told to end."""

import signal
import subprocess
import sys
import time

import psutil
import pytest

import netcp_framework as framework


@pytest.mark.cluster
def test_a_restart_of_dask_is_named():
    from distributed import Client, LocalCluster

    with (
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):

        def pauses():
            yield 60
            client.restart()

        with pytest.raises(framework.NetcpError, match="cluster was restarted"):
            framework.Context(executor=client.get_executor(pure=False)).map(time.sleep, pauses(), "", 1)


BUSY = """
import os, time
from netcp_framework.cli.running import executor_of
with executor_of(1, None) as pool:
    print(pool.submit(os.getpid).result(), flush=True)
    pool.submit(time.sleep, 100).result()
"""


@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_workers_end_with_the_run(number, status):
    with subprocess.Popen(
        [sys.executable, "-c", BUSY], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        worker = psutil.Process(int(run.stdout.readline()))
        run.send_signal(number)
        assert run.wait(30) == status
    _, alive = psutil.wait_procs([worker], timeout=10)
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in alive)
