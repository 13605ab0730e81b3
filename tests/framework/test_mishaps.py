"""A damaged cache, a restarted cluster, and a run that is told to end."""

import importlib
import signal
import subprocess
import sys
import time

import psutil
import pytest
from distributed import Client, LocalCluster

import netcp_framework as framework

DAMAGES = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed within": lambda content: (
        content[: len(content) // 3] + bytes(64) + content[len(content) // 3 + 64 :]
    ),
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_cache_is_rebuilt(damage, suffix, tmp_path, monkeypatch):
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.delitem(sys.modules, "doubling", raising=False)

    def hits():
        compiled = framework.numerics.kernel(importlib.import_module("doubling").double)
        assert compiled(4) == 8
        return len(compiled.stats.cache_hits)

    assert (hits(), hits()) == (0, 1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGES[damage](path.read_bytes()))
    assert (hits(), hits()) == (0, 1)


def test_a_restart_of_dask_is_named():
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
